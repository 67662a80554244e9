"""Bad models get file, line, cause and remedy, and suspicious ones a warning."""

import pytest

import wearline
from tests.support import example_file, run

GOOD = """\
components:
  pump: {life: {weibull: {scale: 900, shape: 1.8}}, monitor: {detection: 0.5}}
  fan: {life: {exponential: {rate: 1e-4}}}
gates:
  system: {or: [pump, fan]}
top: system
"""
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


def checked(tmp_path, text, *options):
    (tmp_path / "m.yaml").write_text(text, encoding="utf-8")
    return run("check", tmp_path / "m.yaml", *options)


FAULTS = {
    "misspelt key": (GOOD.replace("scale", "scal"), 2, "Did you mean 'scale'?"),
    "misspelt section": (GOOD.replace("gates", "gatse"), 4, "Did you mean 'gates'?"),
    "misspelt life": (GOOD.replace("weibull", "weibul"), 2, "Did you mean 'weibull'?"),
    "misspelt name": (GOOD.replace("[pump,", "[pmup,"), 5, "Did you mean 'pump'?"),
    "misspelt top": (GOOD.replace("top: system", "top: sytem"), 6, "Did you mean 'system'?"),
    "misspelt default": (GOOD + "defaults: {cost: {corective: 1}}", 7, "Did you mean 'corrective'?"),
    "misspelt instant": (GOOD + "defaults: {repair: instnat}", 7, "Did you mean 'instant'?"),
    "misspelt parameter": (
        GOOD.replace("1e-4", "2 * lamda") + "parameters: {lambda: 1}",
        3,
        "mean 'lambda'?",
    ),
    "duplicate key": (GOOD + "top: pump", 7, "also on line 6"),
    "name used twice": (GOOD.replace("gates:", "gates:\n  fan: {or: [pump]}"), 5, "defined twice"),
    "cycle": (GOOD.replace("fan]}", "fan, loop]}\n  loop: {and: [system]}"), 5, "system -> loop -> system"),
    "cycle of parameters": (GOOD + "parameters: {a: b, b: 2 * a}", 7, "a -> b -> a"),
    "negative rate": (GOOD.replace("1e-4", "-1e-4"), 3, "never negative"),
    "probability over 1": (GOOD.replace("0.5", "1.5"), 2, "between 0 and 1"),
    "nan": (GOOD.replace("900", ".nan"), 2, "not a finite number"),
    "overflow": (GOOD.replace("900", "9 ** 9 ** 9"), 2, "not a finite number"),
    "division by zero": (GOOD.replace("900", "1 / 0"), 2, "divides by zero"),
    "code": (GOOD.replace("900", "\"__import__('os')\""), 2, "not a number"),
    "decimal comma": (GOOD.replace("1.8", "1,8"), 2, "point for decimals"),
    "missing key": (GOOD.replace(", shape: 1.8", ""), 2, "lacks the key 'shape'"),
    "fraction of a count": (GOOD + "missions: {length: 1, count: 2.5}", 7, "whole number"),
    "vote beyond its inputs": (
        GOOD.replace("or: [pump, fan]", "vote: {failed: 3, of: [pump, fan]}"),
        5,
        "only 2",
    ),
    "constraint as input": (GOOD.replace("fan]}", "s]}\n  s: {seq: [pump, fan]}"), 5, "no output"),
    "monitor not on offer": (GOOD + "strategies: {s: {monitor: [fan]}}", 7, "no monitor on offer"),
    "later format": (GOOD + "format: 2", 7, "Upgrade"),
    "tab": (GOOD.replace("  fan", "\tfan"), 3, "tabs"),
    "open bracket": (GOOD.replace("fan]}", "fan}"), 5, "bracket"),
    "python tag": (GOOD + "name: !!python/object/apply:os.getcwd []", 7, "is not read"),
    "alias bomb": (BOMB, 6, "aliases repeat"),
    "alias inside itself": ("a: &a [*a]", 1, "no finished anchor"),
    "deep nesting": ("a: " + "[" * 100_000, 1, "nests over"),
    "two documents": (GOOD + "---\n" + GOOD, 7, "second document"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gets_one_message_with_its_line(tmp_path, fault):
    text, line, words = FAULTS[fault]
    answer = checked(tmp_path, text)
    assert (answer.status, answer.out) == (2, "")
    (message,) = answer.err.splitlines()
    assert f"m.yaml:{line}: " in message
    assert words in message


@pytest.mark.parametrize("text", ["", "# only a comment\n", "- a\n- b\n", "just words"])
def test_what_is_no_model_points_to_an_example(tmp_path, text):
    answer = checked(tmp_path, text)
    assert answer.status == 2
    assert "m.yaml" in answer.err and "wearline example" in answer.err


def test_all_faults_come_at_once(tmp_path):
    text = GOOD.replace("scale", "scal").replace("1e-4", "-1").replace("[pump,", "[pmup,") + "top: system"
    (tmp_path / "m.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(wearline.InputError) as caught:
        wearline.load(tmp_path / "m.yaml")
    assert [problem.line for problem in caught.value.problems] == [2, 3, 5, 7]


@pytest.mark.parametrize(
    ("gates", "words"),
    [
        ("system: {or: [pump]}", "'fan' is unused"),
        ("system: {or: [one, two]}\n  one: {spare: [pump, fan]}\n  two: {spare: [fan]}", "can never claim"),
        (
            "system: {pand: [pump, fan]}\n  d: {fdep: {trigger: h, dependents: [pump, fan]}}\n  h: {not: [fan]}",
            "order of declaration",
        ),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(tmp_path, gates, words):
    answer = checked(tmp_path, GOOD.replace("system: {or: [pump, fan]}", gates), "--json")
    assert words in answer.err
    assert any(words in warning for warning in answer.json["warnings"])


def test_users_text_cannot_steer_the_terminal(tmp_path):
    answer = checked(tmp_path, GOOD + 'name: "\\e[2J[bold]x"')
    assert "\\x1b[2J[bold]x is valid" in answer.out


def test_setting_an_unknown_parameter_names_the_nearest():
    answer = run("check", example_file("three_unit_plant"), "--set", "lamda_a=1")
    assert answer.status == 2
    assert "Did you mean 'lambda_a'?" in answer.err


def test_an_example_never_replaces_a_changed_file(tmp_path):
    (file,) = wearline.example("vessel", output=tmp_path)
    assert wearline.example("vessel", output=file) == [file]
    file.write_text("mine", encoding="utf-8")
    assert run("example", "vessel", "-o", file).status == 2
    assert file.read_text(encoding="utf-8") == "mine"
