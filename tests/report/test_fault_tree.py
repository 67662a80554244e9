"""The drawn fault tree in a real browser."""

import itertools
import random

import pytest

import wearline
from tests.support import example

pytestmark = pytest.mark.slow

LIFE = {"life": {"exponential": {"rate": 1e-3}}}


def drawn(visit, model):
    wearline.check(model).save("tree.html")
    return visit("tree.html")


def tree_of(gates, top):
    inputs = [name for gate in gates.values() for of in gate.values() for name in of]
    components = {name: LIFE for name in inputs if name not in gates}
    return wearline.Model.from_data({"components": components, "gates": gates, "top": top})


def names(page, which=".node"):
    return page.locator(which).evaluate_all("nodes => nodes.map(node => node.dataset.name)")


def node(page, name):
    return page.locator(f'.node[data-name="{name}"]').first


def is_in_view(page, name):
    box, frame = node(page, name).bounding_box(), page.locator(".canvas").bounding_box()
    return all(
        0 <= box[at] - frame[at] <= frame[size] - box[size] for at, size in (("x", "width"), ("y", "height"))
    )


def test_a_gate_folds_by_mouse_and_unfolds_by_keyboard(visit):
    page = drawn(visit, example("pump_station"))
    assert "standby_pump" in names(page)
    node(page, "pumping").locator(".box").click()
    assert "standby_pump" not in names(page)
    page.keyboard.press("Enter")
    assert "spare 1" in node(page, "standby_pump").text_content()
    assert "2/3" in node(page, "gauging").text_content()
    assert {"bus_loss", "gauge_bus"} <= set(names(page))


def test_every_kind_of_gate_has_a_symbol_of_its_own(visit):
    kinds = ("and", "or", "xor", "spare", "pand", "por", "seq", "mutex")
    gates = {kind: {kind: [f"{kind}_1", f"{kind}_2"]} for kind in kinds} | {"not": {"not": ["a"]}}
    data = tree_of(gates | {"top": {"or": [*kinds[:6], "not"]}}, "top").to_data()
    data["house_events"] = {"winter": True}
    data["gates"]["vote"] = {"vote": {"failed": 2, "of": ["a", "winter", "and"]}}
    data["gates"]["fdep"] = {"fdep": {"trigger": "a", "dependents": ["or_1"]}}
    page = drawn(visit, wearline.Model.from_data(data))
    symbols = page.locator(".key .symbol").evaluate_all("symbols => symbols.map(symbol => symbol.innerHTML)")
    assert len(set(symbols)) == 11 + 3  # With the component, the house event and the transfer.


def test_a_thousand_events_start_folded_and_can_be_found(visit):
    rng = random.Random(1)
    gates = {"g0": {"or": []}}
    for number in range(1, 150):
        next(iter(gates[f"g{rng.randrange(number)}"].values())).append(f"g{number}")
        gates[f"g{number}"] = {rng.choice(["and", "or"]): []}
    for number in range(1000):
        next(iter(gates[f"g{number % 150}"].values())).append(f"e{number}")
    page = drawn(visit, tree_of(gates, "g0"))
    assert len(names(page)) <= 100
    assert "e149" not in names(page)
    page.locator("#fault-tree input").fill("E149")
    page.wait_for_selector(".node.current")
    assert names(page, ".node.current") == ["e149"]
    assert is_in_view(page, "e149")

    page.get_by_role("button", name="Unfold all").click()
    assert len(set(names(page))) == 1150
    boxes = page.locator(".node").evaluate_all(
        "nodes => nodes.map(node => node.getBoundingClientRect().toJSON())"
    )
    for a, b in itertools.combinations(boxes, 2):
        assert (
            a["right"] <= b["left"]
            or b["right"] <= a["left"]
            or a["bottom"] <= b["top"]
            or b["bottom"] <= a["top"]
        )


def test_a_shared_gate_is_drawn_once_and_its_transfers_lead_there(visit):
    gates = {f"g{n}": {"and": [f"a{n}", f"b{n}"]} for n in range(40)}  # 2^40 paths to the bottom.
    gates |= {f"{side}{n}": {"or": [f"g{n + 1}", f"e{side}{n}"]} for n in range(40) for side in "ab"}
    page = drawn(visit, tree_of(gates | {"g40": {"or": ["last"]}}, "g0"))
    page.get_by_role("button", name="Unfold all").click()
    assert names(page).count("last") == 1
    node(page, "a0").locator(".box").click()
    assert "a1" not in names(page)
    page.locator('.node[data-name="g1"]:has(.transfer) .box').click()
    assert "a1" in names(page)


def test_depth_is_no_limit(visit):
    gates = {f"g{n}": {"or": [f"g{n + 1}"]} for n in range(10_000)}
    page = drawn(visit, tree_of(gates, "g0"))
    page.locator("#fault-tree input").fill("g10000")
    page.wait_for_selector(".node.current")
    assert is_in_view(page, "g10000")


def test_colours_follow_criticality(visit):
    """Oracle: in a series system of rare events, criticality is each one's share of the total probability."""
    chances = {"major": 6e-4, "middling": 7e-5, "minor": 1e-6, "rest": 3.29e-4}
    components = {name: {"life": {"fixed": {"probability": chance}}} for name, chance in chances.items()}
    gates = {"top": {"or": ["group", "major", "rest"]}, "group": {"or": ["middling", "minor"]}}
    model = wearline.Model.from_data({"components": components, "gates": gates, "top": "top"})
    page = visit(wearline.report(model).output)
    fills = {name: node(page, name).locator(".symbol").get_attribute("style") for name in (*chances, "group")}
    key = page.locator(".key span:has(.basic[style])")
    legend = {each.locator(".symbol").get_attribute("style"): each.inner_text() for each in key.all()}
    assert {name: legend[fill] for name, fill in fills.items()} == {
        "major": "50% or more",
        "rest": "20 to 50%",
        "middling": "5 to 10%",
        "group": "5 to 10%",
        "minor": "under 1%",
    }
    assert "60%" in node(page, "major").text_content()
