"""The models in docs/language.md do what the page says, and it lists the whole library."""

import re
from pathlib import Path

import pytest

from ddm.codegen.module import check
from ddm.dsl.calls import function_names
from ddm.dsl.catalogue import library_declarations
from ddm.dsl.functions import FORMULA_FUNCTIONS
from tests.language.support import message, solved

PAGE = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
MODELS = re.findall(r"```ddm\n(.*?)```(?:\n\n```text\n(.*?)\n```)?", PAGE, re.S)


@pytest.mark.parametrize(("model", "error"), MODELS, ids=range(len(MODELS)))
def test_model(model, error):
    if error:
        assert message(model) == error
    else:
        optimum = float(model.split("# optimum:")[1])
        assert solved(model).objective == pytest.approx(optimum, abs=1e-6)


def test_every_library_function_is_listed():
    names = set(function_names()) - FORMULA_FUNCTIONS | set(library_declarations())
    assert {name for name in names if not re.search(f"`{name}[(`]", PAGE)} == set()


@pytest.mark.parametrize("declaration", re.findall(r"`((?:param|var) [^`]*)`", PAGE))
def test_listed_declarations_compile(declaration):
    known = "param n = 2\n" + "param cap = 1\n" * declaration.startswith("var")
    assert check(known + declaration, "model.ddm") == []
