"""Picks the reader for a model file, and gathers the files that it points at."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wearline.errors import InputError, Problem, WearlineError
from wearline.formats.document import Document
from wearline.formats.text import decode, read_bytes
from wearline.model.source import Source
from wearline.model.system import Model
from wearline.model.validation import validated

_FORMATS = {".yaml": "yaml", ".yml": "yaml", ".json": "yaml", ".dft": "galileo", ".xml": "openpsa"}
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def format_of(path: Path) -> str:
    """'yaml', 'galileo' or 'openpsa': by the suffix, or else by how the file starts."""
    suffix = path.suffix.lower()
    if suffix in _FORMATS:
        return _FORMATS[suffix]
    if suffix in _TABLES:
        remedy = f"For records, run 'wearline fit'. For components, write 'components: {path.name}' in a YAML model."
        raise InputError(Problem("This is a table, not a model.", remedy, file=str(path)))
    text = decode(read_bytes(path), str(path)).text
    if text.lstrip().startswith("<"):
        return "openpsa"
    return "galileo" if "toplevel" in text.lower() and ";" in text else "yaml"


def read_model(paths: Sequence[Path], parameters: Mapping[str, float | str], top: str | None = None) -> Model:
    """The model in these files. Only Open-PSA spreads a model over several."""
    formats = [format_of(path) for path in paths]
    if len(paths) != 1 and set(formats) != {"openpsa"}:
        raise InputError(
            Problem("Only an Open-PSA model can be given as several files.", "Name one model file.")
        )
    if formats[0] == "openpsa":
        from wearline.formats.openpsa import read_openpsa

        document = read_openpsa(paths, top=top)
    else:
        document = _read_text_model(paths[0], formats[0])
        if top is not None and isinstance(document.data, dict):
            document.data["top"] = top
    source = Source(str(paths[0]), document.lines, document.files, tuple(document.warnings))
    return validated(document.data, source, parameters, tuple(document.problems))


def _read_text_model(path: Path, kind: str) -> Document:
    text, encoding, guessed = decode(read_bytes(path), str(path))
    text = unicodedata.normalize("NFC", text)  # An accent typed in two ways is still one name.
    if kind == "galileo":
        from wearline.formats.galileo import parse_galileo

        document = parse_galileo(text, str(path))
    else:
        from wearline.formats.yaml_file import parse_yaml

        document = parse_yaml(text, str(path))
        _attach_table(document, path)
    if guessed:
        cause = f"The file is not UTF-8, and was read as {encoding}."
        document.warnings.append(Problem(cause, "If names look wrong, save it as UTF-8.", file=str(path)))
    return document


def _attach_table(document: Document, path: Path) -> None:
    """Put the table's rows in place of `components: PATH` or `components: {table: PATH, ...}`."""
    given = document.data.get("components") if isinstance(document.data, dict) else None
    options: dict[str, Any] = dict(given) if isinstance(given, dict) else {"table": given}
    if not isinstance(name := options.pop("table", None), str):
        return
    from wearline.formats.component_table import read_components

    table_path = path.parent / name.replace("\\", "/")
    here = Source(str(path), document.lines)
    if not table_path.exists():
        remedy = "Its path is taken from the folder of the model."
        raise InputError(here.locate(Problem(f"There is no table '{table_path}'.", remedy, ("components",))))
    units = {key: str(document.data[key]) for key in ("time_unit", "currency") if document.data.get(key)}
    try:
        table = read_components(table_path, options, **units)
    except WearlineError as error:
        raise type(error)(*document.problems, *map(here.locate, error.problems)) from None
    document.data["components"] = dict(table.data)
    document.warnings += table.warnings
    for component, row in table.lines.items():
        document.lines["components", component] = row
        document.files["components", component] = str(table_path)
