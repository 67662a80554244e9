"""The usual names of columns, and the usual words for what became of a unit."""

from __future__ import annotations

from enum import IntEnum

from wearline.formats.tables.words import plain, unit_named

ROLES = {
    "age": "the unit's age at the row's event",
    "survivor_age": "the age of a unit that runs on, in a list beside that of failures",
    "status": "whether the unit failed",
    "count": "how many units the row stands for",
    "lower": "when the unit was last seen working",
    "upper": "when it was first seen failed",
    "entry": "when the records of the unit begin",
    "installed": "when the unit was new",
    "failed_on": "when the unit failed",
    "ended": "when the row's event happened",
    "failures": "how many units failed",
    "survivors": "how many units were left running",
    "component": "the component, with one fit for each",
    "unit": "the unit that the row is about",
    "level": "the level that was read",
    "threshold": "the level at which a unit fails",
    "time_unit": "the unit of the row's times",
}
"""What a column can be to a fit."""


class Status(IntEnum):
    FAILED = 0
    RUNNING = 1
    BEFORE = 2
    BETWEEN = 3
    INSTALLED = 4


def _by_phrase(groups: dict[str, str]) -> dict[str, str]:
    return {phrase.strip(): name for name, phrases in groups.items() for phrase in phrases.split(",")}


# Beside the roles stand headings whose role only their cells can tell: failed, censored, start, end,
# date and value. Words of units and the fillers below are taken off before a heading is looked up.
_HEADINGS = _by_phrase(
    {
        "age": """age, time, t, x, life, lifetime, lives, times, ages, duration, ttf, tbf, failure age,
            age failure, time failure, time between failures, failure times, time f s, state end time,
            time event, event time, survival time, usage, mileage, odometer, distance, runtime, uptime,
            age removal, unit age, exit, inspection time, inspection age, time since new, tsn, meter,
            time failure suspension, alter, betriebsstunden, laufzeit, lebensdauer, duree, edad""",
        "status": """status, event, state, outcome, result, f s, state f s, event type, delta, condition,
            failure status, event status, failure suspension, failed censored, failed suspended,
            failure censored, censoring type, censor type, removal reason, reason removal, zustand, etat,
            statut, estado""",
        "failed": """failed, fail, fails, failure, failures, failure time, fail time, failed time,
            time failed, is failed, has failed, failure flag, failure indicator, number failed,
            number failures, no failures, n failed, num failed, failure count, failed units, units failed,
            dead, died, broken, cracked,
            observed, event observed, qty failed, quantity failed""",
        "survivor_age": """suspension time, suspension times, suspension age, censored time, censored times,
            censoring time, censoring times, censor time, survivor age""",
        "censored": """censored, is censored, right censored, suspended, suspension, suspensions, survived,
            survivors, number censored, number suspended, n censored, still, working, alive""",
        "censor": "censor, censoring, cens, c, censor code, censor flag, censoring indicator",
        "count": """count, counts, n, qty, quantity, freq, frequency, number units, no units, num units,
            units, number state, unit count, anzahl""",
        "lower": """lower, low, left, xl, lower bound, lower limit, lower age, lower time, time lower,
            age lower, last inspected, last inspection, last ok, last good, last seen ok, last seen working,
            interval start, left time, previous inspection""",
        "upper": """upper, high, right, xr, upper bound, upper limit, upper age, upper time, time upper,
            age upper, found failed, first failed, first seen failed, interval end, right time""",
        "entry": """entry, entry age, age entry, entry time, entry date, late entry, truncation,
            left truncation, truncated, truncation time, truncation age, tl, age start, start age,
            observed from, observation start""",
        "installed": """installed, install, installation, install date, installation date, installed date,
            date installed, date installation, commissioned, commissioning date, commission date,
            date commissioned, fitted, date fitted, in service, in service date, date in service,
            service start, in service since, einbaudatum, inbetriebnahme, mise en service""",
        "failed_on": """failure date, fail date, failed date, date failed, date failure, breakdown date,
            repair date, ausfalldatum""",
        "ended": """removed, removal, removal date, date removed, removed date, replaced, replacement date,
            date replaced, last seen, observed until, as, censor date, censoring date, suspension date,
            retired, observation end, end observation, ausbaudatum""",
        "start": "start, start time, start date, date start, from, from date, begin, started, tstart",
        "end": """end, end time, end date, date end, to, to date, stop, stop time, ended, until, tstop,
            end age""",
        "date": """date, event date, inspection date, reading date, timestamp, datetime, date time, datum,
            fecha""",
        "component": """component, component name, component type, component id, part, part name, part type,
            equipment type, asset type, item type, komponente, bauteil, composant, componente""",
        "unit": """unit, id, unit id, unit no, unit number, serial, serial no, serial number, sn, s n, asset,
            asset id, asset no, asset tag, tag, equipment, equipment id, machine, machine id, engine,
            engine id, system, system id, vehicle, vehicle id, specimen, item, item id, name, device,
            device id, subject""",
        "level": """level, reading, measurement, wear, degradation, increase, depth, thickness,
            wall thickness, crack, crack length, crack size, crack depth, wear depth, vibration, loss, damage,
            verschleiss""",
        "value": "value, y, measured value",
        "threshold": "threshold, limit, failure threshold, wear limit",
        "time_unit": "time unit, time units, age unit, unit time, uom",
    }
)
_FILLERS = frozenset({"at", "on", "of", "or", "to", "in", "the", "total"})
_IN_USE = frozenset(
    {"operating", "operation", "running", "run", "service", "test", "elapsed", "engine", "flight"}
)

