"""The page in a real browser."""

import math
import re
from pathlib import Path

import pytest

import wearline
from tests.support import run
from wearline.examples import EXAMPLES
from wearline.report.blocks import Chart, Column, Figure, Section, Table
from wearline.report.page import document

pytestmark = pytest.mark.slow

SCRIPT = "<script>alert(1)</script>"
MARKUP = '<a href="x">$a$</a> &amp;'


def show(monkeypatch, *blocks):
    """A page of these blocks alone."""
    monkeypatch.setattr(document, "section_of", lambda result: Section("Title", ["Answer."], blocks))
    wearline.check(wearline.Model.from_data({"name": "Blocks"})).save("page.html")
    return "page.html"


def resize(page, width):
    page.evaluate("delete document.body.dataset.ready")
    page.set_viewport_size({"width": width, "height": 800})
    page.wait_for_selector("body[data-ready]")


@pytest.mark.parametrize("name", [name for name, each in EXAMPLES.items() if each.command == "report"])
def test_each_example_draws_offline_and_fits_paper_and_a_phone(visit, name):
    report = wearline.report(wearline.example(name)[0], lifetimes=200)
    assert [why for why in report.unanswered.values() if why.kind in ("fault", "limit")] == []
    page = visit(report.output)
    assert page.locator("#decisions article").count() == len(report.results) > 0
    plots = page.locator(".plot").count()
    assert page.locator(".plot .cartesianlayer").count() == plots > 0
    assert page.locator(".plot .xtitle").count() == plots
    assert not re.search(r"\b(nan|None|undefined|NaN)\b", page.locator("main").inner_text())
    resize(page, 375)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    widths = page.evaluate("[...document.querySelectorAll('.nsewdrag')].map(area => area.getBBox().width)")
    assert min(widths) > 110
    resize(page, 1280)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within the margins.
    edges = "[...document.querySelectorAll('table, svg')].map(each => each.getBoundingClientRect().right)"
    assert max(page.evaluate(edges)) <= 689
    assert not page.locator("nav").is_visible()


@pytest.mark.parametrize(
    ("name", "question"),
    [("three_unit_plant", "availability"), ("gearbox", "overhaul"), ("train_collision", "interval")],
)
def test_state_diagram_disassembly_graph_and_event_tree_are_drawn(name, question):
    page = Path(wearline.report(wearline.example(name)[0], lifetimes=200).output).read_text(encoding="utf-8")
    section = page.partition(f'<section id="{question}"')[2].partition("</section>")[0]
    assert section.count('<g class="state') >= 8


def test_numbers_sort_by_value_and_names_naturally(visit, monkeypatch):
    rows = [("p10", 9e-7), ("p2", None), ("p1", math.inf), ("p3", Figure(1200, "1,200 ± 30")), ("p4", -5)]
    page = visit(show(monkeypatch, Table("Parts", [Column("Part"), Column("Value")], rows)))

    def sorted_by(heading):
        page.get_by_role("button", name=heading).click()
        return page.locator("tbody td:first-child").all_inner_texts()

    assert sorted_by("Value") == ["p1", "p3", "p10", "p4", "p2"]
    assert sorted_by("Value") == ["p4", "p10", "p3", "p1", "p2"]
    assert sorted_by("Part") == ["p1", "p2", "p3", "p4", "p10"]


def test_a_long_table_is_folded_and_sorts_as_a_whole(visit, monkeypatch):
    page = visit(show(monkeypatch, Table("Parts", [Column("Value")], [(n,) for n in range(40)])))
    page.get_by_role("button", name="Value").click()
    assert page.locator("td:visible").all_inner_texts() == [str(n) for n in range(39, 27, -1)]
    page.get_by_role("button", name="Show all 40 rows").click()
    assert page.locator("td:visible").count() == 40


def test_a_folded_series_runs_from_start_to_end(visit, monkeypatch):
    page = visit(show(monkeypatch, Table("Over time", [Column("Time")], [(float(n),) for n in range(41)])))
    assert page.locator("td:visible").all_inner_texts() == [str(n) for n in range(0, 41, 4)]


