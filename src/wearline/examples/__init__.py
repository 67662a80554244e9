"""Models to start from. Each file says in its first lines what in it is made up."""

from __future__ import annotations

from importlib.resources import files
from typing import NamedTuple


class Example(NamedTuple):
    about: str
    command: str = "report"
    """The command to try first."""
    tables: tuple[str, ...] = ()
    has_model: bool = True


EXAMPLES = {
    "pump_station": Example("Nine components with spares and monitors, small enough to follow by hand"),
    "vessel": Example("71 components over 1,000 missions: does condition monitoring pay?"),
    "assembly_plant": Example("Continuous operation with repair: what else to service at a stop"),
    "gearbox": Example("Measured wear and disassembly damage: what to replace before a mission"),
    "train_collision": Example("Safety barriers with risk limits: how often to service"),
    "three_unit_plant": Example("A Markov chain written by hand: availability and profit"),
    "three_unit_tree": Example("The same plant as components, from which the chain is generated"),
    "benchmark_70": Example("70 components that are replaced at once, for measuring speed", "simulate"),
    "spreadsheet": Example(
        "An asset list and a failure log, as in the tutorial",
        tables=("spreadsheet_components.csv", "spreadsheet_failures.csv"),
    ),
    "template": Example(
        "A model with a table of components to fill in",
        "check",
        ("template_components.xlsx", "template_components.csv"),
    ),
    "records": Example(
        "Failure times, repair histories and wear readings to fit",
        "fit",
        ("records_lives.csv", "records_repairs.csv", "records_readings.csv"),
        has_model=False,
    ),
}


def contents(name: str) -> dict[str, bytes]:
    """The files of an example, by name, the model first."""
    example = EXAMPLES[name]
    names = [*([f"{name}.yaml"] if example.has_model else []), *example.tables]
    return {file: files(__name__).joinpath(file).read_bytes() for file in names}
