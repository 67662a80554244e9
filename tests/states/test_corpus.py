"""Other people's Galileo files, against Storm's answers."""

import csv
import math

import pytest

import wearline
from tests.support import run, shared_file
from wearline.analyses.generated_chain import Reductions, generate
from wearline.engines.markov.long_run import mean_time_to_failure
from wearline.engines.markov.transient import transient
from wearline.errors import LimitError


def rows(status):
    table = shared_file("corpus/galileo/expected.csv")
    with table.open(encoding="utf-8") as file:
        return [
            row | {"path": table.parent / row["file"]}
            for row in csv.DictReader(file)
            if row["status"] == status
        ]


def assert_matches(row, unreliability, mttf):
    assert unreliability == pytest.approx(float(row["unreliability"]), rel=1e-6, abs=1e-15), row["file"]
    assert not row["mttf"] or mttf == pytest.approx(float(row["mttf"]), rel=1e-6), row["file"]


def test_every_reference_row_is_matched_by_an_exact_method():
    for row in rows("reference"):
        result = wearline.reliability(row["path"], time=float(row["time"]))
        assert result.method == "exact"
        assert_matches(row, result.unreliability[0], result.mttf)


@pytest.mark.slow
@pytest.mark.parametrize(("symmetry", "merging", "least"), [(1, 1, 100), (0, 1, 92), (1, 0, 88), (0, 0, 84)])
def test_one_chain_for_the_whole_tree_matches_with_each_reduction_on_and_off(symmetry, merging, least):
    solved, reductions = 0, Reductions(bool(symmetry), bool(merging))
    for row in rows("reference"):
        try:
            model = wearline.load(row["path"])
            chain = generate(
                model, first_failure=True, reductions=reductions, state_limit=20_000, work_limit=5e7
            ).chain
        except LimitError:
            continue
        assert_matches(row, transient(chain, [float(row["time"])]).down[0], mean_time_to_failure(chain))
        solved += 1
    assert solved >= least


@pytest.mark.slow
def test_where_storm_has_no_answer_there_is_one_or_a_message():
    for row in rows("none"):
        lines = row["path"].read_text(encoding="utf-8").splitlines()
        settings = [f"--set={line.split()[1].rstrip(';')}=0.5" for line in lines if line.startswith("param ")]
        outcome = run("reliability", row["path"], "--time", 1, "--lifetimes", 20_000, "--json", *settings)
        if any(word in row["note"] for word in ("timeout", "neither exponential", "Repairs", "Parameters")):
            answer = outcome.json
            assert 0 <= answer["low"][0] <= answer["unreliability"][0] <= answer["high"][0] <= 1, row["file"]
            assert answer["method"] == "exact" or "weibull" in row["features"], row["file"]
        elif outcome.status:
            assert outcome.status == 2, row["file"]
            assert f"{row['path'].name}:" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dftcalc/ftpp_large", "qcomp/mcs.1-1-10-false"])
def test_trees_too_large_for_storm_agree_with_the_simulator(name):
    model = wearline.load(shared_file(f"corpus/galileo/{name}.dft"))
    exact = wearline.reliability(model, time=0, method="markov").mttf
    simulated = wearline.reliability(model, time=0, method="simulation", lifetimes=20_000, jobs=1)
    assert abs(simulated.mttf - exact) <= 4 * simulated.mttf_standard_error


def test_parameters_give_the_mttf_of_storms_formulas():
    x, y = 0.3, 2.0
    formulas = {
        "storm/and_param": ({"x": x}, (4 * x**2 + 2 * x + 1) / (x * (2 * x + 1))),
        "dftlib/parametric": (
            {"x": x, "y": y},
            (10000 * x**2 + y**2 + 100 * y + 200 * y * x) / (y * (100 * x + y) * (100 * x + y + 100)),
        ),
    }
    for name, (parameters, wanted) in formulas.items():
        model = wearline.load(shared_file(f"corpus/galileo/{name}.dft"), parameters=parameters)
        assert math.isclose(wearline.reliability(model).mttf, wanted, rel_tol=1e-9), name
