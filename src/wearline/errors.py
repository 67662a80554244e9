"""What goes wrong with users' input: where, why, and what to do about it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

KeyPath = tuple[str | int, ...]
"""A place in the model, spelt as in the YAML file: ``("components", "pump", "life")``."""

MOST_PROBLEMS_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """One fault in the input, or one warning about it."""

    cause: str
    remedy: str = ""
    path: KeyPath = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = [part for part in (self.file, self.line) if part is not None]
        prefix = ":".join(map(str, place)) + ": " if self.file else ""
        return f"{prefix}{self.cause} {self.remedy}".rstrip()


class WearlineError(Exception):
    """Bad input or a stated limit, with every problem that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_PROBLEMS_SHOWN:,} more.")
        return "\n".join(lines)


class InputError(WearlineError):
    """A file or an option is wrong, lacks something, or holds what this question cannot honour."""


class LimitError(WearlineError):
    """The work would pass a stated limit of size, memory or time."""


def did_you_mean(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A remedy that names the nearest of `choices`, or `otherwise` where none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower()[:100], by_lower_case, n=1)
    return f"Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else otherwise


def listing(words: Sequence[str], joint: str = "and", most: int = 8) -> str:
    """Words as a phrase: "a, b and c", cut short past `most`."""
    if len(words) > most:
        return f"{', '.join(words[:most])} {joint} {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)
