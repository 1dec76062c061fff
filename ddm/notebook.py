"""The `%%ddm` cell magic."""

from __future__ import annotations

from typing import Any

from ddm.errors import Error


def register_magic(shell: Any) -> None:
    def ddm(line: str, cell: str) -> None:
        """`%%ddm NAME` compiles the cell, and stores the model in NAME (by default, `model`)."""
        from ddm.model import compile

        name = line.strip() or "model"
        if not name.isidentifier():
            raise Error(f"`{name}` is not a name for the model", help="write `%%ddm my_model`")
        shell.user_ns[name] = compile(cell)

    shell.register_magic_function(ddm, "cell")
