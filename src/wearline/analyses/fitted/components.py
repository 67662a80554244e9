"""One component's share of the records, handed to the fit for their kind."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from wearline.analyses.fitted import lives, repairs, wear
from wearline.analyses.fitted.findings import Findings
from wearline.analyses.fitted.settings import Settings
from wearline.engines.fitting.repairs import Histories
from wearline.engines.fitting.sample import Integers, Lives
from wearline.formats.records.records import Readings, Records, Spans
from wearline.formats.tables.words import plain

ASSUMPTIONS = {"lives": lives.ASSUMPTIONS, "repairs": repairs.ASSUMPTIONS, "degradation": wear.ASSUMPTIONS}


class ByComponent:
    """Records, with the observations of each component at hand."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.names = [name for name in records.component_names if name]

    def find(self, name: str) -> str | None:
        """The records' spelling of a name, whatever its case, spaces and underscores."""
        if name in self.names:
            return name
        alike = [own for own in self.names if plain(own) == plain(name)]
        return alike[0] if len(alike) == 1 else None

    def findings(self, name: str | None, settings: Settings) -> Findings:
        """The fit of one component, or without a name that of all the records."""
        records, observed = self.records, self.records.observed
        settings.check_kind(records.kind, records.file)
        own = slice(None) if name is None else self._places[records.component_names.index(name)]
        if isinstance(observed, Readings):
            row = observed.row[own]
            columns = (records.unit[row], observed.time[own], observed.level[own], observed.threshold[own])
            paths = wear.Paths(
                *columns, records.lines[row], observed.from_new, records.unit_names, records.file
            )
            return wear.fit_wear(paths, settings)
        spans = observed.take(own)
        if records.kind == "repairs":
            return repairs.fit_repairs(_histories(spans, records.unit[spans.row]), settings)
        return lives.fit_lives(Lives(spans.lower, spans.upper, spans.entry, spans.count), settings)

    @cached_property
    def _places(self) -> list[Integers]:
        component = self.records.component[self.records.observed.row]
        sizes = np.bincount(component, minlength=len(self.records.component_names))
        return np.split(np.argsort(component, kind="stable"), np.cumsum(sizes)[:-1])


def _histories(spans: Spans, owner: Integers) -> Histories:
    _, unit = np.unique(owner, return_inverse=True)
    repair = np.isfinite(spans.upper)
    closing = np.flatnonzero(~repair)[np.argsort(unit[~repair])]
    return Histories(
        unit[repair], spans.lower[repair], spans.count[repair], spans.entry[closing], spans.lower[closing]
    )
