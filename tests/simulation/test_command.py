"""What `simulate` promises beyond its numbers."""

import os
import signal
import subprocess
import sys

import pytest

import wearline
from tests.simulation.support import outcomes
from tests.support import example, example_file, model_of, run

PUMP = "components: {a: {life: {exponential: {rate: 0.01}}, repair: 5, cost: {corrective: 1}}}\ntop: a\n"


def test_a_seed_gives_the_same_result_for_any_jobs():
    results = [
        run("simulate", example_file("pump_station"), "--json", "--lifetimes", 999, "--jobs", n).json
        for n in (1, 2, 7)
    ]
    assert results[0] == results[1] == results[2]
    assert (
        results[0]
        != run("simulate", example_file("pump_station"), "--json", "--lifetimes", 999, "--seed", 2).json
    )


def test_the_order_of_the_components_does_not_change_their_lives():
    model = example("benchmark_70")
    backwards = model.with_sections(components=dict(reversed(model.to_data()["components"].items())))
    first, second = (
        wearline.simulate(each, lifetimes=20).strategies["corrective"] for each in (model, backwards)
    )
    assert first.components == second.components


@pytest.mark.slow
def test_the_roi_interval_is_paired_and_covers_the_truth():
    model = model_of("""
        components:
          a: {cost: {corrective: 10, preventive: 2}, monitor: {detection: 0.5, investment: 8}}
          noisy: {cost: {corrective: 1000}}
        defaults: {life: {exponential: {rate: 0.01}}, repair: instant}
        top: a
        operation: {horizon: 1000}
        strategies: {corrective: {}, watch: {monitor: [a]}}
    """)
    intervals = [
        wearline.simulate(model, lifetimes=50, seed=seed, jobs=1).strategies["watch"].roi
        for seed in range(300)
    ]
    covered = sum(each.low <= 10 * 0.5 * 8 / 8 <= each.high for each in intervals)
    assert abs(covered - 285) < 4 * (300 * 0.95 * 0.05) ** 0.5
    assert max(each.high - each.low for each in intervals) < 2.5  # Unpaired, it would be 300.


def test_no_failures_and_no_investment_give_a_sensible_result(tmp_path):
    file = tmp_path / "model.yaml"
    file.write_text(
        PUMP.replace("0.01", "0") + "operation: {horizon: 9}\nstrategies: {one: , two: }", encoding="utf-8"
    )
    answer = run("simulate", file, "--json", "--lifetimes", 1000)
    two = answer.json["strategies"]["two"]
    assert (two["roi"], two["subsystems"], two["cost"]) == (None, {"a": None}, {"mean": 0, "sd": 0, "se": 0})
    assert "fewer than 0.003 a lifetime" in answer.err
    assert "No cost arose" in run("simulate", file).out
    file.write_text(PUMP + "operation: {horizon: 9}\ncosts: {system_failure: 5}\nstrategies: {one: , two: }")
    assert "exactly alike" in run("simulate", file).out


def test_one_lifetime_has_no_standard_error():
    answer = run("simulate", example_file("pump_station"), "--json", "--lifetimes", 1)
    assert answer.json["strategies"]["everything"]["cost"]["se"] is None
    assert run("simulate", example_file("pump_station"), "--lifetimes", 1).status == 0


def test_a_baseline_with_an_investment_is_compared_by_the_difference():
    text = PUMP + "operation: {horizon: 9}\nstrategies: {old: {investment: 5}, new: {investment: 7}, none: }"
    result = outcomes(text, 10)
    assert [each.net_benefit.mean for each in result.values()] == [0, -2, 5]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (PUMP, [], "operation: {horizon:"),
        (PUMP + "missions: {length: 5}", [], "count: 100"),
        (PUMP + "missions: {length: 5, count: 2}\noperation: {horizon: 3}", [], "both"),
        (PUMP.replace("0.01", "1e9").replace("5", "instant") + "operation: {horizon: 1e5}", [], "never end"),
        (PUMP + "operation: {horizon: 1e5}\nstrategies: {s: {replace_every: 1e-9}}", [], "never end"),
        (PUMP + "operation: {horizon: 1e7}", ["--lifetimes", "1e7"], "fewer --lifetimes"),
        (PUMP + "operation: {horizon: 9}\nstrategies: {s: {selective: }}", [], "breaks between missions"),
        (PUMP + "operation: {horizon: 9}", ["--lifetimes", "0"], "--lifetimes"),
        (PUMP + "operation: {horizon: 9}", ["--jobs", "0"], "--jobs"),
        (PUMP + "operation: {horizon: 9}", ["--seed", "-1"], "--seed"),
        ("markov: {initial: a, up: [a], transitions: [{from: a, to: b, rate: 1}]}", [], "availability"),
    ],
)
def test_refusals_name_their_cause(tmp_path, text, options, words):
    (tmp_path / "model.yaml").write_text(text, encoding="utf-8")
    answer = run("simulate", tmp_path / "model.yaml", *options)
    assert (answer.status, answer.out) == (2, "")
    assert words in answer.err


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_a_long_run_shows_progress_and_stops_cleanly(tmp_path):
    command = [
        sys.executable,
        "-m",
        "wearline",
        "simulate",
        example_file("vessel"),
        "--lifetimes",
        "5e6",
        "-o",
        "out.csv",
    ]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any(line.startswith("Simulating: ") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out, list(tmp_path.iterdir())) == (130, "", [])
    assert "Stopped" in err and "Traceback" not in err
