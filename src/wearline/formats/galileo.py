"""Reads Galileo dynamic fault trees (`.dft`) as Storm and DFTCalc write them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from wearline.errors import InputError, Problem, did_you_mean, listing
from wearline.formats.document import Document
from wearline.model.formula import BadValueError, evaluate
from wearline.model.gates import CONSTRAINT_KINDS
from wearline.model.graphs import postorder
from wearline.model.lives import MOST_STAGES

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)|(?P<quoted>["“”„][^"“”\n]*["“”])|(?P<end>;)"""
    r"""|(?P<word>(?:[^\s;"“”„/]|/(?![/*]))+)|(?P<open>.)""",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"\b([A-Za-z]+)\s*=")
_ORDER_GATE = re.compile(r"(pand|por)(-incl|<=|-excl|<)?")
_VOTING_GATE = re.compile(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})")
_REPAIR_GATE = re.compile(r"rdep.*|\d*insp[\d.]*")
_KEYWORD_DORMANCY = {"csp": 0.0, "hsp": 1.0, "wsp": None, "spare": None}
_PLAIN_GATES = ("and", "or", "seq", "mutex")
_LIFE_ATTRIBUTES = ("lambda", "phases", "prob", "rate", "shape", "mean", "stddev")
_IGNORED = {"cov": "coverage", "res": "restoration", "interval": "inspection"}
_ATTRIBUTES = (*_LIFE_ATTRIBUTES, "dorm", "repair", "repl", *_IGNORED)
_EXAMPLE = 'Statements read like: toplevel "T"; "T" or "A" "B"; "A" lambda=0.001 dorm=0;'


class _Token(NamedTuple):
    text: str
    quoted: bool
    line: int


def parse_galileo(text: str, file: str) -> Document:
    """A Galileo tree as model data."""
    reader = _Reader(file)
    for statement in reader.statements(text):
        try:
            reader.read(statement)
        except BadValueError as error:
            reader.complain(error.cause, error.remedy, statement[0].line)
            reader.stand_in_for(statement[0].text)
    return reader.finished()


