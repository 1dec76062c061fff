"""Models that would exhaust time or memory are either cheap or refused with a reason."""

from unittest import mock

import pytest

import ddm
from tests.language.support import instance, message


def chain(first, step, length, last):
    lets = (f"let a{k + 1} = {step.replace('#', f'a{k}')}" for k in range(length))
    return "\n".join([first, *lets, last.replace("#", f"a{length}")])


def functions(first, step, length):
    steps = (step.replace("#", f"f{k}").replace("K", str(k + 1)) for k in range(length))
    return "\n".join(f"function f{k}(z) = {each}" for k, each in enumerate([first, *steps]))


GROWING = {
    "shifts": (functions("exp(z)", "#(z) + #(z + 1 / 2^K)", 40), "1000 parts"),
    "kinks": (functions("abs(z)", "#(z) + #(z + 1 / 2^K)", 40), "1000 parts"),
    "roots": (functions("z^2", "sqrt(1 + #(z)^2 + #(z))", 40), "1000 parts"),
    "exponents": (functions("z^2", "#(#(z))", 40), "exponent beyond"),
    "depth": (functions("z^2 + 1", "#(#(z))", 40), "once it is written out"),
    "tower": (functions("exp(z)", "#(#(z))", 40), "4 exponentials"),
    "max": (f"function f(z) = max({', '.join(f'{k} * z' for k in range(1000))})", "1000 parts"),
    "arguments": (f"function f({', '.join(f'k{k}' for k in range(101))}) = k0", "100 arguments"),
    "conditions": ("function f(z) = z for z > 0" + ", z > 0" * 200, "200 conditions"),
}
REFUSED = {
    "open brackets": ("var x\nminimize " + "(" * 10**7, "100 deep"),
    "brackets on many lines": ("var x\nminimize " + "(\n" * 10**5, "100 deep"),
    "signs": ("var x\nminimize " + "-" * 10**7 + "x", "100 deep"),
    "factors": ("var x\nminimize " + "2 * " * 10**6 + "x", "100 deep"),
    "no model": ("$" * 10**7, "no meaning"),
    "differences": ("var x[1e5]\nminimize sum(diff(x, 90000))", "beyond 1.8e308"),
    "variables": ("var x[1e13]", "GiB of memory"),
    "symmetric": ("var X[1e7, 1e7] symmetric", "GiB of memory"),
    "size": ("var x[1e300]", "ordinary size"),
    "data": ("var x\nminimize x * sum(ones(1e7, 1e7))", "GiB of memory"),
    "family": ("var x\nx >= i + j for i in range(1e4) for j in range(1e10)", "GiB of memory"),
    "broadcast": ("var x[1e6]\nx[:, None] <= x", "GiB of memory"),
    "stacks": (chain("var a0[3]", "hstack(#, #)", 100, "minimize sum(#)"), "entries"),
    "squares": (chain("var x\nlet a0 = ones(1000)", "kron(#, #)", 100, "#[0] <= x"), "GiB"),
    "doubling": (chain("var a0", "# + #", 2000, "minimize #"), "beyond 1.8e308"),
    "numbers": (chain("var x\nlet a0 = 3", "# * #", 100, "minimize #"), "beyond 1.8e308"),
    "products": (chain("var a0\nvar b", "# * (# + b)", 1500, "minimize #"), "both factors"),
    "nesting": ("var x\nminimize " + "abs(" * 300 + "x" + ")" * 300, "deep"),
    "axes": ("var x\nminimize sum(" + "[" * 40 + "x" + "]" * 40 + ")", "axes"),
    "order": ("\n".join(f"param a{k} = a{k + 1}" for k in range(1000)), "before its declaration"),
}
ACCEPTED = {
    "long line": "var x\nminimize " + " + ".join(["2 * (-x)"] * 4000),
    "functions that merge": functions("z^2", "(#(z) + #(z)) / 2", 12) + "\nvar x\nminimize x",
    "branches not taken": functions("z^2", "max(#(z), #(z + 1 / 2^K))", 10) + "\nvar x\nminimize x",
    "doubling": chain("var a0[3]", "# + 0.5 * #", 300, "minimize sum(#)"),
    "convex": chain("var x\nvar y\nlet a0 = abs(x)", "maximum(#, # + y)", 1100, "minimize #"),
    "running": chain("var x[3]\nlet a0 = x[0]", "# + x[1]", 1500, "minimize #"),
    "nesting": "var x\nminimize " + "abs(" * 95 + "x" + ")" * 95,
    "choices": "var x\nparam p = 1\nminimize " + "x if p > 2 else " * 45 + "x",
    "generators": "var x\nminimize " + "sum(" * 30 + "kron([x], [i])[0]" + " for i in [1])" * 30,
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name):
    text, cause = REFUSED[name]
    assert cause in message(text)


