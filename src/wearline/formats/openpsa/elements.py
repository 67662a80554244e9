"""XML files as elements that know their place. No entity is expanded, and nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from wearline.errors import InputError, LimitError, Problem
from wearline.formats.text import decode, read_bytes

Element = Any
"""An lxml element."""

MOST_NESTING = 256
NOTES = ("label", "attributes")
_DECLARATION = re.compile(r"\A\s*<\?xml\b[^>]*\?>")
_ENCODING = re.compile(rb"\A\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.:-]+)")
_PROLOG_PART = re.compile(r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|\"[^\"]*\"|'[^']*'|<!ENTITY|<[^!?]", re.DOTALL)
_NO_ENTITIES = "Write the text out, or name other files with <include file=...> or on the command line."


class BadElementError(Exception):
    """One element is wrong. Whoever catches this knows its file."""

    def __init__(self, element: Element, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.line, self.cause, self.remedy = element.sourceline, cause, remedy


def parse_file(path: Path, warnings: list[Problem]) -> Element:
    """The root element, with no comments and with namespaces dropped from tags."""
    data, file = read_bytes(path), str(path)
    declared = _ENCODING.match(data[:500])
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    named = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    text, encoding, guessed = decode(data, file, named)
    if guessed:
        cause = f"The file is not UTF-8, and was read as {encoding}."
        warnings.append(Problem(cause, "If names look wrong, save it as UTF-8.", file=file))
    if not text.strip():
        raise InputError(Problem("The file is empty.", "An Open-PSA file starts with <opsa-mef>.", file=file))
    _refuse_entities(text, file)
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(_DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text), parser)
    except etree.XMLSyntaxError as error:
        raise _syntax_error(error, file) from None
    for entry in parser.error_log:
        if "ENTITY" in entry.type_name:
            raise InputError(Problem("XML entities are not expanded.", _NO_ENTITIES, (), file, entry.line))
    if "xmlns" in text:
        for element in root.iter(etree.Element):
            element.tag = element.tag.rpartition("}")[2]
    return root


def _refuse_entities(text: str, file: str) -> None:
    for part in _PROLOG_PART.finditer(text):
        if part[0] == "<!ENTITY":
            cause = "The file declares an XML entity, and entities are never expanded."
            raise InputError(Problem(cause, _NO_ENTITIES, (), file, text.count("\n", 0, part.start()) + 1))
        if part[0][0] == "<" and part[0][1] not in "!?":
            return


def _syntax_error(error: Any, file: str) -> InputError | LimitError:
    if "depth" in error.msg.lower():
        cause = f"Elements are nested over {MOST_NESTING} deep."
        remedy = "Name the inner formulas as gates, or the inner expressions as parameters."
        return LimitError(Problem(cause, remedy, (), file, error.lineno))
    reason = re.sub(r",? line \d+, column \d+$", "", error.msg).strip()[:200]
    remedy = "Correct it at this line, and check that the file is whole."
    return InputError(Problem(f"This is not well-formed XML: {reason}.", remedy, (), file, error.lineno))


def attribute(element: Element, key: str) -> str:
    value: str = element.get(key, "").strip()
    if not value:
        raise BadElementError(element, f"<{element.tag}> lacks its '{key}'.", f'Add {key}="...".')
    return value


def whole_attribute(element: Element, key: str) -> int:
    text = attribute(element, key)
    if not re.fullmatch(r"\+?[0-9]{1,9}", text):
        raise BadElementError(element, f'<{element.tag}> has {key}="{text[:40]}".', "Give a whole number.")
    return int(text)


def truth(element: Element) -> bool:
    text = attribute(element, "value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise BadElementError(element, f'<{element.tag}> has value="{text[:40]}".', "Give true or false.")
    return text.lower() in ("true", "1")


def content(definition: Element) -> list[Element]:
    """What a definition holds besides its label and attributes."""
    return [child for child in definition if child.tag not in NOTES]


def only_content(definition: Element, noun: str) -> Element:
    found = content(definition)
    if len(found) != 1:
        name = f" '{definition.get('name')}'" if definition.get("name") else ""
        cause = f"<{definition.tag}>{name} holds {len(found)} elements where one {noun} belongs."
        raise BadElementError(definition, cause, "Give exactly one.")
    return found[0]


def label_of(definition: Element) -> dict[str, str]:
    """The label as a key of model data, if there is one."""
    for child in definition:
        if child.tag == "label" and (words := " ".join("".join(child.itertext()).split())):
            return {"label": words}
    return {}


def attributes_of(definition: Element) -> Iterator[tuple[str, str]]:
    for child in definition:
        if child.tag == "attributes":
            yield from ((each.get("name", ""), each.get("value", "")) for each in child)
