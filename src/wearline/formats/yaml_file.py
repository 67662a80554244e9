"""The YAML model file: text to plain data with line numbers, and back."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from wearline.errors import InputError, KeyPath, LimitError, Problem
from wearline.formats.document import Document

MOST_NESTING = 30
MOST_VALUES = 5_000_000
MOST_REPEATED_VALUES = 500_000
"""Through aliases, which can otherwise make a few lines stand for billions of values."""

_NOTHING = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "map", "seq")),
}
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def parse_yaml(text: str, file: str) -> Document:
    """Read YAML with every scalar as text, so that `no`, `on` and `007` can be names."""
    try:
        return _Reader(yaml.parse(text, Loader=_Loader), file).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(error, text, file)) from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise InputError(
            Problem("The file holds a control character.", "Remove it.", (), file, line)
        ) from None


def _syntax_problem(error: yaml.MarkedYAMLError, text: str, file: str) -> Problem:
    lines = text.split("\n")
    line = min(error.problem_mark.line + 1 if error.problem_mark else 1, len(lines))
    cause, remedy = f"This is not valid YAML: {error.problem}.", "Check the indentation, colons and quotes."
    if "nesting depth" in str(error.problem):  # The parser looks ahead, and meets its own limit first.
        cause, remedy = f"The file nests over {MOST_NESTING} deep.", "No model needs to."
    elif "\t" in lines[line - 1]:
        remedy = "Indent with spaces: YAML does not allow tabs."
    elif lines[line - 1].startswith("```"):
        remedy = "Remove the ``` lines, which come from where the text was copied."
    elif any("\u00a0" in each for each in lines[max(0, line - 2) : line]):
        remedy = "There is a no-break space here, as pasted text often has: type a plain space in its place."
    elif error.context and error.context_mark and ("flow" in error.context or "quoted" in error.context):
        line = error.context_mark.line + 1
        remedy = "Check that each bracket and quote from this line on is closed, with commas between entries."
    return Problem(cause, remedy, (), file, line)


class _Reader:
    """Builds data from the parser's events, which lets it stop at a limit before the work is done."""

    def __init__(self, events: Iterator[Any], file: str) -> None:
        self.events, self.file, self.result = events, file, Document()
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = self.repeated = 0

    def problem(self, event: Any, cause: str, remedy: str) -> Problem:
        return Problem(cause, remedy, (), self.file, event.start_mark.line + 1)

    def document(self) -> Document:
        documents = 0
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                data = self.value(next(self.events), ())
                documents += data is not None
                if documents > 1:
                    raise InputError(
                        self.problem(event, "A second document starts here.", "Remove the '---'.")
                    )
                self.result.data = self.result.data if data is None else data
        return self.result

    def value(self, event: Any, path: KeyPath, may_be_empty: bool = True) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        before = self.values
        self.values += 1
        if len(path) > MOST_NESTING:
            raise LimitError(
                self.problem(event, f"The file nests over {MOST_NESTING} deep.", "No model needs to.")
            )
        if self.values > MOST_VALUES:
            raise LimitError(
                self.problem(event, f"The file has over {MOST_VALUES:,} values.", "Split the model.")
            )
        if event.tag not in _PLAIN_TAGS:
            raise InputError(self.problem(event, f"The tag '{event.tag}' is not read.", "Remove it."))
        if isinstance(event, yaml.ScalarEvent):
            data: Any = None if may_be_empty and not event.style and event.value in _NOTHING else event.value
        else:
            data = self.mapping(path) if isinstance(event, yaml.MappingStartEvent) else self.sequence(path)
        if event.anchor:
            self.anchors[event.anchor] = data, self.values - before
        return data

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            cause = f"The alias '*{event.anchor}' has no finished anchor before it."
            raise InputError(self.problem(event, cause, f"Define '&{event.anchor}' above, outside itself."))
        data, size = self.anchors[event.anchor]
        self.values += size
        self.repeated += size
        if self.repeated > MOST_REPEATED_VALUES:
            cause = f"The aliases repeat over {MOST_REPEATED_VALUES:,} values."
            raise LimitError(self.problem(event, cause, "Use 'defaults' or a table of components instead."))
        return data

    def sequence(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.result.lines[(*path, len(items))] = event.start_mark.line + 1
            items.append(self.value(event, (*path, len(items)), may_be_empty=False))
        return items

    def mapping(self, path: KeyPath) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.value(event, (*path, "?"), may_be_empty=False)
            if not isinstance(key, str):
                raise InputError(
                    self.problem(event, "A key must be a name.", "Check the brackets and colons.")
                )
            place = (*path, key)
            if key in entries:
                cause = f"Duplicate key '{key}': it is also on line {self.result.lines[place]}."
                self.result.problems.append(self.problem(event, cause, "Rename or remove one of the two."))
            self.result.lines[place] = event.start_mark.line + 1
            data = self.value(next(self.events), place)
            parts = data if isinstance(data, list) else [data]
            if key == "<<" and all(isinstance(part, dict) for part in parts):
                for part in parts:
                    merged = {**part, **merged}
            else:
                entries[key] = data
        return {**merged, **entries} if merged else entries


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _text_node(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    # PyYAML leaves `1e5` bare, which other readers take for a number.
    style = "'" if re.fullmatch(r"[-+.\d][\d.eE+-]*", text) else None
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style=style)


_Dumper.add_representer(str, _text_node)


def yaml_text(data: Any, block_levels: int = 2) -> str:
    """Plain data as YAML: the outer levels an entry a line, and each entry inside them on one line."""
    node = _Dumper(None, sort_keys=False).represent_data(data)  # type: ignore[arg-type]
    waiting = [(node, 0)]
    while waiting:
        inner, level = waiting.pop()
        if isinstance(inner, yaml.MappingNode):
            inner.flow_style = level >= block_levels
            waiting += [(value, level + 1) for _, value in inner.value]
        elif isinstance(inner, yaml.SequenceNode):
            of_mappings = any(isinstance(item, yaml.MappingNode) for item in inner.value)
            inner.flow_style = level > block_levels or not of_mappings
            waiting += [(item, block_levels + 1) for item in inner.value]
    return str(yaml.serialize(node, Dumper=_Dumper, allow_unicode=True, width=1_000))
