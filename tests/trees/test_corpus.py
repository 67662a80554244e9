"""Industrial trees. The oracle is SCRAM, through the corpus's table of answers or run here."""

import csv

import pytest

import wearline
from tests.support import SHARED, shared_file
from tests.trees.oracles import count_by_set_algebra, needs_scram, scram, six_digits

TABLE = SHARED / "corpus" / "openpsa" / "expected.csv"
ROWS = list(csv.DictReader(TABLE.read_text(encoding="utf-8").splitlines())) if TABLE.exists() else []
CUT_SHORT = {"small/200_event.xml": (20, 15_347)}
"""The table has this count at SCRAM's default limit of order. With `-l 1000` SCRAM counts as we do, below."""
BEYOND_SCRAM = {
    "aralia/cea9601.xml": (None, 130_281_976),
    "aralia/das9209.xml": (None, 82_000_000_000),
    "aralia/das9701.xml": (None, 26_299_506),
    "aralia/edf9206.xml": (None, 7_159_688_704),
}
"""Our own counts, where the table has none. Two of them are checked below by another algorithm."""


def corpus_file(name):
    return shared_file(f"corpus/openpsa/{name}")


def case(row):
    return pytest.param(
        row, id=row["file"], marks=[pytest.mark.slow] * (float(row["scram_probability_seconds"] or 0) > 0.8)
    )


@pytest.mark.parametrize("row", [case(row) for row in ROWS if row["probability"]])
def test_probability_and_count(row):
    max_order, count = (BEYOND_SCRAM | CUT_SHORT).get(row["file"]) or (None, int(row["minimal_cut_sets"]))
    result = wearline.cutsets(corpus_file(row["file"]), time=float(row["time"]), max_order=max_order)
    assert float(f"{result.top_probability:.6g}") == float(row["probability"])
    assert result.count == count


@pytest.mark.slow
@pytest.mark.parametrize("name", ["aralia/das9209.xml", "aralia/edf9206.xml"])
def test_huge_counts_match_an_algebra_of_sets(name):
    assert count_by_set_algebra(wearline.load(corpus_file(name))) == BEYOND_SCRAM[name][1]


def test_sets_of_over_20_events_are_counted():
    assert wearline.cutsets(corpus_file("small/200_event.xml")).count == 17_063


def test_the_tree_that_nobody_solves_is_refused_at_the_limit():
    with pytest.raises(wearline.LimitError, match=r"limit of 20 MB.*--method simulation"):
        wearline.cutsets(corpus_file("aralia/nus9601.xml"), memory=20)


@needs_scram
@pytest.mark.parametrize(
    "name", ["aralia/chinese.xml", "aralia/baobab2.xml", "small/BSCU.xml", "small/HIPPS.xml"]
)
def test_importance_and_listed_sets_match_scram(name):
    report, ours = scram(corpus_file(name), importance=True), wearline.importance(corpus_file(name))
    events = report.findall(".//importance/basic-event")
    assert events
    for event in events:
        found = ours.components[event.get("name")]
        theirs = [float(event.get(key)) for key in ("MIF", "CIF", "RAW", "RRW")]
        assert [found.birnbaum, found.criticality, found.raw, found.rrw] == six_digits(theirs)
    listed = {frozenset(each.events) for each in wearline.cutsets(corpus_file(name), limit=10_000).cut_sets}
    assert listed == {frozenset(event.get("name") for event in product) for product in report.iter("product")}
