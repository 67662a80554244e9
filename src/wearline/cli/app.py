"""The `wearline` command. Exit status: 0 done, 2 bad input or a stated limit, 1 our own fault."""

from __future__ import annotations

import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import wearline
from wearline.errors import WearlineError

COMMANDS = (
    *(
        "report",
        "simulate",
        "optimize",
        "reliability",
        "cutsets",
        "importance",
        "availability",
        "sensitivity",
    ),
    *("opportunity", "overhaul", "interval", "fit", "check", "convert", "example", "schema"),
)
BAD_INPUT, OWN_FAULT = 2, 1


class _Command(TyperCommand):
    def get_help(self, context: Any) -> str:
        """Without Python's names for the types, which mean nothing to users."""
        return re.sub(r" ?<(list\[\w+\]|path|str)>", "", super().get_help(context)).replace("{FILE}", "FILE")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wearline {wearline.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Maintenance decisions from one model of a system.

    Start with 'wearline example vessel', then 'wearline report vessel.yaml'.
    """


def build_app() -> typer.Typer:
    # Plain help, because Rich's takes longer to import than all the rest.
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for name in COMMANDS:
        if find_spec(f"wearline.cli.commands.{name}"):
            app.command(name, cls=_Command)(getattr(import_module(f"wearline.cli.commands.{name}"), name))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A Windows code page lacks many letters.
    given = list(sys.argv[1:] if arguments is None else arguments)
    try:
        build_app()(given or ["--help"], prog_name="wearline")
    except SystemExit as stop:
        return int(stop.code or 0)
    except WearlineError as error:
        return _fail(f"error: {error}", BAD_INPUT)
    except MemoryError:
        return _fail("error: There is not enough memory. Close other programs, or ask for less.", BAD_INPUT)
    except Exception as error:
        if os.environ.get("WEARLINE_DEBUG"):
            raise
        remedy = "Please report it with the model. Setting WEARLINE_DEBUG=1 shows where it happened."
        return _fail(
            f"error: Wearline failed by its own fault: {type(error).__name__}: {error}\n{remedy}", OWN_FAULT
        )
    return 0


def program() -> int:
    """`main` as a process of its own, which need not search the libraries' many lasting objects for garbage."""
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


def _fail(message: str, status: int) -> int:
    from wearline.report.terminal import printable

    print(printable(message), file=sys.stderr)
    return status
