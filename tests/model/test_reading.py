"""What a model file means."""

import json
import math
import pickle

import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import wearline
from tests.support import EXAMPLES, example, model_of, run, shared_file
from wearline.formats.yaml_file import yaml_text
from wearline.model.formula import evaluate, gradient_of
from wearline.model.graphs import postorder, self_contained
from wearline.model.structure import modules

FILES = sorted(EXAMPLES.glob("*.yaml"))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_examples_fit_the_schema_and_survive_a_round_trip(file):
    model = wearline.load(file)
    jsonschema.validate(yaml.safe_load(file.read_text(encoding="utf-8")), run("schema").json)
    assert model_of(yaml_text(model.to_data())) == model == pickle.loads(pickle.dumps(model))


def test_the_reference_cases_load_as_they_are():
    for file in shared_file("cases").glob("*.yaml"):
        assert wearline.load(file).warnings == ()


def test_the_schema_refuses_a_misspelt_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(
            {"components": {"a": {"life": {"weibull": {"scal": 1, "shape": 1}}}}}, wearline.schema()
        )


def test_words_that_yaml_would_turn_into_values_are_names():
    model = model_of("""
        defaults: {life: {exponential: {rate: 1e-4}}}
        components: {no: , on: , 007: , null: {age: 2.0e4}}
        gates: {1e3: {or: [no, on, 007, null]}}
        top: 1e3
    """)
    assert tuple(model.components) == model.gates["1e3"].inputs == ("no", "on", "007", "null")
    assert (model.components["no"].life.rate, model.components["null"].age) == (1e-4, 2e4)
    assert model_of(yaml_text(model.to_data())) == model


def test_defaults_and_merge_keys_fill_what_a_component_leaves_out():
    model = model_of("""
        defaults: {repair: 8, cost: {corrective: 5, preventive: 2}}
        components:
          a: &a {life: {fixed: {probability: 0.1}}, cost: {corrective: 9}, age: 3}
          b: {<<: *a, age: 4, repair: null}
    """)
    a, b = model.components.values()
    assert (a.cost.corrective, a.cost.preventive, a.repair.time, b.age, b.repair) == (9, 2, 8, 4, None)


def test_parameters_reach_every_number():
    model = model_of("""
        parameters: {slow: fast / 4, fast: 2, n: 3}
        components: {a: {life: {exponential: {rate: 3 * slow}}, minimal_repairs: n - 1}}
    """)
    changed = model.with_parameters({"fast": 8, "n": 5}).components["a"]
    assert (changed.life.rate, changed.minimal_repairs) == (6, 4)
    assert gradient_of(changed.life.rate) == {"slow": 3, "fast": 0.75}


@pytest.mark.parametrize(
    "text",
    [
        "-x ** 2",
        "2 ** -x",
        "x ** y ** 2",
        "x / y / 3 - y - 1",
        "exp(-x * y) / sqrt(y) + log(x)",
        "(1 + x) * y",
    ],
)
def test_formulas_agree_with_python_and_with_differences(text):
    def python(x, y):
        return eval(text, {"exp": math.exp, "sqrt": math.sqrt, "log": math.log, "x": x, "y": y})

    value = evaluate(text, {"x": 1.3, "y": 0.7})
    assert value == pytest.approx(python(1.3, 0.7))
    assert gradient_of(value)["x"] == pytest.approx(
        (python(1.3 + 1e-6, 0.7) - python(1.3 - 1e-6, 0.7)) / 2e-6
    )


def test_a_model_is_frozen():
    model = example("pump_station")
    with pytest.raises(TypeError):
        model.components["new"] = None
    with pytest.raises(ValueError, match="frozen"):
        model.top = "pumping"


def test_a_shared_trigger_keeps_a_gate_from_being_a_module():
    station = example("pump_station")
    assert modules(station, ["station"]) == ["pumping", "charging", "gauging", "station"]
    gates = station.to_data()["gates"]
    gates["bus_loss"]["fdep"]["dependents"].append("charger")
    assert modules(station.with_sections(gates=gates), ["station"]) == ["pumping", "station"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.lists(st.integers(0, 7), max_size=3), min_size=8, max_size=8))
def test_modules_match_their_definition(successors):
    graph = {str(name): [str(each) for each in after if each > name] for name, after in enumerate(successors)}
    reached = postorder(graph, ["0"])

    def stands_alone(name):
        inside = set(postorder(graph, [name]))
        return all((inside - {name}).isdisjoint(graph[other]) for other in reached if other not in inside)

    assert set(self_contained(graph, ["0"])) == set(filter(stands_alone, reached))


JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from(["", "a", "1", "all", "pumping", "1/0"]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["or", "life", "a", "label"]), inner)
    ),
    max_leaves=4,
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.sampled_from(["pump_station", "gearbox", "train_collision", "three_unit_plant"]), st.randoms(), JUNK
)
def test_junk_anywhere_is_read_or_refused_and_never_a_crash(name, random, junk):
    data = holder = json.loads(json.dumps(example(name).to_data()))
    while True:
        key = random.choice(list(holder)) if isinstance(holder, dict) else random.randrange(len(holder))
        if not (isinstance(holder[key], dict | list) and holder[key] and random.random() < 0.8):
            break
        holder = holder[key]
    holder[key] = junk
    try:
        assert wearline.check(wearline.Model.from_data(data)).valid
    except wearline.InputError as error:
        assert all(problem.remedy for problem in error.problems)