@pytest.mark.parametrize("name", ACCEPTED)
def test_accepted(name):
    assert instance(ACCEPTED[name]).problem.c.any()


@pytest.mark.parametrize("name", GROWING)
def test_a_function_past_a_limit_is_refused_before_any_analysis(name):
    text, cause = GROWING[name]
    with mock.patch("ddm.dsl.functions.analysis.analyse_draft", side_effect=AssertionError):
        found = message(text)
    assert cause in found
    assert found.count("error:") == 1


def test_functions_beside_a_chain_that_is_too_large_are_still_checked():
    found = message(GROWING["shifts"][0] + "\nfunction g(z) = z^3\nvar x\nminimize f3(x) + y")
    assert [cause in found for cause in ("1000 parts", "neither", "`y` is not")] == [True] * 3


def test_a_function_of_many_pieces():
    lines = ", ".join(f"{k} * z - {k * k}" for k in range(24))
    oracle = ddm.compile(f"function f(z) = max({lines})").oracles["f"]
    assert list(oracle.value([-3, 20.5, 100])) == [0, 105, 1771]


def test_imports_bring_functions_and_barriers(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/base.ddm").write_text("function growth(z) = exp(z)\nvar ignored")
    (tmp_path / "lib/more.ddm").write_text(
        'import "base.ddm"\nbarrier growth(z, t) = -2 * log(log(t) - z) - 2 * log(t) theta 4'
    )
    (tmp_path / "m.ddm").write_text(
        'import "lib/base.ddm"\nimport "lib/more.ddm"\nvar x\nminimize growth(x) - x'
    )
    model = ddm.load(tmp_path / "m.ddm")
    assert model.oracles["growth"].theta == 4
    result = model.solve()
    assert result.objective == pytest.approx(1)
    assert list(result.variables) == ["x"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"0.ddm": 'import "1.ddm"', "1.ddm": 'import "0.ddm"'}, "0.ddm imports 1.ddm imports 0"),
        ({f"{k}.ddm": f'import "{k + 1}.ddm"' for k in range(40)}, "more than 32 deep"),
        ({"0.ddm": 'import "notes.txt"', "notes.txt": "private"}, "only a `.ddm` file"),
        ({"0.ddm": 'import "1.ddm"', "1.ddm": "function f(z) ="}, "1.ddm:1:"),
    ],
)
def test_bad_imports(tmp_path, files, cause):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(ddm.Error) as caught:
        ddm.load(tmp_path / "0.ddm")
    assert cause in str(caught.value)
    assert "private" not in str(caught.value)


def test_a_file_imported_by_many_routes_is_read_once(tmp_path):
    for k in range(30):
        (tmp_path / f"{k}.ddm").write_text(f'import "{k + 1}.ddm"\n' * 3)
    (tmp_path / "30.ddm").write_text("function f(z) = exp(z)")
    assert list(ddm.load(tmp_path / "0.ddm").oracles) == ["f"]


@pytest.mark.parametrize(
    "constraint",
    ["sum(x[:i]) <= 1 for i in range(1e5)", "[sum(x[:i]) for i in range(1e5)] <= 1"],
)
def test_members_that_add_up_to_too_much_are_stopped(constraint):
    with mock.patch("ddm.runtime.memory.memory", return_value=2**26):
        assert "GiB of memory" in message(f"var x[1e5]\n{constraint}")


def test_a_flood_of_errors_is_cut_short():
    text = message("var x\nminimize " + " + ".join(f"y{k}" for k in range(3000)))
    assert text.count("is not declared") == 100
    assert text.endswith("stopped after 100 errors\n --> <model>")
