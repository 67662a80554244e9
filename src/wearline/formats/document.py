"""What every reader returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from wearline.errors import KeyPath, Problem


@dataclass
class Document:
    """A model as plain data, spelt as in the YAML file, with the place that each part came from."""

    data: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    files: dict[KeyPath, str] = field(default_factory=dict)
    """For parts that are not in the first file."""
    problems: list[Problem] = field(default_factory=list)
    """Errors that did not stop the reading. They are reported along with those of the model."""
    warnings: list[Problem] = field(default_factory=list)
