"""The `ddm` command: its subcommands, and the exit status of every ending."""

from __future__ import annotations

import io
import sys
from typing import NoReturn

import click

import ddm
from ddm.cli import commands, sweeping
from ddm.cli.terminal import show_error
from ddm.errors import Error
from ddm.runtime.interrupts import never_lost

NOT_OPTIMAL = 1
BAD_INPUT = 2
# As shells report a process that SIGINT ended.
INTERRUPTED = 130


@click.group(
    commands=[
        commands.run,
        commands.compile,
        commands.check,
        commands.explain,
        commands.verify,
        sweeping.sweep,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(ddm.__version__, prog_name="ddm", message="%(prog)s %(version)s")
def command() -> None:
    """Convex optimization with your own functions.

    \b
    Examples:
      ddm run examples/probit_vote.ddm
      ddm run model.ddm --data survey.csv --set budget=10 -o result.json
      ddm explain model.ddm loss

    The exit status is 0 for an optimal answer, 1 for any other verdict, 2 for bad input and 130
    after Ctrl-C outside a solve. During one, the verdict is `interrupted`.
    """


@command.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that completes commands and options in SHELL.

    \b
    Examples:
      eval "$(ddm completion bash)"     # in ~/.bashrc; likewise for zsh
      ddm completion fish > ~/.config/fish/completions/ddm.fish
    """
    from click import shell_completion as shells

    kind = {"bash": shells.BashComplete, "zsh": shells.ZshComplete, "fish": shells.FishComplete}
    click.echo(kind[shell](command, {}, "ddm", "_DDM_COMPLETE").source())


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Greek name must not stop the answer on a terminal that lacks the letter.
            stream.reconfigure(errors="backslashreplace")
    sys.exit(exit_status(sys.argv[1:]))


def exit_status(arguments: list[str]) -> int:
    try:
        with never_lost():
            status = command.main(arguments, "ddm", standalone_mode=False)
        return int(status or 0)
    except commands.InterruptedSolve:
        return NOT_OPTIMAL
    except click.ClickException as error:
        error.show()
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return INTERRUPTED
    except Error as error:
        show_error(error)
    except MemoryError:
        show_error(Error("there is not enough memory for this problem"))
    except OSError as error:
        show_error(Error(f"the system refused: {error}"))
    return BAD_INPUT
