"""Runs a generated module from cached bytecode, since compiling a long one takes the longer."""

from __future__ import annotations

import marshal
import re
import sys
from typing import Any

from ddm.codegen import cache
from ddm.runtime.modelling.collector import seldom_collecting

# A user's words are only ever in `repr` strings, so they cannot start a line.
_BEFORE_PART = re.compile(r"\n(?=def build_\d+\()")


@seldom_collecting()
def run(source: str, names: dict[str, Any]) -> None:
    """Python's compiler takes a hundred times the source's size, so it gets a part at a time."""

    def build() -> str:
        parts = _BEFORE_PART.split(source)
        return marshal.dumps([compile(part, "<compiled model>", "exec") for part in parts]).hex()

    for code in marshal.loads(bytes.fromhex(cache.cached("bytecode", sys.version + source, build))):
        exec(code, names)