class _Reader:
    def __init__(self, file: str) -> None:
        self.file, self.document = file, Document()
        self.top: str | None = None
        self.parameters: dict[str, None] = {}
        self.components: dict[str, dict[str, Any]] = {}
        self.gates: dict[str, dict[str, Any]] = {}
        self.inputs: dict[str, list[str]] = {}
        self.spare_keywords: dict[str, str] = {}
        self.ignored: dict[str, list[str]] = {}

    def complain(self, cause: str, remedy: str, line: int | None) -> None:
        self.document.problems.append(Problem(cause, remedy, (), self.file, line))

    def warn(self, cause: str, remedy: str, line: int) -> None:
        self.document.warnings.append(Problem(cause, remedy, (), self.file, line))

    def line_of(self, name: str) -> int:
        return self.document.lines["components" if name in self.components else "gates", name]

    def stand_in_for(self, name: str) -> None:
        """Keep the name of a bad statement known, so that its uses are not reported as well."""
        if name not in self.components and name not in self.gates and ("gates", name) in self.document.lines:
            self.components[name] = {"life": {"fixed": {"probability": 0}}}

    def statements(self, text: str) -> Iterator[list[_Token]]:
        line, tokens = 1, []
        for match in _TOKEN.finditer(text):
            if match.lastgroup == "open":
                opened = "comment" if match.group() == "/" else "quote"
                raise InputError(Problem(f"This {opened} is never closed.", "Close it.", (), self.file, line))
            if match.lastgroup == "quoted":
                tokens.append(_Token(match.group()[1:-1], True, line))
            elif match.lastgroup == "word":
                tokens.append(_Token(match.group(), False, line))
            elif match.lastgroup == "end" and tokens:
                yield tokens
                tokens = []
            line += match.group().count("\n")
        if tokens:
            self.warn("The last statement has no ';'.", "Check that the file is whole.", tokens[-1].line)
            yield tokens

    def read(self, statement: list[_Token]) -> None:
        (name, quoted, line), *rest = statement
        keyword = "" if quoted else name.lower()
        if not rest:
            raise BadValueError(f"'{name[:80]}' stands alone.", f"Is there a stray ';' before it? {_EXAMPLE}")
        if keyword in ("toplevel", "param"):
            if len(rest) > 1:
                raise BadValueError(f"'{keyword}' takes one name.", "Is a ';' missing after it?")
            self.declare(keyword, rest[0].text, line)
            return
        if name in self.components or name in self.gates:
            raise BadValueError(f"'{name}' is already defined on line {self.line_of(name)}.", "Rename one.")
        self.document.lines["gates", name] = self.document.lines["components", name] = line
        if rest[0].quoted:
            cause = f"'{name}' is followed by the name '{rest[0].text}', not by a gate or an attribute."
            raise BadValueError(cause, did_you_mean(name, ["toplevel"], _EXAMPLE))
        words = " ".join(token.text for token in rest)
        first = _ATTRIBUTE.match(words)
        if first and first.group(1).lower() != "pdep":
            if any(token.quoted for token in rest):
                raise BadValueError(f"A name stands among the attributes of '{name}'.", "Is a ';' missing?")
            self.read_event(name, words)
        else:
            self.read_gate(name, rest)

    def declare(self, keyword: str, name: str, line: int) -> None:
        if keyword == "param":
            self.parameters[name] = None
            self.document.lines["parameters", name] = line
        elif self.top is not None:
            raise BadValueError(f"There is already a top event, '{self.top}'.", "Keep one 'toplevel'.")
        else:
            self.top, self.document.lines["top",] = name, line

    def read_gate(self, name: str, tokens: list[_Token]) -> None:
        written, *rest = [token.text for token in tokens]
        while written.lower() in ("pdep", "pdep=") and rest:
            written += rest.pop(0)
        kind = written.lower()
        if any("=" in each for each in rest) and any(
            re.match(r"(?i)(lambda|prob|dorm)\b", each) for each in rest
        ):
            raise BadValueError(f"An attribute stands among the inputs of '{name}'.", "Is a ';' missing?")
        if kind in ("and", "or") and len(set(rest)) < len(rest):
            self.warn(
                f"'{name}' lists an input twice.", "It counts once.", self.document.lines["gates", name]
            )
            rest = list(dict.fromkeys(rest))
        self.gates[name] = _gate(name, kind, written, rest)
        if kind in _KEYWORD_DORMANCY:
            self.spare_keywords[name] = kind
        if not CONSTRAINT_KINDS.intersection(self.gates[name]):
            self.inputs[name] = rest

    def read_event(self, name: str, words: str) -> None:
        parts = _ATTRIBUTE.split(words)
        attributes: dict[str, str] = {}
        for key, value in zip(map(str.lower, parts[1::2]), map(str.strip, parts[2::2]), strict=True):
            if key not in _ATTRIBUTES:
                remedy = did_you_mean(
                    key, _ATTRIBUTES, f"The attributes are {listing(_ATTRIBUTES, most=20)}."
                )
                raise BadValueError(f"'{name}' has the unknown attribute '{key}'.", remedy)
            if key in attributes:
                raise BadValueError(f"'{name}' has '{key}' twice.", "Is a ';' missing?")
            attributes[key] = value
        if _constant(attributes.get("repl", "1")) != 1:
            raise BadValueError(f"Replication (repl=) of '{name}' is not supported.", "Write each copy out.")
        component: dict[str, Any] = {"life": _life(name, attributes)}
        if "dorm" in attributes:
            component["dormancy"] = attributes["dorm"]
        if _constant(attributes.get("repair", "0")) != 0:
            component["repair"] = {"exponential": {"rate": attributes["repair"]}}
        for key in _IGNORED.keys() & attributes.keys():
            self.ignored.setdefault(key, []).append(name)
        self.components[name] = component

    def finished(self) -> Document:
        if not (self.gates or self.components or self.top or self.document.problems):
            raise InputError(Problem("The file is empty.", _EXAMPLE, file=self.file))
        if self.top is None:
            self.complain("There is no top event.", 'Add a line such as: toplevel "System";', 1)
        for inputs in self.inputs.values():
            # In place, since the gate holds this list. A constraint acts from wherever it is declared.
            inputs[:] = [name for name in inputs if name not in self.gates or name in self.inputs]
        for key, names in sorted(self.ignored.items()):
            cause = f"The attribute '{key}' ({_IGNORED[key]}) of {listing(names, most=3)} is ignored."
            self.warn(cause, "The answer is that of the tree without it.", self.line_of(names[0]))
        self.settle_dormancies()
        sections = {"parameters": self.parameters, "components": self.components, "gates": self.gates}
        self.document.data = {
            "format": 1,
            **{key: part for key, part in sections.items() if part},
            "top": self.top,
        }
        return self.document

    def settle_dormancies(self) -> None:
        """`dorm=` decides. Without it the innermost spare gate's keyword does."""
        settled: set[str] = set()
        guessed: dict[str, list[str]] = {}
        overruled: dict[str, list[str]] = {}
        for gate in (
            name for name in postorder(self.inputs, self.spare_keywords) if name in self.spare_keywords
        ):
            implied = _KEYWORD_DORMANCY[self.spare_keywords[gate]]
            for name in postorder(self.inputs, self.inputs[gate][1:]):
                component = self.components.get(name)
                if component is None or "fixed" in component["life"]:
                    continue
                is_own = name not in settled or name in self.inputs[gate]
                if "dormancy" not in component:
                    component["dormancy"] = "1" if implied is None else f"{implied:g}"
                    if implied is None:
                        guessed.setdefault(gate, []).append(name)
                elif is_own and implied is not None and _constant(component["dormancy"]) != implied:
                    overruled.setdefault(gate, []).append(name)
                settled.add(name)
        self.warn_of(guessed, "The warm spare {} has no dorm=, and is taken as hot (dorm=1).")
        self.warn_of(overruled, "The dormancy (dorm=) of {} contradicts its gate's csp or hsp; dorm= wins.")

    def warn_of(self, by_gate: dict[str, list[str]], cause: str) -> None:
        if names := list(dict.fromkeys(name for names in by_gate.values() for name in names)):
            self.warn(
                cause.format(listing(names, most=4)), "Write the dorm= that you mean.", self.line_of(names[0])
            )


