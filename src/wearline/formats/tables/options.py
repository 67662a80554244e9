"""The options that settle what a table leaves ambiguous."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from wearline.errors import InputError, Problem, listing

TABLE_OPTIONS = ("sheet", "encoding", "separator", "decimal", "dates")

_CHOICES = {
    "separator": {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"},
    "decimal": {"point": ".", "comma": ","},
    "dates": {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"},
}


@dataclass(frozen=True)
class TableOptions:
    """Each is None until the user gives it."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    in_model: bool = False
    """The options stand in a model file, so that messages spell them as keys."""

    def spelt(self, option: str, value: str) -> str:
        """An option as the user would write it."""
        value = value if re.fullmatch(r"[\w=.-]+", value) else f'"{value}"'
        return f"`{option}: {value}`" if self.in_model else f"--{option.replace('_', '-')} {value}"


def table_options(given: Mapping[str, object], *, in_model: bool = False) -> TableOptions:
    """Those of `given` that concern the reading of a table, checked."""
    values = {name: str(given[name]) for name in TABLE_OPTIONS if given.get(name) is not None}
    for name, choices in _CHOICES.items():
        if name in values:
            word = values[name].lower().replace("_", "-")
            if word not in choices and word not in choices.values():
                remedy = f"Choose {listing(list(choices), 'or')}."
                raise InputError(Problem(f"'{values[name]}' is no choice for the option '{name}'.", remedy))
            values[name] = choices.get(word, word)
    return TableOptions(**values, in_model=in_model)
