"""One module a question, named as its command, each with ``section(result) -> Section``."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wearline.analyses.result import Result
    from wearline.report.blocks import Section


def section_of(result: Result) -> Section:
    """The view of any result, with its assumptions and warnings."""
    section: Section = import_module(f"{__name__}.{result.question}").section(result)
    return replace(section, assumptions=result.assumptions, warnings=result.warnings)
