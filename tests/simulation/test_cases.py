"""The examples against independent brute-force programs, and other people's trees against Storm."""

import csv
import math

import pytest

import wearline
from tests.simulation.support import assert_near
from tests.support import example, expected, shared_file

FIGURES = ("cost", "system_failures", "lost_time", "degraded_time", "corrective", "preventive")


@pytest.mark.parametrize(
    ("name", "lifetimes"),
    [
        ("pump_station", 2_000),
        ("vessel", 100),
        pytest.param("pump_station", 60_000, marks=pytest.mark.slow),
        pytest.param("vessel", 4_000, marks=pytest.mark.slow),
    ],
)
def test_means_match_brute_force(name, lifetimes):
    result = wearline.simulate(example(name), lifetimes=lifetimes, seed=11)
    for strategy, answers in expected(name)["strategies"].items():
        outcome = result.strategies[strategy]
        for figure in FIGURES:
            assert_near(getattr(outcome, figure), answers[figure]["mean"], answers[figure]["se"])
        assert outcome.investment == answers.get("investment", 0)


def test_benchmark_has_the_failures_of_the_renewal_equation():
    outcome = wearline.simulate(example("benchmark_70"), lifetimes=10_000).strategies["corrective"]
    assert_near(outcome.corrective, 1105.88)
    assert outcome.lost_time.mean == 0
    in_series = sum(outcome.components[f"c{number}"].corrective for number in range(20))
    assert outcome.system_failures.mean == pytest.approx(in_series)


def test_parts_add_up_to_the_whole():
    for outcome in wearline.simulate(example("vessel"), lifetimes=50).strategies.values():
        assert sum(outcome.cost_by_cause.values()) == pytest.approx(outcome.cost.mean)
        assert sum(outcome.subsystems.values()) == pytest.approx(1)
        counts = outcome.components.values()
        assert sum(each.corrective for each in counts) == pytest.approx(outcome.corrective.mean)
        assert sum(each.preventive for each in counts) == pytest.approx(outcome.preventive.mean)
        assert sum(each.system_failures for each in counts) == pytest.approx(outcome.system_failures.mean)
        assert outcome.missions_completed.mean == pytest.approx(1000 - outcome.system_failures.mean)
        assert outcome.availability.mean == pytest.approx(1 - outcome.lost_time.mean / 200_000)
        assert outcome.modules["power"] == outcome.subsystems["power"] > outcome.modules["transformers"]


@pytest.mark.slow
def test_unreliability_matches_storm_on_other_peoples_trees():
    table = shared_file("corpus/galileo/expected.csv")
    with table.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["status"] == "reference"]
    rows = [row for row in rows if float(row["unreliability"]) > 1e-3]
    assert len(rows) > 50
    lifetimes, misses = 40_000, []
    for row in rows:
        model, storm = wearline.load(table.parent / row["file"]), float(row["unreliability"])
        options = {"method": "simulation", "mttf": False, "lifetimes": lifetimes}
        (ours,) = wearline.reliability(model, time=float(row["time"]), **options).unreliability
        if abs(ours - storm) > 4 * math.sqrt(storm * abs(1 - storm) / lifetimes) + 1e-9:
            misses.append((row["file"], ours, storm))
    assert not misses