def test_names_in_charts_stay_text_and_are_never_taken_for_numbers(visit, monkeypatch):
    names = [SCRIPT, MARKUP, "007", "7"]
    traces = [
        {"type": "bar", "orientation": "h", "y": names, "x": [4, 3, 2, 1], "name": name} for name in names
    ]
    page = visit(show(monkeypatch, Chart(SCRIPT, MARKUP, "Part", traces)))
    assert sorted(page.locator(".ytick").all_text_contents()) == sorted(names)
    assert page.locator(".legendtext").all_text_contents() == names
    assert page.locator(".xtitle").text_content() == MARKUP
    assert page.locator(".plot svg a").count() == 0


def test_markup_in_every_name_of_a_model_shows_as_text(visit):
    wear = {"life": {"weibull": {"scale": 500, "shape": 2}}, "cost": {"corrective": 90, "preventive": 10}}
    part = "</script><img src=x onerror=alert(2)>"
    data = {
        "name": SCRIPT,
        "time_unit": "<i>h</i>",
        "currency": "<b>$</b>",
        "components": {part: {"label": SCRIPT, **wear}, "b": {"label": "<!--{{ 1 + 1 }}", **wear}},
        "gates": {"<u>top": {"or": [part, "b"]}},
        "top": "<u>top",
        "missions": {"length": 100, "count": 5, "required_reliability": 0.5},
        "costs": {"system_failure": 100},
        "strategies": {"<s>none": {}, "<s>age": {"replace_at_age": 200}},
    }
    report = wearline.report(wearline.Model.from_data(data), lifetimes=200)
    assert {"simulate", "importance", "cutsets", "opportunity", "overhaul"} <= set(report.results)
    page = visit(report.output)
    assert page.locator("h1").inner_text() == SCRIPT
    assert page.locator("main img, main i, main u, main s, .plot tspan[style*=bold]").count() == 0
    page.locator("#fault-tree input").fill("alert(1)")
    page.wait_for_selector(".node.current")
    assert page.locator(".about b").inner_text() == f"{SCRIPT} ({part})."
    assert SCRIPT in "".join(page.locator("td").all_text_contents())


def test_the_page_alone_is_enough_to_repeat_it(visit):
    wearline.example("three_unit_tree")
    arguments = ("--set", "mu=0.07", "--time", "30", "--lifetimes", "100", "--seed", "5", "--json")
    first = run("report", "three_unit_tree.yaml", *arguments).json
    page = visit("three_unit_tree.html")
    page.locator("#model summary").click()
    with page.expect_download() as download:
        page.locator("#model button").click()
    download.value.save_as(download.value.suggested_filename)
    again = run(*page.locator("#command").inner_text().split()[1:], "--json").json
    assert again["fingerprint"] == first["fingerprint"] == page.locator("#hash").inner_text()
    assert again["results"] == first["results"]


def test_the_best_strategy_can_be_pasted_from_the_page_and_has_no_rival_order(visit):
    wearline.example("pump_station")
    report = wearline.report("pump_station.yaml", output="page.html", optimize=True, lifetimes=200)
    page = visit("page.html")
    text = Path("pump_station.yaml").read_text(encoding="utf-8")
    copied = page.locator("#optimize pre").text_content()
    Path("pasted.yaml").write_text(
        text.replace("strategies:\n", f"strategies:\n{copied}\n"), encoding="utf-8"
    )
    pasted = wearline.load("pasted.yaml").to_data()["strategies"]["optimized"]
    assert pasted["replace_at_age"] == report.results["optimize"].best.strategy["replace_at_age"]
    assert "Of the model's own strategies, choose 'everything'" in page.locator("#decisions").inner_text()


def test_the_page_of_a_fit_is_named_after_its_records(visit):
    wearline.example("records")
    run("fit", "records_lives.csv", "-o", "page.html")
    assert visit("page.html").locator("h1").inner_text() == "records_lives.csv"
