"""What the report asks, what it leaves out, and where it writes."""

import functools
import itertools
import textwrap
from importlib import import_module
from pathlib import Path

import pytest

import wearline
from tests.support import example, expected, model_of, run
from wearline.analyses import survey
from wearline.analyses.brevity import usual_work
from wearline.analyses.simulate import USUAL_LIFETIMES
from wearline.report.page.colouring import colouring

PAIR = """
components:
  a: {life: {exponential: {rate: 0.001}}}
  b: {life: {exponential: {rate: 0.001}}}
gates:
  both: {and: [a, b]}
top: both
"""


@pytest.fixture
def pair():
    Path("pair.yaml").write_text(PAIR)
    return "pair.yaml"


def swap(monkeypatch, question, action):
    """Has `action` done in place of an analysis, with its signature."""
    module = import_module(f"wearline.analyses.{question}")
    monkeypatch.setattr(module, question, functools.wraps(getattr(module, question))(action))


def test_each_question_is_answered_or_listed():
    report = wearline.report(example("train_collision"))
    assert sorted([*report.results, *report.unanswered]) == sorted(survey.QUESTIONS)
    assert next(iter(report.results)) == "interval"
    assert report.results["interval"].interval == expected("train_collision")["interval"]
    assert report.unanswered["optimize"].kind == "not_asked"


def test_the_answers_are_those_of_the_commands():
    model = example("pump_station")
    report = wearline.report(model, lifetimes=300, seed=7)
    assert report.results["simulate"].to_dict() == wearline.simulate(model, lifetimes=300, seed=7).to_dict()


@pytest.mark.slow
def test_the_vessel_is_simulated_briefly_and_its_page_is_small():
    report = wearline.report(example("vessel"))
    assert report.results["simulate"].best == "frequent_failures"
    assert report.results["simulate"].lifetimes < USUAL_LIFETIMES / 2
    assert Path(report.output).stat().st_size < 6_000_000
    assert usual_work(100) == 100


def test_the_page_shows_the_lines_that_would_enable_a_question(pair):
    lines = wearline.report(pair).unanswered["interval"].remedy.partition("\n")[2]
    assert "<pre><code>risk:" in Path("pair.html").read_text(encoding="utf-8")
    assert model_of(PAIR + textwrap.dedent(lines)).risk


def test_a_model_with_no_time_is_followed_to_about_its_mean_life(pair):
    """Oracle: the mean life of two exponential components in parallel is 1.5 ÷ rate."""
    assert wearline.report(pair).results["reliability"].times[-1] == 2000


def test_availability_is_asked_once_something_is_repaired(pair):
    line = wearline.report(pair).unanswered["availability"].remedy.splitlines()[1].strip()
    assert "availability" in wearline.report(model_of(f"{PAIR}defaults:\n  {line}")).results


def test_importance_is_not_taken_when_failure_is_certain():
    """Oracle: the pair's mean life is 1,500 without repair, and (3 × 0.001 + 0.1) ÷ (2 × 0.001²) with it."""
    repaired = "operation: {horizon: 1.0e6}\ndefaults: {repair: {exponential: {rate: 0.1}}}"
    results = wearline.report(model_of(PAIR + repaired), lifetimes=20).results
    assert results["importance"].time == 2000
    assert results["reliability"].times[-1] == 50_000


def test_a_dynamic_tree_is_coloured_by_leverage():
    """Oracle: a cold spare fails the system with probability (rate × t)² ÷ 2 at first, so each has 100%."""
    Path("spare.dft").write_text('toplevel "s"; "s" csp "a" "b"; "a" lambda=1e-6; "b" lambda=1e-6 dorm=0;')
    shades = colouring(wearline.report("spare.dft", time=1).results)
    assert shades.shares == pytest.approx({"a": 1, "b": 1}, rel=1e-5)


def test_the_page_names_no_folder(tmp_path):
    Path("unused.yaml").write_text(PAIR.replace("gates:", "  c: {life: {exponential: {rate: 1}}}\ngates:"))
    page = Path(wearline.report(tmp_path / "unused.yaml").output).read_text(encoding="utf-8")
    assert "<li>unused.yaml:5:" in page
    assert tmp_path.name not in page


def test_a_model_that_answers_nothing_still_gets_a_page():
    report = wearline.report(wearline.Model.from_data({"name": "Bare"}))
    assert report.results == {}
    assert {why.kind for why in report.unanswered.values()} == {"needs", "not_asked"}
    assert Path("report.html").stat().st_size < 100_000


def test_our_own_fault_in_one_analysis_keeps_the_page_and_is_no_secret(pair, monkeypatch):
    monkeypatch.delenv("WEARLINE_DEBUG", raising=False)
    swap(monkeypatch, "importance", lambda model, **options: 1 / 0)
    status, _, said = run("report", pair)
    assert status == 1
    assert "no answer from importance" in said
    assert 'id="cutsets"' in Path("pair.html").read_text(encoding="utf-8")


def test_a_question_past_the_time_limit_is_left_out(pair, monkeypatch):
    def endless(model, progress, **options):
        while True:
            progress("Simulating", 0.01)

    monkeypatch.setattr(survey, "monotonic", itertools.count().__next__)
    monkeypatch.setattr(survey, "process_time", itertools.count().__next__)
    swap(monkeypatch, "interval", endless)
    report = wearline.report(pair, time_limit=500)
    assert report.unanswered["interval"].reason == "It takes longer than 500 s."
    assert "cutsets" in report.results


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--failed", "aa", "Did you mean 'a'?"),
        ("--budget", "-1", "negative"),
        ("--lifetimes", "0", "out of range"),
        ("--time", "nan", "not a finite number"),
        ("--time-limit", "0", "cannot be 0"),
        ("-o", "pair.yaml", "is an input"),
        ("-o", "pair.pdf", "HTML page"),
        ("-o", "nowhere/pair.html", "no folder"),
    ],
)
def test_a_bad_option_is_refused_and_nothing_is_written(pair, option, value, words):
    status, out, said = run("report", pair, option, value)
    assert (status, out) == (2, "")
    assert words in said
    assert list(Path().iterdir()) == [Path(pair)]
    assert Path(pair).read_text() == PAIR


def test_ctrl_c_leaves_the_last_page_as_it_was(pair, monkeypatch):
    def interrupted(model, **options):
        raise KeyboardInterrupt

    Path("pair.html").write_text("last week's")
    swap(monkeypatch, "sensitivity", interrupted)
    with pytest.raises(KeyboardInterrupt):
        wearline.report(pair)
    assert Path("pair.html").read_text() == "last week's"


def test_the_same_seed_gives_the_same_page_on_any_number_of_threads():
    pages = [wearline.report(example("pump_station"), f"{n}.html", lifetimes=500, jobs=n) for n in (1, 2)]
    assert Path(pages[0].output).read_bytes() == Path(pages[1].output).read_bytes()


@pytest.mark.slow
def test_optimize_puts_the_best_strategy_first():
    report = wearline.report(example("pump_station"), optimize=True, budget=40_000, lifetimes=500)
    assert next(iter(report.results)) == "optimize"
    assert report.to_dict()["results"]["optimize"]["best"]["investment"] <= 40_000


def test_failed_reaches_the_planner():
    model = example("assembly_plant")
    report = wearline.report(model, failed="B03", time=1000, budget=50_000, lifetimes=50)
    alone = wearline.opportunity(model, failed="B03", time=1000, budget=50_000)
    assert report.results["opportunity"].to_dict() == alone.to_dict()
