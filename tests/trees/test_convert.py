"""`convert`. The oracles are the original model, SCRAM and Storm."""

import pytest

import wearline
from tests.support import example, example_file, model_of, run, shared_file
from tests.trees.oracles import TruthTable, needs_scram, random_model, scram_probability, six_digits

AWKWARD = """
name: "Pumps <&> /* 1"
time_unit: day
parameters: {lambda: 0.01, λ2: -2^2 * -lambda / (3 - 1 - 1) + ln(1_000) / 1e3}
components:
  "pump 1": {label: "Main <b>pump</b>\\n*/", life: {exponential: {rate: lambda}}}
  pump_1: {life: {exponential: {rate: λ2}}}
  "007": {life: {exponential: {rate: 0.02}}}
  'a"b;--é.': {life: {exponential: {rate: 0.03}}}
house_events: {"on": true}
gates:
  all: {vote: {failed: 2, of: ["pump 1", "on"]}}
  alone: {and: [pump_1]}
  "the top": {vote: {failed: 2, of: [all, alone, "007", 'a"b;--é.']}}
top: the top
"""
DYNAMIC = """
components:
  a: {life: {exponential: {rate: 0.5}}}
  b: {life: {exponential: {rate: 0.7}}, dormancy: 0.25}
  c: {life: {stages: {rates: [2, 2, 2]}}}
  d: {life: {exponential: {rate: 0.3}}}
  e: {life: {exponential: {rate: 0.9}}}
gates:
  s: {spare: [a, b]}
  p: {pand: [d, c]}
  f: {fdep: {trigger: e, dependents: [a], probability: 0.4}}
  top: {or: [s, p]}
top: top
"""


def storm_probability(path, time):
    stormpy = pytest.importorskip("stormpy", reason="needs Storm as a second opinion")
    dft = pytest.importorskip("stormpy.dft")
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(path)))
    return dft.analyze_dft(tree, stormpy.parse_properties(f'Pmin=? [F<={time} "failed"]'))[0]


@pytest.mark.parametrize(
    "name", ["vessel", "gearbox", "train_collision", "three_unit_plant", "three_unit_tree"]
)
def test_yaml_to_yaml_gives_the_same_model(tmp_path, name):
    wearline.convert(example_file(name), tmp_path / "copy.yaml")
    assert wearline.load(tmp_path / "copy.yaml") == example(name)


@needs_scram
def test_scram_gets_the_truth_table_from_what_we_write(tmp_path):
    for seed in range(12):
        wearline.convert(model := random_model(seed), tmp_path / "tree.xml")
        wanted = TruthTable(model).probability()
        assert wearline.cutsets(tmp_path / "tree.xml").top_probability == pytest.approx(wanted, rel=1e-12)
        assert scram_probability(tmp_path / "tree.xml") == six_digits(wanted), seed


@needs_scram
def test_awkward_names_and_formulas_survive_open_psa(tmp_path):
    result = wearline.convert(model := model_of(AWKWARD), tmp_path / "tree.xml")
    back = wearline.load(tmp_path / "tree.xml")
    assert (back.name, back.time_unit, back.top) == (model.name, "day", "the top")
    assert set(back.components) == set(model.components) and dict(back.parameters) == dict(model.parameters)
    assert any("'pump 1' to 'pump_1_2'" in each for each in result.warnings)
    changed = [wearline.cutsets(each.with_parameters({"lambda": 0.05}), time=9) for each in (model, back)]
    assert changed[0].cut_sets == changed[1].cut_sets
    assert scram_probability(tmp_path / "tree.xml", time=9) == six_digits(
        wearline.cutsets(model, time=9).top_probability
    )


