"""Lives that point at records become the lives that fit them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wearline.analyses.fitted.components import ByComponent
from wearline.analyses.fitted.findings import Findings
from wearline.analyses.fitted.settings import Settings, settings_from
from wearline.errors import InputError, KeyPath, Problem, WearlineError, did_you_mean, listing
from wearline.formats.records.options import RecordOptions, record_options
from wearline.formats.records.reader import read_records
from wearline.formats.tables.table import cell_text
from wearline.formats.tables.words import conversion, plain
from wearline.model.lives import Records
from wearline.model.system import Model

_WIENER_KEYS = ("unit", "failure")


def resolve_records(model: Model) -> Model:
    """The model with each `records` life fitted. Its warnings say what was fitted, and how well."""
    fitter, data = _Fitter(model), model.to_data()
    failures: list[WearlineError] = []
    for name, component in model.components.items():
        if isinstance(component.life, Records):
            try:
                data["components"][name] = fitter.fitted(name, component.life, data["components"][name])
            except WearlineError as error:
                place = ("components", name, "life")
                placed = (replace(problem, path=place) for problem in error.problems)
                failures.append(type(error)(*map(model.source.locate, placed)))
    if failures:
        problems = {str(problem): problem for error in failures for problem in error.problems}
        raise type(failures[0])(*problems.values())
    files = {**model.source.files, **fitter.files}
    return Model.from_data(
        data, replace(model.source, files=files, warnings=(*model.source.warnings, *fitter.warnings()))
    )


class _Fitter:
    """Reads each file once, and fits each of its components once, however many in the model share it."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._read: dict[tuple[Path, RecordOptions], ByComponent | WearlineError] = {}
        self._found: dict[tuple[ByComponent, str | None, Settings], Findings] = {}
        self._doubts: list[Problem] = []
        self._time_unit = model.time_unit
        self.files: dict[KeyPath, str] = {}

    def fitted(self, name: str, life: Records, component: Mapping[str, Any]) -> dict[str, Any]:
        """The data of `component` with the fitted life."""
        options = {key: value for key, value in life.options.items() if key not in _WIENER_KEYS}
        settings = settings_from(options)
        source = self._source(self._path(name, life.file), options)
        self.files["records", name] = source.records.file
        key = (source, self._recorded_name(source, name, options.get("component")), settings)
        if key not in self._found:
            self._found[key] = source.findings(key[1], settings)
        found = self._found[key]
        keys = _component_keys(found, name)
        if source.records.kind == "degradation":
            keys["life"] = {"wiener": {**keys["life"]["wiener"], **self._wiener_keys(name, life, found)}}
        elif extra := [key for key in _WIENER_KEYS if key in life.options]:
            raise InputError(Problem(f"The option '{extra[0]}' is for readings of wear.", "Leave it out."))
        elif "minimal_repairs" in keys and "minimal_repairs" in component:
            cause = f"The records of '{name}' show only minimal repairs, but 'minimal_repairs' is set."
            self._doubt(name, cause, "That holds if a replacement makes it as good as new.")
        return {**keys, **component, "life": keys["life"]}

    def warnings(self) -> list[Problem]:
        warnings: list[Problem] = []
        for source in self._read.values():
            if isinstance(source, ByComponent):
                warnings += source.records.warnings
                warnings += self._account(source)
        return list(dict.fromkeys((*warnings, *self._doubts)))

    def _account(self, source: ByComponent) -> list[Problem]:
        file = source.records.file
        own = [(name, found) for (origin, name, _), found in self._found.items() if origin is source]
        lives = [
            f"{name or 'all rows'} ({_in_words(_component_keys(found, '')['life'])})" for name, found in own
        ]
        cause = f"Lives fitted from these records are taken as exact: {listing(lives, most=6)}."
        return [
            Problem(cause, "'wearline fit' shows how sure they are.", file=file),
            *(
                Problem(f"{name}: {text}" if name else text, file=file)
                for name, found in own
                for text in found.cautions
            ),
        ]

    def _doubt(self, name: str, cause: str, remedy: str) -> None:
        self._doubts.append(Problem(cause, remedy, ("components", name, "life")))

    def _path(self, name: str, file: str) -> Path:
        """Beside the table that lists the component, or else beside the model."""
        source = self._model.source
        homes = (source.files.get(("components", name)), source.file or "")
        places = [Path(home).parent / file.replace("\\", "/") for home in homes if home is not None]
        for place in places:
            if place.exists():
                return place
        raise InputError(
            Problem(
                f"There are no records '{places[0]}'.", "Their path is taken from the folder of the model."
            )
        )

    def _source(self, path: Path, options: Mapping[str, Any]) -> ByComponent:
        stated = cell_text(options.get("time_unit"))
        if stated and self._time_unit and conversion(stated, self._time_unit) != 1:
            remedy = "Leave it out, and put the unit of the records in their heading, as in 'age (days)'."
            raise InputError(
                Problem(f"A fitted life must be in the model's time unit, {self._time_unit}.", remedy)
            )
        key = path, record_options({**options, "time_unit": self._time_unit or stated}, in_model=True)
        if key not in self._read:
            try:
                self._read[key] = ByComponent(read_records(*key))
            except WearlineError as error:
                self._read[key] = error
        source = self._read[key]
        if isinstance(source, WearlineError):
            raise source
        if source.records.time_unit and not self._time_unit:
            cause = f"The model has no 'time_unit', and these records are in {source.records.time_unit}."
            self._doubts.append(
                Problem(cause, "If it is not, add one, such as 'time_unit: h'.", file=str(path))
            )
        return source

    def _recorded_name(self, source: ByComponent, name: str, wanted: object) -> str | None:
        if wanted is None and not source.names:
            return None
        tried = [name, self._model.components[name].label or name] if wanted is None else [cell_text(wanted)]
        for each in tried:
            if found := source.find(each):
                return found
        near = did_you_mean(tried[0], source.names, f"They name {listing(source.names) or 'none'}.")
        cause = f"The records '{source.records.file}' have no component '{tried[0]}'."
        raise InputError(Problem(cause, f"{near} Say which it is with `component: NAME` beside `file`."))

    def _wiener_keys(self, name: str, life: Records, found: Findings) -> dict[str, Any]:
        keys = {"failure": life.options["failure"]} if "failure" in life.options else {}
        wanted = cell_text(life.options.get("unit", name))
        by_plain_name = {plain(unit): state for unit, state in found.units.items()}
        if state := found.units.get(wanted) or by_plain_name.get(plain(wanted)):
            return keys | {"level": state.level}
        if "unit" in life.options:
            remedy = did_you_mean(wanted, found.units, f"They have {listing(list(found.units))}.")
            raise InputError(Problem(f"The records have no unit '{wanted}'.", remedy))
        if len(found.units) > 1:
            cause = f"'{name}' is no unit of its readings, so it starts as new."
            self._doubt(name, cause, "Say which it is with `unit: NAME`.")
        return keys


def _in_words(life: Mapping[str, Mapping[str, Any]]) -> str:
    ((kind, numbers),) = life.items()
    said = (
        f"{key} {value:.4g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in numbers.items()
    )
    return ", ".join((kind, *said))


def _component_keys(found: Findings, name: str) -> dict[str, Any]:
    if found.best is None:
        reason = next(iter(found.not_fitted.values()))
        remedy = "Write its life by hand; 'wearline fit' shows what the records still say."
        raise InputError(Problem(f"The records of '{name}' give no life. {reason}", remedy))
    keys = found.fits[found.best].model
    if keys is None and found.threshold is None:
        raise InputError(
            Problem(f"The readings of '{name}' need a threshold.", "Add `threshold: LEVEL` beside `file`.")
        )
    if keys is None:
        raise InputError(
            Problem(f"The readings of '{name}' do not move towards the threshold.", "Check both.")
        )
    return dict(keys)
