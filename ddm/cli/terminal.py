"""What the command prints: answers to standard output; progress and errors to standard error."""

from __future__ import annotations

import io
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from ddm.errors import Error
from ddm.runtime.io.text import cause_of
from ddm.verbose import HEADINGS, row_of, solver_log

if TYPE_CHECKING:
    from ddm.runtime.result import Progress

_STYLES = {"error": "bold red", "message": "bold", "gutter": "blue", "carets": "bold red"}
_LIVE_ROWS = 10


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def show(text: str) -> None:
    """Prints to standard output.

    A reader that closes the pipe has all it wants, so that is no fault. A full disk is one.
    """
    try:
        print(text, flush=True)
    except OSError as error:
        # Python flushes the stream once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise Error(f"cannot write to standard output: {cause_of(error)}") from None


def show_source(source: str) -> None:
    """Prints source as UTF-8, which Python expects, whatever the stream's own encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    show(source.removesuffix("\n"))


def say(text: str) -> None:
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def show_error(error: Error) -> None:
    if not on_terminal():
        say(str(error))
        return
    from rich.console import Console
    from rich.syntax import Syntax
    from rich.text import Text

    from ddm.grammar.highlighting import DdmLexer

    source = Syntax("", DdmLexer(stripnl=False, ensurenl=False), theme="ansi_dark")
    messages = [
        Text.assemble(
            *(
                source.highlight(text) if role == "source" else (text, _STYLES.get(role, ""))
                for role, text in diagnostic.pieces()
            )
        )
        for diagnostic in error.diagnostics
    ]
    Console(stderr=True).print(Text("\n\n").join(messages), soft_wrap=True)


@contextmanager
def iteration_table(quiet: bool, verbose: bool) -> Iterator[Callable[[Progress], None] | None]:
    """A solve's callback. On a terminal the last rows show while it runs; verbose keeps all."""
    if quiet or not (verbose or on_terminal()):
        yield None
    elif verbose:
        with solver_log(say) as callback:
            yield callback
    else:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        rows: deque[str] = deque(maxlen=_LIVE_ROWS)
        with Live(console=Console(stderr=True), transient=True, redirect_stdout=False) as live:

            def update(progress: Progress) -> None:
                rows.append(row_of(progress))
                table = Text.assemble((HEADINGS, "bold"), "\n", "\n".join(rows), no_wrap=True)
                live.update(table, refresh=len(rows) == 1)

            yield update


@contextmanager
def activity(words: str, quiet: bool) -> Iterator[None]:
    """A spinner for a step that can take seconds."""
    if quiet or not on_terminal():
        yield
    else:
        from rich.console import Console

        with Console(stderr=True).status(words):
            yield


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    if quiet or not on_terminal():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