STATUS_WORDS = {
    phrase: Status[name]
    for phrase, name in _by_phrase(
        {
            "FAILED": """f, fail, failed, failure, failures, fault, faulty, broken, broke, breakdown, dead,
                death, died, event, exact, uncensored, defective, cracked, corrective, cm, repair, repaired,
                ausfall, ausgefallen, defekt, panne, defaillance, fallo, falla""",
            "RUNNING": """s, c, censored, censor, suspended, suspension, suspend, susp, running,
                still running, working, still working, ok, alive, survived, survivor, surviving, in service,
                still in service, operating, operational, active, right, right censored, rc, not failed,
                unfailed, no failure, preventive, preventative, pm, planned, scheduled, end,
                end of observation, zensiert, in betrieb, censure, en service""",
            "BEFORE": "left, left censored, lc",
            "BETWEEN": "interval, interval censored, ic",
            "INSTALLED": "installed, install, installation, commissioned, fitted, new, start",
        }
    ).items()
}
YES = frozenset({"1", "true", "yes", "y", "t", "x", "ja", "oui", "si", "wahr", "vrai"})
NO = frozenset({"0", "false", "no", "n", "nein", "non", "falsch", "faux"})
BLANK = "blank"


def status_word(text: str) -> str:
    """A status as it is looked up. Signs are kept, since −1 is not 1."""
    try:
        return f"{float(text.replace(',', '.')):g}"
    except ValueError:
        return plain(text) or text


def meaning_of(key: str) -> str | None:
    """A role, or a kind of heading that its cells must settle, for a heading in plain words."""
    if key in _HEADINGS:
        return _HEADINGS[key]
    if key == "running":
        return "censored"
    words = [word for word in key.split() if word not in _FILLERS]
    if " ".join(words) in _HEADINGS:
        return _HEADINGS[" ".join(words)]
    rest = " ".join(word for word in words if word not in _IN_USE and not unit_named(word) and word != "mm")
    if not rest:
        return "age" if unit_in(key) else None
    meaning = _HEADINGS.get(rest)
    # "Hours to failure" is an age, while "service count" and "test id" are not a count and a unit.
    if meaning == "failed" and unit_in(key):
        return "failed_on" if unit_in(key) == "year" and "year" in words else "age"
    if meaning in ("age", "level") or (
        unit_in(key) and meaning not in ("count", "unit", "component", "date")
    ):
        return meaning
    return None


def unit_in(key: str) -> str | None:
    """The unit that a heading names among its words, as in "age days"."""
    words = key.split()
    named = [
        unit for word in words if (unit := unit_named(word)) and (len(word) > 1 or word == words[-1] != key)
    ]
    return (
        named[-1]
        if named and " ".join(word for word in words if word not in _FILLERS) not in _HEADINGS
        else None
    )
