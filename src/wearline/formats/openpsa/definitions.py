"""Gathers the definitions of all files, and resolves references among public and private names."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from wearline.errors import InputError, KeyPath, LimitError, Problem, did_you_mean, listing
from wearline.formats.document import Document
from wearline.formats.openpsa.elements import (
    NOTES,
    BadElementError,
    Element,
    attribute,
    attributes_of,
    parse_file,
)
from wearline.formats.translation import NOT_READ

MOST_FILES = 10_000
MOST_PROBLEMS = 100
OWN_PREFIX = "wearline-"
"""Of the attributes in which we keep what Open-PSA has no place for."""

_EVENTS = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}
_CONTAINERS = ("opsa-mef", "model-data", "define-fault-tree", "define-component")
_BESIDE_THE_TREES = {
    "define-event-tree": "event tree",
    "define-initiating-event": "initiating event",
    "define-initiating-event-group": "initiating event group",
    "define-rule": "event tree rule",
    "define-consequence": "consequence",
    "define-consequence-group": "consequence group",
}
_CHANGING_THE_TREES = {
    "define-substitution": ("substitution", "Write it as gates, or remove it."),
    "define-alignment": (
        "alignment",
        "Set the house events of one phase in their definitions, and remove it.",
    ),
    "define-mission": ("mission", "Set the house events of one phase in their definitions, and remove it."),
    "define-extern-library": ("extern library", "No outside code is ever run: give the values as numbers."),
    "define-extern-function": ("extern function", "No outside code is ever run: give the values as numbers."),
}
_KNOWN = (*_EVENTS, *_CONTAINERS[1:], "define-parameter", "define-CCF-group", "include", *NOTES)


class Scope(NamedTuple):
    """The containers around a definition."""

    path: str
    private: bool
    file: str


class Definition(NamedTuple):
    """`name` is the one in the model: a private definition goes by its full path."""

    kind: str
    name: str
    element: Element
    scope: Scope


class Names:
    """One name space: that of events, of parameters, or of common-cause groups."""

    def __init__(self) -> None:
        self.defined: dict[str, Definition] = {}
        self._public: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def define(self, kind: str, element: Element, scope: Scope, own_name: str | None = None) -> Definition:
        written = attribute(element, "name")
        path, private = _joined(scope.path, written), _is_private(element, scope)
        definition = Definition(kind, own_name or (path if private else written), element, scope)
        other = self.defined.get(definition.name) or self._by_path.get(path)
        if other := other or (None if private else self._public.get(written)):
            where = "" if other.scope.file == scope.file else f" of {other.scope.file}"
            cause = f"'{written}' is defined twice: also on line {other.element.sourceline}{where}."
            raise BadElementError(element, cause, 'Remove or rename one, or give it role="private".')
        self.defined[definition.name] = self._by_path[path] = definition
        if not private:
            self._public[written] = definition
        return definition

    def find(self, reference: Element, scope: Scope, noun: str) -> Definition:
        """By its path from this container, its public name, or its path from a container further out."""
        written, outer = attribute(reference, "name"), scope.path
        found = self._by_path.get(f"{outer}.{written}") or self._public.get(written)
        while not found and outer:
            outer = outer.rpartition(".")[0]
            found = self._by_path.get(_joined(outer, written))
        if not found:
            elsewhere = "Define it, or name the file that does beside this one."
            remedy = did_you_mean(written, self.defined, elsewhere)
            if hidden := [path for path in self._by_path if path.endswith(f".{written}")]:
                remedy = f"It is private: refer to it as '{hidden[0]}'."
            raise BadElementError(reference, f"The {noun} '{written}' is not defined.", remedy)
        return found


def _joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def _is_private(element: Element, scope: Scope) -> bool:
    role = element.get("role")
    if role not in (None, "public", "private"):
        raise BadElementError(element, f"'{role[:40]}' is not a role.", "Give public or private.")
    return scope.private if role is None else bool(role == "private")


class Definitions:
    """All that the files define, and the document that is being made of it."""

    def __init__(self) -> None:
        self.document = Document()
        self.events, self.parameters, self.groups = Names(), Names(), Names()
        self.members: dict[str, list[str]] = {}
        self.about: dict[str, str] = {}
        """The model's name, and our own attributes of it."""
        self.trees: list[str] = []
        self._files: set[Path] = set()
        self._unread: defaultdict[str, list[Definition]] = defaultdict(list)
        self._attributes: dict[str, Definition] = {}

    @contextmanager
    def checking(self, file: str) -> Iterator[None]:
        """Note a bad element, and go on to the next definition."""
        try:
            yield
        except BadElementError as error:
            self.document.problems.append(Problem(error.cause, error.remedy, (), file, error.line))
            if len(self.document.problems) >= MOST_PROBLEMS:
                raise InputError(*self.document.problems) from None

    def warn(self, element: Element, file: str, cause: str, remedy: str, path: KeyPath = ()) -> None:
        self.document.warnings.append(Problem(cause, remedy, path, file, element.sourceline))

    def place(self, path: KeyPath, element: Element, file: str) -> None:
        self.document.lines[path] = element.sourceline
        if len(self._files) > 1:
            self.document.files[path] = file

    def read(self, path: Path) -> None:
        """Take in a file and all that it includes. No file is read twice."""
        waiting = self._opened(path, Scope("", False, ""))
        if waiting and waiting[0][0].tag != "opsa-mef":
            root = waiting[0][0]
            cause = f"This is not an Open-PSA model: it starts with <{root.tag[:80]}>, not <opsa-mef>."
            raise InputError(
                Problem(cause, "Export the model as Open-PSA MEF.", (), str(path), root.sourceline)
            )
        while waiting:
            element, scope = waiting.pop()
            with self.checking(scope.file):
                waiting += reversed(self._take(element, scope))

    def name_the_unread(self) -> None:
        for noun, found in self._unread.items():
            names = listing([f"'{each.name}'" for each in found], most=4)
            cause = f"The {noun}s {names} are" if len(found) > 1 else f"The {noun} {names} is"
            remedy = "The answers are those of the fault tree alone."
            self.warn(found[0].element, found[0].scope.file, f"{cause} not read.", remedy, NOT_READ)
        if self._attributes:
            first = next(iter(self._attributes.values()))
            cause = f"The attributes ({listing(list(self._attributes), most=4)}) are not read."
            self.warn(first.element, first.scope.file, cause, "They do not bear on the answers.")

    def _opened(self, path: Path, scope: Scope) -> list[tuple[Element, Scope]]:
        root = parse_file(path, self.document.warnings) if path.resolve() not in self._files else None
        if root is None:
            return []
        if len(self._files) >= MOST_FILES:
            raise LimitError(
                Problem(f"The model has over {MOST_FILES:,} files.", "Join some.", file=str(path))
            )
        self.document.files["openpsa", len(self._files)] = str(path)
        self._files.add(path.resolve())
        return [(root, scope._replace(file=str(path)))]

    def _take(self, element: Element, scope: Scope) -> list[tuple[Element, Scope]]:
        """Note one element, and return those inside it that are still to be noted."""
        tag = element.tag
        if tag in _EVENTS:
            self.events.define(_EVENTS[tag], element, scope, self._own(element, scope).get("name"))
        elif tag == "define-parameter":
            self.parameters.define("parameter", element, scope, self._own(element, scope).get("name"))
        elif tag == "define-CCF-group":
            self._take_group(element, scope)
        elif tag in _CONTAINERS:
            inner = self._entered(element, scope)
            return [(child, inner) for child in element if child.tag not in NOTES]
        elif tag == "include":
            return self._opened(_included(element, scope), scope)
        elif tag in _BESIDE_THE_TREES:
            self._unread[_BESIDE_THE_TREES[tag]].append(
                Definition(tag, element.get("name", ""), element, scope)
            )
        elif tag in _CHANGING_THE_TREES:
            noun, remedy = _CHANGING_THE_TREES[tag]
            cause = f"The {noun} '{element.get('name', '')}' is not supported, and could change the answers."
            raise BadElementError(element, cause, remedy)
        else:
            remedy = did_you_mean(tag, _KNOWN, "Remove it, or put it inside a definition.")
            raise BadElementError(element, f"<{tag[:80]}> does not belong here.", remedy)
        return []

    def _entered(self, container: Element, scope: Scope) -> Scope:
        own = self._own(container, scope)
        if container.tag == "opsa-mef":
            named = {"name": container.get("name")} if container.get("name") else {}
            self.about = {**named, **own, **self.about}
        if container.tag in ("opsa-mef", "model-data"):
            return scope
        name = attribute(container, "name")
        if container.tag == "define-fault-tree":
            self.trees.append(name)
        return Scope(_joined(scope.path, name), _is_private(container, scope), scope.file)

    def _take_group(self, element: Element, scope: Scope) -> None:
        """A group defines its members."""
        own = self._own(element, scope)
        group = self.groups.define("group", element, scope, own.get("name"))
        inner = scope._replace(private=_is_private(element, scope))
        self.members[group.name] = [
            self.events.define("member", member, inner, own.get(f"member-{number}")).name
            for number, member in enumerate(element.iterfind("members/*"), start=1)
        ]

    def _own(self, element: Element, scope: Scope) -> dict[str, str]:
        own = {}
        for key, value in attributes_of(element):
            if key.startswith(OWN_PREFIX):
                own[key.removeprefix(OWN_PREFIX)] = value
            else:
                self._attributes.setdefault(key, Definition("attribute", key, element, scope))
        return own


def _included(element: Element, scope: Scope) -> Path:
    """The file of an <include file=...> or of an XInclude."""
    name = attribute(element, "href" if "href" in element.attrib else "file").replace("\\", "/")
    if re.match(r"[A-Za-z][\w+.-]+:|//", name):
        cause = f"'{name[:200]}' is an address, and nothing is fetched from a network."
        raise BadElementError(element, cause, "Save the file beside the model, and give its path.")
    if (
        element.get("xpointer", "xpointer(/opsa-mef/*)") != "xpointer(/opsa-mef/*)"
        or element.get("parse") == "text"
    ):
        raise BadElementError(
            element, "Only whole XML files can be included.", "Remove 'xpointer' or 'parse'."
        )
    path = Path(scope.file).parent / name
    if not path.is_file():
        remedy = "Its path is taken from the folder of the file that includes it."
        raise BadElementError(element, f"There is no file '{path}' to include.", remedy)
    return path
