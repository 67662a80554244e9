"""Which key of a component each column of an asset list gives."""

from __future__ import annotations

import difflib
from typing import NamedTuple

from wearline.formats.records.vocabulary import unit_in
from wearline.formats.tables.words import unit_named


class Field(NamedTuple):
    """A place in a component. `kind` is the life or duration that the heading itself implies."""

    path: tuple[str, ...]
    kind: str | None = None


DISTRIBUTED = ("life", "repair", "preventive_time")
PARAMETERS = {
    "exponential": ("rate", "mean"),
    "weibull": ("scale", "shape", "location"),
    "lognormal": ("mu", "sigma"),
    "gamma": ("shape", "scale"),
    "fixed": ("probability",),
    "stages": ("rates", "restore_rate"),
    "wiener": ("threshold", "level", "drift", "volatility", "failure"),
    "glm": ("probability", "rate", "repair_rate"),
    "records": ("file", "component"),
    "constant": ("time",),
}
KIND_SPELLINGS = {
    "exp": "exponential",
    "log normal": "lognormal",
    "weibull 2 p": "weibull",
    "weibull 2p": "weibull",
}

_SYNONYMS = {
    "name": "name, component name, component",
    "id": "id, tag, component id, asset id, asset tag, tag number, equipment id, code",
    "label": "label, description, title",
    "life": "life, distribution, life distribution, life model, life kind, life type, failure distribution",
    "life.rate": "failure rate, lambda",
    "life.mean": "mtbf, mttf, mean life",
    "life.scale:weibull": "eta, η, weibull eta, characteristic life",
    "life.shape:weibull": "beta, β, weibull beta",
    "life.probability": "failure probability",
    "life.file": "records, records file, failure log",
    "life.component": "recorded as, records component",
    "repair": "repair, repair time, repair distribution, repair kind",
    "repair.mean": "mttr, mean repair time",
    "preventive_time": "preventive time, preventive duration, pm time",
    "age": "age, present age, current age",
    "dormancy": "dormancy, dormancy factor",
    "minimal_repairs": "minimal repairs",
    "load_sharing.when_failed": "load sharing when failed, when failed",
    "load_sharing.factor": "load sharing factor, load factor",
    "damage_coefficient": "damage coefficient",
    "cost.corrective": "corrective, corrective cost, cost corrective, repair cost, cm cost",
    "cost.preventive": "preventive, preventive cost, cost preventive, preventative cost, pm cost",
    "cost.downtime": "downtime cost, cost downtime",
    "monitor.detection": "detection, monitor detection, detection probability",
    "monitor.investment": "investment, monitor investment, monitor cost",
    "monitor.false_alarm": "false alarm, monitor false alarm, false alarm probability",
    "monitor.warning_time": "warning time, monitor warning time",
}
_MONITOR_KEYS = ("detection", "investment", "false_alarm", "warning_time")


def _all_fields() -> dict[str, Field]:
    fields = {}
    for kind, parameters in PARAMETERS.items():
        for parameter in parameters:
            words = parameter.replace("_", " ")
            if kind not in ("records", "constant", "glm") and parameter not in (
                "location",
                "failure",
                "mean",
            ):
                fields[words] = Field(("life", parameter))
            if kind != "constant":
                fields[f"life {words}"] = Field(("life", parameter))
                fields[f"{kind} {words}"] = fields[f"life {kind} {words}"] = Field(("life", parameter), kind)
            for duration in (
                DISTRIBUTED[1:] if kind in ("exponential", "weibull", "lognormal", "gamma") else ()
            ):
                prefix = duration.replace("_", " ")
                fields[f"{prefix} {words}"] = Field((duration, parameter))
                fields[f"{prefix} {kind} {words}"] = Field((duration, parameter), kind)
    for place, spellings in _SYNONYMS.items():
        path, _, implied = place.partition(":")
        fields |= dict.fromkeys(spellings.split(", "), Field(tuple(path.split(".")), implied or None))
    return fields


_FIELDS = _all_fields()


def field_of(key: str) -> Field | None:
    """The field for a heading in plain words. A unit may end it, as in "age hours" or "rate per h"."""
    if key in _FIELDS:
        return _FIELDS[key]
    words = key.split()
    if words[:2] == ["monitor", "grades"]:
        for name in _MONITOR_KEYS:
            grade = " ".join(words[2:]).removesuffix(name.replace("_", " "))
            if grade.endswith(" "):
                return Field(("monitor_grades", grade.strip().replace(" ", "_"), name))
    if len(words) > 1 and unit_in(key) and unit_named(words[-1]):
        return _FIELDS.get(" ".join(words[:-2] if words[-2] in ("per", "in") else words[:-1]))
    return None


def nearly_a_field(key: str) -> str | None:
    """The heading of which `key` looks like a misspelling."""
    nearest = difflib.get_close_matches(key[:100], _FIELDS, n=1, cutoff=0.8)
    return nearest[0] if nearest and abs(len(nearest[0]) - len(key)) <= 1 and len(key) > 4 else None
