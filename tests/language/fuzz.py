"""Models that parse but are otherwise random. Each must bind or raise `ddm.Error`.

For a longer run than the tests': `python -m tests.language.fuzz COUNT`.
"""

import random
import sys
from unittest import mock

import numpy as np
from scipy import sparse

import ddm
from ddm.codegen.module import generate
from ddm.dsl.calls import function_names
from ddm.dsl.functions import FORMULA_FUNCTIONS

HEAD = """param A[m, n], C[n, n], c[n], s, k, none[z]
var x[n]
var X[n, n] symmetric
var Y[m, n] >= 0
var t
"""
LEAVES = ["A", "C", "c", "s", "k", "none", "x", "x", "X", "Y", "t", "n", "0", "1", "2", "-1", "inf"]
# The others differ from these only in their oracles, which take long to derive.
NAMES = sorted(
    set(function_names()) - FORMULA_FUNCTIONS - {"loggamma", "log_normcdf", "xexp", "logistic"}
)
NAMES += ["abs", "max", "min", "maximum", "pos", "exp", "log", "square"]
FORMS = [
    *("# + #", "# - #", "# * #", "# / #", "# @ #", "(#)^2", "(#)^k", "-#", "(#).T", "[#, #]", "[]"),
    *("(#)[%]", "(#)[%]", "(#)[%, %]", "# if # > 1 else #", "[[#, #], [#, #]]", "(#)[None]"),
    *("$(#)", "$(#)", "$(#)", "$(#, #)", "$(#, #)", "$(#, axis=0)", "$(#, axis=-1, keepdims=1)"),
    *('norm(#, "nuc")', "norm(#, #, axis=0)", "perspective(exp, #, #)", "quad_form(#, C)"),
    *("$(~ for i in range(#))", "[~ for i in #]", "sum(~ for i in range(n) if i != #)"),
]
KEYS = ["#", "0", "-1", ":", "1:", "#:#", "::#", "[0, 1]"]


def expression(draw, depth, leaves):
    if depth <= 0 or draw.random() < 0.15:
        return draw.choice(leaves)
    text = draw.choice(FORMS)
    while "%" in text:
        text = text.replace("%", draw.choice(KEYS), 1)
    indexed = [*leaves, *["i", "i", "x[i]", "c[i]", "C[i]", "X[i]", "x[:i]", "(i * X)"] * 2]
    parts = {
        "#": lambda: f"({expression(draw, draw.randrange(depth), leaves)})",
        "~": lambda: f"({expression(draw, depth - 1, indexed)})",
        "$": lambda: draw.choice(NAMES),
    }
    return "".join(parts[each]() if each in parts else each for each in text)


def model(draw):
    family = draw.random() < 0.3
    leaves = LEAVES + ["i", "x[i]", "C[i]", "(i * X)", "(i * C)"] * 3 * family
    left, right = (expression(draw, depth, leaves) for depth in (3, draw.randrange(2)))
    if not family and draw.random() < 0.4:
        return f"{HEAD}{draw.choice(['minimize', 'maximize'])} sum({left})"
    relation = draw.choice(["<=", "<=", ">=", "==", ">>"])
    return f"{HEAD}named: ({left}) {relation} ({right})" + " for i in range(n)" * family


def binds(seed):
    draw = random.Random(seed)
    text = model(draw)
    kind = draw.choice([np.array, sparse.csr_array])
    data = {"A": kind([[1.0, 0, 2], [0, -1, 3]]), "C": kind(np.eye(3) + np.fliplr(np.eye(3)))}
    data |= {"c": np.array([2.0, 0, 1]), "s": 0.5, "k": 2, "none": np.empty(0)}
    names = {}
    try:
        with mock.patch("ddm.dsl.functions.analysis._draft", side_effect=ddm.Error("not analysed")):
            exec(generate(text, "model.ddm").source, names)
        built = names["MODEL"].bind(data)
        point = np.ones(len(built.problem.c))
        built.as_written(point), built.read_variables(point), built.read_duals(built.problem.b)
    except ddm.Error:
        return False
    except Exception as fault:
        fault.add_note(f"seed {seed}: {text.removeprefix(HEAD)}")
        raise
    return True


if __name__ == "__main__":
    print(sum(map(binds, range(int(sys.argv[1])))), "models were bound")