@pytest.mark.parametrize(
    "group", ["", 'common_cause: {g: {model: beta, members: ["007", "pump 1"], factors: 0.3}}']
)
def test_storm_gets_our_number_for_a_static_tree(tmp_path, group):
    model = model_of(AWKWARD.replace("rate: 0.02", "rate: lambda") + group)
    wearline.convert(model, tmp_path / "tree.dft")
    wanted = wearline.cutsets(model, time=9).top_probability
    assert wearline.cutsets(tmp_path / "tree.dft", time=9).top_probability == pytest.approx(wanted, rel=1e-12)
    assert storm_probability(tmp_path / "tree.dft", 9) == pytest.approx(wanted, rel=1e-6)


def test_storm_gets_our_number_for_a_dynamic_tree(tmp_path):
    wearline.convert(model := model_of(DYNAMIC), tmp_path / "tree.dft")
    back = wearline.load(tmp_path / "tree.dft")
    assert (back.components, back.gates) == (model.components, model.gates)
    wanted = wearline.reliability(model, time=2).unreliability[0]
    assert storm_probability(tmp_path / "tree.dft", 2) == pytest.approx(wanted, rel=1e-5)


@pytest.mark.slow
def test_every_galileo_file_that_loads_comes_back_the_same(tmp_path):
    compared = 0
    for path in sorted(shared_file("corpus/galileo").glob("*/*.dft")):
        try:
            model = wearline.load(path)
        except wearline.InputError:
            continue
        wearline.convert(model, tmp_path / "copy.yaml")
        wearline.convert(tmp_path / "copy.yaml", tmp_path / "copy.dft")
        back = wearline.load(tmp_path / "copy.dft")
        assert (back.components, back.gates, back.top) == (model.components, model.gates, model.top), path
        compared += 1
    assert compared > 100


def test_a_loss_needs_leave_and_is_listed(tmp_path):
    refused = run("convert", example_file("pump_station"), tmp_path / "out.dft")
    assert refused.status == 2 and not (tmp_path / "out.dft").exists()
    assert all(word in refused.err for word in ("missions", "costs", "strategies", "monitor", "--allow-loss"))
    allowed = run(
        "convert", example_file("pump_station"), "-o", tmp_path / "out.dft", "--allow-loss", "--json"
    )
    assert any("costs" in each for each in allowed.json["lost"])
    assert wearline.load(tmp_path / "out.dft").gates == example("pump_station").gates


@pytest.mark.parametrize(
    ("old", "new", "suffix", "words"),
    [
        ("{and: [pump_1]}", "{not: [pump_1]}", "dft", "not gates"),
        ("{and: [pump_1]}", '{pand: [pump_1, "007"]}', "xml", "pand gates"),
        ("{exponential: {rate: 0.02}}", "{gamma: {shape: 1.5, scale: 2}}", "dft", "gamma lives"),
        ("{exponential: {rate: 0.02}}", "{lognormal: {mu: 1, sigma: 2}}", "xml", "lognormal lives"),
        ("{exponential: {rate: 0.02}}", "{weibull: {scale: 1, shape: 2}}, age: 3", "xml", "'age'"),
        (
            "{rate: 0.02}}",
            "{rate: 1}}, load_sharing: {when_failed: pump_1, factor: 2}",
            "dft",
            "load_sharing",
        ),
    ],
)
def test_what_would_change_the_tree_is_always_refused(tmp_path, old, new, suffix, words):
    with pytest.raises(wearline.InputError, match=words):
        wearline.convert(model_of(AWKWARD.replace(old, new)), tmp_path / f"out.{suffix}", allow_loss=True)
    assert not list(tmp_path.iterdir())


def test_it_writes_over_no_input_and_guesses_no_format(tmp_path):
    first, second = tmp_path / "a.xml", tmp_path / "b.xml"
    for path in (first, second):
        wearline.convert(model_of(AWKWARD), path)
    before = second.read_bytes()
    for arguments in ([second, "-o", second], [first, second], [first], [first, tmp_path / "out.txt"]):
        assert run("convert", *arguments).status == 2
    assert second.read_bytes() == before
