"""The report in short: the first sentence of each answer, and where the page is."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from wearline.analyses.survey import ReportResult
from wearline.errors import listing
from wearline.report.blocks import Column, Section, Table
from wearline.report.views import section_of

if TYPE_CHECKING:
    from wearline.analyses.optimize import OptimizeResult
    from wearline.analyses.simulate import SimulateResult

ASKS = {
    "optimize": "What is the best strategy for the money?",
    "simulate": "What will each strategy cost?",
    "interval": "How often do we service?",
    "overhaul": "What do we replace before the next mission?",
    "opportunity": "What else do we service at a stop?",
    "availability": "How much of the time is it up?",
    "reliability": "How likely is it to fail?",
    "importance": "Which component matters most?",
    "cutsets": "Which failures together stop it?",
    "sensitivity": "Which parameter moves the answer?",
    "fit": "Which life do the records support?",
    "check": "Is the model right?",
}
"""Each question as a manager would put it."""


def sections(result: ReportResult) -> dict[str, Section]:
    """Each answer, worded so that the search and the comparison do not give rival orders."""
    each = {question: section_of(answer) for question, answer in result.results.items()}
    searched = cast("OptimizeResult | None", result.results.get("optimize"))
    compared = cast("SimulateResult | None", result.results.get("simulate"))
    if searched and compared and compared.runner_up and searched.same_as != compared.best:
        first, *rest = each["simulate"].answer
        first = f"Of the model's own strategies, {first[:1].lower()}{first[1:]}"
        each["simulate"] = replace(each["simulate"], answer=[first, *rest])
    return each


def section(result: ReportResult) -> Section:
    first = {question: each.answer[0] for question, each in sections(result).items()}
    answer = list(first.values()) or ["The model answers no question yet."]
    if result.unanswered:
        answer.append(
            f"Not answered: {listing(list(result.unanswered), most=12)}. The page says what each needs."
        )
    if result.output:
        answer.append(f"Wrote {result.output}. Open it in a browser.")
    rows = [(question, ASKS[question], sentence) for question, sentence in first.items()]
    columns = [Column("Command"), Column("Question"), Column("Answer")]
    return Section("The report", answer, [Table("Answers", columns, rows, terminal_rows=0)])
