"""Where each part of a model came from, so that messages can point there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from wearline.errors import KeyPath, Problem


@dataclass(frozen=True)
class Source:
    """`lines` gives the line of each place; `files` the file of those that are not in `file`."""

    file: str | None = None
    lines: Mapping[KeyPath, int] = field(default_factory=dict)
    files: Mapping[KeyPath, str] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()
    """What the reader found suspicious."""

    def locate(self, problem: Problem) -> Problem:
        """The problem with the file and line of the nearest place on its path that is known."""
        if problem.file is not None:
            return problem
        prefixes = [problem.path[:length] for length in range(len(problem.path), -1, -1)]
        line = next((self.lines[path] for path in prefixes if path in self.lines), None)
        file = next((self.files[path] for path in prefixes if path in self.files), self.file)
        return replace(problem, file=file, line=problem.line or line)

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file that was read, none of which output may overwrite."""
        return tuple(dict.fromkeys(file for file in (self.file, *self.files.values()) if file))
