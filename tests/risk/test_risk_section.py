"""The `risk` section: how it may be written, and what is wrong with it."""

import pytest

import wearline
from tests.support import example_file, model_of, run

MODEL = """
components:
  pump: {life: {stages: {rates: [0.1, 0.2]}}, cost: {corrective: 9, preventive: 3}}
  valve: {life: {exponential: {rate: 0.01}}, cost: {corrective: 9, preventive: 3}}
  alarm: {life: {exponential: {rate: 0.01}}, cost: {corrective: 9, preventive: 3}}
gates:
  cooling: {or: [pump, valve]}
risk:
  step: 1
  horizon: 12
  barriers: [cooling, alarm]
  consequences:
    hot: {failed: [cooling], loss: 10}
    deaf: {failed: alarm}
    fire: {failed: [cooling, alarm], loss: 1000}
"""


def observing(*entries):
    return model_of(MODEL + "  observed:\n" + "".join(f"    - {entry}\n" for entry in entries))


@pytest.mark.parametrize(
    ("entry", "facts"),
    [
        ("{time: 6, name: valve, state: failed}", [("valve", "failed")]),
        ("{time: 6, component: valve, state: Working}", [("valve", "working")]),
        ("{at: 6, gate: cooling, status: ok}", [("cooling", "working")]),
        ("{time: 2*3, barrier: cooling, failed: true}", [("cooling", "failed")]),
        ("{time: 6, name: valve, failed: false}", [("valve", "working")]),
        ("{time: 6, component: pump, stage: 2}", [("pump", 2)]),
        ("{time: 6, component: pump, state: stage 2}", [("pump", 2)]),
        ("{time: 6, component: pump, state: 2}", [("pump", 2)]),
        ("{time: 6, component: pump, state: working, stage: 2}", [("pump", 2)]),
        ("{time: 6, failed: cooling, working: [valve]}", [("valve", "working"), ("cooling", "failed")]),
        (
            "{time: 6, valve: failed, alarm: working, pump: down}",
            [("alarm", "working"), ("valve", "failed"), ("pump", "failed")],
        ),
    ],
)
def test_spellings_of_an_observation(entry, facts):
    model = observing(entry)
    assert [each[:3] for each in model.risk.findings] == [(6, *fact) for fact in facts]
    assert wearline.Model.from_data(model.to_data()) == model


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{time: 6, name: valv, state: failed}", "no component or gate 'valv'. Did you mean 'valve'"),
        ("{time: 6, name: valve}", "does not say what was found"),
        ("{time: 6, state: failed}", "names no component"),
        ("{time: 6, name: valve, state: faild}", "Did you mean 'failed'"),
        ("{time: 6, name: valve, gate: cooling, state: failed}", "names valve and cooling"),
        ("{time: 6, name: valve, stage: 1}", "no life in stages"),
        ("{time: 6, name: cooling, stage: 1}", "no life in stages"),
        ("{time: 6, name: pump, stage: 3}", "stages are 1 to 2"),
        ("{time: 6, name: pump, stage: 2, state: failed}", "working, not failed"),
        ("{time: 6.5, name: pump, stage: 2}", "Move it to 6 or 7"),
        ("{time: 13, name: pump, stage: 2}", "past the horizon"),
        ("{name: pump, stage: 2}", "lacks the key 'time'"),
    ],
)
def test_a_bad_observation(entry, message):
    with pytest.raises(wearline.InputError, match=message):
        observing(entry)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("failed: alarm}", "failed: [alarm, cooling]}", "'deaf' and 'fire' both cover"),
        ("failed: alarm}", "failed: alarn}", "not a barrier. Did you mean 'alarm'"),
        ("failed: alarm}", "failed: pump}", "not a barrier. The barriers are cooling and alarm"),
        ("barriers: [cooling, alarm]", "barriers: [coling, alarm]", "Did you mean 'cooling'"),
        ("barriers: [cooling, alarm]", "barriers: []", "no barriers"),
        ("step: 1", "step: 13", "longer than the horizon"),
    ],
)
def test_a_bad_section(old, new, message):
    with pytest.raises(wearline.InputError, match=message):
        model_of(MODEL.replace(old, new))


def test_warnings():
    assert model_of(MODEL).warnings == ()
    (warning,) = model_of(MODEL.replace("    deaf: {failed: alarm}\n", "")).warnings
    assert "No consequence covers the pattern [alarm]" in warning.cause
    (warning,) = model_of(MODEL.replace("horizon: 12", "horizon: 12.5")).warnings
    assert "ends at 12" in warning.cause
    assert (
        model_of(MODEL.replace("step: 1", "step: 0.1").replace("horizon: 12", "horizon: 0.3")).risk.steps == 3
    )


@pytest.mark.parametrize(
    ("entries", "named"),
    [
        (["{time: 3, valve: failed}", "{time: 4, alarm: working}", "{time: 5, valve: working}"], 2),
        (
            [
                "{time: 1, alarm: working}",
                "{time: 3, cooling: failed}",
                "{time: 5, working: [valve, alarm, pump]}",
            ],
            3,
        ),
        (
            [
                "{time: 3, name: pump, stage: 2}",
                "{time: 5, name: pump, stage: 1}",
                "{time: 6, alarm: failed}",
            ],
            2,
        ),
    ],
)
def test_a_contradiction_names_just_the_observations_that_make_it(entries, named):
    with pytest.raises(wearline.InputError, match="contradict each other") as caught:
        wearline.interval(observing(*entries))
    assert caught.value.problems[0].cause.count(" at ") == named
    assert "alarm" not in str(caught.value)


def test_an_impossible_observation_has_its_file_and_line(tmp_path):
    file = tmp_path / "plant.yaml"
    file.write_text(MODEL + "  observed:\n    - {time: 1, alarm: working}\n    - {time: 0, valve: failed}\n")
    refused = run("interval", file, "--json")
    assert (refused.status, refused.out) == (2, "")
    assert "plant.yaml:18: The observation 'valve' failed at 0 contradicts the model" in refused.err


def test_the_lines_shown_for_a_missing_section_make_a_model_that_answers():
    refused = run("interval", example_file("pump_station"))
    assert refused.status == 2
    lines = refused.err.split("Add lines like these:\n")[1].splitlines()
    text = example_file("pump_station").read_text(encoding="utf-8") + "\n".join(line[4:] for line in lines)
    assert wearline.interval(model_of(text)).interval_without_limits > 0