def _constant(text: str) -> float | None:
    try:
        return evaluate(text, {})
    except BadValueError:
        return None


def _gate(name: str, kind: str, written: str, inputs: list[str]) -> dict[str, Any]:
    if kind in _PLAIN_GATES:
        return {kind: inputs}
    if kind in _KEYWORD_DORMANCY:
        return {"spare": inputs}
    if order := _ORDER_GATE.fullmatch(kind):
        return {order[1]: {"of": inputs, "exclusive": True} if order[2] in ("-excl", "<") else inputs}
    if vote := _VOTING_GATE.fullmatch(kind):
        if vote[2] and int(vote[2]) != len(inputs):
            raise BadValueError(
                f"'{name}' is {written} but has {len(inputs)} inputs.", "Correct one of the two."
            )
        return {"vote": {"failed": vote[1] or vote[3], "of": inputs}}
    if kind == "fdep" or kind.startswith("pdep="):
        if len(inputs) < 2:
            raise BadValueError(f"'{name}' needs a trigger and a dependent.", "List the trigger first.")
        chance = {} if kind == "fdep" else {"probability": written[len("pdep=") :]}
        return {"fdep": {"trigger": inputs[0], "dependents": inputs[1:], **chance}}
    if _REPAIR_GATE.fullmatch(kind):
        noun = "rate dependency" if kind.startswith("rdep") else "inspection"
        remedy = "Remove it, or convert the rest to YAML and use load_sharing, or stages with restore_rate."
        raise BadValueError(f"'{name}' is the {noun} gate '{written}', which is not supported.", remedy)
    known = (*_PLAIN_GATES, *_KEYWORD_DORMANCY, "pand", "por", "fdep", "pdep=P", "2of3")
    remedy = did_you_mean(kind, known, f"The gates are {listing(known, most=20)}.")
    raise BadValueError(f"'{name[:80]}' has the unknown gate type '{written[:80]}'.", remedy)


def _life(name: str, attributes: dict[str, str]) -> dict[str, Any]:
    given = [key for key in _LIFE_ATTRIBUTES if key in attributes]
    match given:
        case ["lambda"]:
            return {"exponential": {"rate": attributes["lambda"]}}
        case ["lambda", "phases"]:
            phases = _constant(attributes["phases"])
            if phases is None or phases != int(phases) or not 1 <= phases <= MOST_STAGES:
                cause = f"'{name}' has phases={attributes['phases']}."
                raise BadValueError(cause, f"It must be a whole number from 1 to {MOST_STAGES}.")
            rate = attributes["lambda"]
            return (
                {"stages": {"rates": [rate] * int(phases)}} if phases > 1 else {"exponential": {"rate": rate}}
            )
        case ["prob"]:
            return {"fixed": {"probability": attributes["prob"]}}
        case ["rate", "shape"]:
            return {"weibull": {"scale": attributes["rate"], "shape": attributes["shape"]}}
        case ["mean", "stddev"]:
            return {"lognormal": {"mu": attributes["mean"], "sigma": attributes["stddev"]}}
    cause = (
        f"'{name}' has {listing([f'{key}=' for key in given]) or 'no life'}, which is not one distribution."
    )
    raise BadValueError(
        cause, "Give lambda= (with phases= or not), prob=, rate= and shape=, or mean= and stddev=."
    )
