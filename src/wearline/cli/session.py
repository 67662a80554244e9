"""What every command does around its question: load, show progress, print and save."""

from __future__ import annotations

import json
import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import wearline
from wearline.cli.options import assignments

if TYPE_CHECKING:
    from wearline.analyses.options import Progress
    from wearline.analyses.result import Result
    from wearline.model.system import Model

QUIET_SECONDS = 2.0
LOG_EVERY_SECONDS = 5.0


def tell(message: object) -> None:
    """Say something on standard error, where it cannot spoil the answer."""
    from wearline.report.terminal import printable

    print(printable(str(message)), file=sys.stderr, flush=True)


def load(files: list[Path], settings: list[str] | None = None, top: str | None = None) -> Model:
    """The model, with its warnings shown."""
    model: Model = wearline.load(files, parameters=assignments("set", settings), top=top)
    for warning in model.warnings:
        tell(f"warning: {warning}")
    return model


def answer(
    question: Callable[[Progress], Result],
    as_json: bool,
    output: Path | None = None,
    inputs: Iterable[str] = (),
) -> None:
    """Ask `question`, which is given a progress callback, and print its result. `inputs` are never overwritten."""
    read = [Path(name) for name in inputs]
    if output:
        from wearline.api.saving import check_output

        check_output(output, read)
    with working() as progress:
        result = question(progress)
    shown = set(map(str, result.model.warnings)) if result.model and result.warnings else set()
    for warning in result.warnings:
        if warning not in shown:
            tell(f"warning: {warning}")
    if output:
        result.save(output)
        tell(f"Saved {output}")
    if as_json:
        print_json(result.to_dict())
    else:
        from rich.console import Console

        from wearline.report.terminal import print_section
        from wearline.report.views import section_of

        print_section(section_of(result), Console(highlight=False))


def print_json(data: object) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))


class _CompilingNotice(logging.Handler):
    told = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.told:
            self.told = True
            tell("Compiling the engine for this machine. This happens once, and takes up to a minute.")


@contextmanager
def working() -> Iterator[Progress]:
    """While work goes on: say when kernels compile, show progress once it is slow, and stop cleanly on Ctrl-C."""
    logger, notice = logging.getLogger("wearline.compiling"), _CompilingNotice()
    logger.setLevel(logging.INFO)
    logger.addHandler(notice)
    try:
        with ExitStack() as stack:
            yield _progress_bar(stack) if sys.stderr.isatty() else _progress_lines()
    except KeyboardInterrupt:
        tell("Stopped. Nothing was written.")
        raise
    finally:
        logger.removeHandler(notice)


def _progress_lines() -> Progress:
    due = time.monotonic() + QUIET_SECONDS

    def report(task: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due and 0 < share < 1:
            due = time.monotonic() + LOG_EVERY_SECONDS
            tell(f"{task}: {share:.0%}")

    return report


def _progress_bar(stack: ExitStack) -> Progress:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bar

    due = time.monotonic() + QUIET_SECONDS
    bar = Bar(console=Console(stderr=True), transient=True)
    line = bar.add_task("", total=1.0)

    def report(task: str, share: float) -> None:
        if time.monotonic() >= due and not bar.live.is_started:
            stack.enter_context(bar)
        bar.update(line, description=escape(task), completed=share)

    return report
