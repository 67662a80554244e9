"""The Open-PSA reader. The oracles are the specification's formulas, and SCRAM."""

import itertools
import math

import pytest

import wearline
from tests.support import run
from tests.trees.oracles import needs_scram, scram_probability, six_digits

TIME = "<system-mission-time/>"


def tag(name, /, *parts, **attributes):
    """An element, with numbers among its parts as floats."""
    inside = "".join(part if isinstance(part, str) else f'<float value="{part!r}"/>' for part in parts)
    given = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{given}>{inside}</{name}>"


def define(kind, name, /, *parts, **attributes):
    return tag(f"define-{kind}", *parts, name=name, **attributes) + "\n"


def event(name):
    return tag("event", name=name)


def parameter(name):
    return tag("parameter", name=name)


@pytest.fixture
def write(tmp_path):
    def write(*in_tree, beside="", name="model.xml"):
        tree = define("fault-tree", "FT", "\n", *in_tree) if in_tree else ""
        (tmp_path / name).write_text(f"<opsa-mef>\n{tree}{beside}</opsa-mef>", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def one_event(write):
    def one_event(expression, *more):
        return write(define("gate", "top", event("a")), define("basic-event", "a", expression), *more)

    return one_event


def probability(path, time=None, **parameters):
    return wearline.cutsets(wearline.load(path, parameters=parameters), time=time).top_probability


def refusal(*paths):
    outcome = run("cutsets", *paths)
    assert outcome.status == 2 and not outcome.out
    return outcome.err


A, B, C = map(event, "abc")
CHANCES = {"a": 0.1, "b": 0.25, "c": 0.7}
EVENTS = [define("basic-event", name, chance) for name, chance in CHANCES.items()]


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        (tag("nand", A, B, C), lambda a, b, c: not (a and b and c)),
        (tag("nor", A, tag("and", B, tag("not", C))), lambda a, b, c: not (a or (b and not c))),
        (tag("xor", A, B, C), lambda a, b, c: a ^ b ^ c),
        (tag("iff", A, B), lambda a, b, c: a == b),
        (tag("iff", A, B, C), lambda a, b, c: (a == b) == c),
        (tag("imply", A, B), lambda a, b, c: not a or b),
        (tag("imply", A, A), lambda a, b, c: True),
        (tag("atleast", A, B, C, min=2), lambda a, b, c: a + b + c >= 2),
        (tag("atleast", A, A, C, min=2), lambda a, b, c: 2 * a + c >= 2),
        (tag("atleast", A, B, min=0), lambda a, b, c: True),
        (tag("cardinality", A, B, C, min=1, max=2), lambda a, b, c: 1 <= a + b + c <= 2),
        (tag("cardinality", A, B, C, min=0, max=1), lambda a, b, c: a + b + c <= 1),
        (tag("and", A, A, tag("constant", value="true")), lambda a, b, c: a),
        (tag("or", B, event("unset")), lambda a, b, c: b),
    ],
)
def test_connectives(write, formula, meaning):
    path = write(define("gate", "top", formula), define("house-event", "unset"), *EVENTS)
    states = [state for state in itertools.product([False, True], repeat=3) if meaning(*state)]
    wanted = sum(
        math.prod(p if on else 1 - p for p, on in zip(CHANCES.values(), s, strict=True)) for s in states
    )
    assert probability(path) == pytest.approx(wanted, rel=1e-13)


RATE = parameter("lambda")
EXPRESSIONS = [
    tag("exponential", RATE, TIME),
    tag("exponential", RATE, 24),
    tag("exponential", RATE, tag("div", TIME, 2)),
    tag("sub", 1, tag("exp", tag("mul", tag("neg", RATE), TIME))),
    tag("mul", 0.3, tag("exponential", RATE, TIME)),
    tag("mul", RATE, TIME, 0.1),
    tag("Weibull", 5000, 1.7, 0, TIME),
    tag("Weibull", 5000, 1.7, 300, tag("mul", 2, TIME)),
    tag("mul", 0.5, tag("Weibull", 5000, 1.7, 300, TIME)),
    tag("GLM", 0.02, RATE, 0.001, TIME),
    tag("GLM", 0.02, RATE, 0.001, 500),
    tag("periodic-test", RATE, 720, 120, TIME),
    tag("periodic-test", RATE, 720, 120, 1000),
    tag("periodic-test", RATE, 0.01, 720, 120, TIME),
    tag("periodic-test", RATE, 1e-4, 720, 120, TIME),
    *(
        tag("periodic-test", RATE, 5e-4, 0.01, 720, 120, 0.01, 20, tag("bool", value=x), 0.9, 0.02, TIME)
        for x in ("true", "false")
    ),
    tag("uniform-deviate", 0.1, 0.3),
    tag("normal-deviate", 0.2, 0.001),
    tag("lognormal-deviate", 0.001, 3, 0.95),
    tag("lognormal-deviate", -7, 0.5),
    tag("gamma-deviate", 2, 0.01),
    tag("beta-deviate", 2, 30),
    tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.4, 1)),
    tag(
        "sub",
        1,
        tag("sub", 0.5, RATE),
        tag("div", 0.4, tag("div", 4, 2), tag("pow", tag("add", 1, RATE), -2)),
    ),
    tag(
        "mean",
        tag("sqrt", 0.3),
        tag("min", RATE, 0.5),
        tag("abs", 0.2),
        tag("div", 1, tag("pi")),
        tag("sqrt", RATE),
    ),
    tag("ite", tag("lt", RATE, 1), 0.25, 0.5),
    tag("switch", tag("case", tag("eq", 1, 2), 0.1), tag("case", tag("and", 1, tag("not", 0)), 0.2), 0.3),
]


@needs_scram
@pytest.mark.parametrize("expression", EXPRESSIONS, ids=range(len(EXPRESSIONS)))
def test_expressions_match_scram_before_and_after_conversion(one_event, tmp_path, expression):
    path = one_event(expression, define("parameter", "lambda", 1e-4))
    wearline.convert(path, tmp_path / "copy.yaml")
    wearline.convert(tmp_path / "copy.yaml", tmp_path / "copy.xml")
    for time in (100, 850, 1000, 8760) if "periodic" in expression else (1000,):
        assert probability(path, time) == six_digits(scram_probability(path, time=time))
        assert probability(tmp_path / "copy.xml", time) == pytest.approx(probability(path, time), rel=1e-9)
    assert scram_probability(tmp_path / "copy.xml") == six_digits(probability(path))


def test_small_values_of_built_ins_keep_their_digits(one_event):
    for expression in (
        tag("exponential", 1e-20, 5),
        tag("GLM", 0, 1e-20, 0, TIME),
        tag("periodic-test", 1e-20, 1e3, 10, 0, TIME),
    ):
        assert probability(one_event(expression), 15 if "periodic" in expression else 5) == pytest.approx(
            5e-20, rel=1e-12, abs=0
        )


def test_parameters_can_be_set_unless_a_use_was_worked_out(one_event):
    rates = [
        define("parameter", "base-rate", 1e-3),
        define("parameter", "rate", tag("mul", 2, parameter("base-rate"))),
    ]
    path = one_event(tag("exponential", parameter("rate"), TIME), *rates)
    assert probability(path, 10, base_rate=0.05) == pytest.approx(1 - 1 / math.e)
    with pytest.raises(wearline.InputError, match="no such parameter"):
        probability(one_event(tag("max", parameter("rate"), 0), *rates), base_rate=0.05)


def test_a_long_chain_of_parameters(one_event):
    chain = [define("parameter", f"p{i}", parameter(f"p{i + 1}") if i < 3000 else 0.5) for i in range(3001)]
    assert probability(one_event(parameter("p0"), *chain)) == 0.5


@needs_scram
@pytest.mark.parametrize(
    ("model", "levels"),
    [("beta-factor", {3: 0.2}), ("MGL", {2: 0.2, 3: 0.3}), ("alpha-factor", {1: 0.9, 2: 0.07, 3: 0.03})],
)
def test_common_cause_groups_match_scram(write, tmp_path, model, levels):
    members = tag("members", *(tag("basic-event", name=name) for name in "abc"))
    factors = tag("factors", *(tag("factor", value, level=level) for level, value in levels.items()))
    group = define(
        "CCF-group", "g", members, tag("distribution", tag("exponential", 1e-4, TIME)), factors, model=model
    )
    path = write(define("gate", "top", tag("atleast", A, B, C, min=2)), beside=group)
    wearline.convert(path, tmp_path / "copy.xml")
    assert probability(path) == six_digits(scram_probability(path))
    assert probability(path) == six_digits(scram_probability(tmp_path / "copy.xml"))


def test_private_names_are_told_apart_and_found_by_path(write):
    def train(name, chance):
        return define(
            "component", name, define("gate", "g", A), define("basic-event", "a", chance), role="private"
        )

    path = write(
        define("gate", "top", tag("and", event("X.g"), event("FT.Y.g"), A)),
        train("X", 0.2),
        train("Y", 0.3),
        EVENTS[0],
    )
    (found,) = wearline.cutsets(path).cut_sets
    assert set(found.events) == {"FT.X.a", "FT.Y.a", "a"} and found.probability == pytest.approx(0.006)
    assert "refer to it as 'FT.X.g'" in refusal(write(define("gate", "top", event("g")), train("X", 0.2)))


def test_several_files_and_includes(write):
    top, data = (
        define("gate", "top", tag("and", A, B)),
        write(beside=tag("model-data", *EVENTS[:2]), name="data.xml"),
    )
    assert probability([write(top), data]) == pytest.approx(0.025)
    including = write(top, beside='<include file="data.xml"/><include file="model.xml"/>')
    assert probability(including) == probability([including, data]) == pytest.approx(0.025)
    with pytest.raises(wearline.InputError, match="is an input"):
        wearline.convert(including, data)
    bad = write(beside=tag("model-data", EVENTS[0], define("basic-event", "b", 1.5)), name="data.xml")
    assert "data.xml:3" in refusal(write(top), bad)


def test_several_tops_need_a_choice(write):
    path = write(define("gate", "x", A), define("gate", "y", B), *EVENTS[:2])
    assert "--top" in refusal(path)
    assert run("cutsets", path, "--top", "y", "--json").json["top_probability"] == 0.25


def test_an_event_with_no_probability_has_cut_sets_only(write):
    path = write(define("gate", "top", tag("and", A, B)), EVENTS[0], define("basic-event", "b"))
    assert run("cutsets", path, "--json").json["cut_sets"] == [
        {"events": ["a", "b"], "order": 2, "probability": None}
    ]
    assert "'b' has no probability" in run("importance", path).err


def test_unavailabilities_and_the_default_time_are_named(one_event):
    result = wearline.importance(one_event(tag("GLM", 0, 1e-3, 0.1, TIME)))
    assert (result.measure, result.time) == ("unavailability", 8760)
    assert "unavailabilit" in str(result) and any("8760" in each for each in result.assumptions)


def test_an_event_tree_is_named_and_is_a_loss_to_convert(write, tmp_path):
    path = write(define("gate", "top", A), EVENTS[0], beside=define("event-tree", "fire"))
    assert "event tree 'fire' is not read" in run("cutsets", path).err
    assert run("convert", path, tmp_path / "out.yaml").status == 2 and not (tmp_path / "out.yaml").exists()


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (define("substitution", "swap"), "substitution 'swap'"),
        (define("alignment", "phases"), "alignment 'phases'"),
        (define("extern-function", "f"), "extern function 'f'"),
        (define("basic-event", "x", tag("extern-function", name="f")), "<extern-function> 'f'"),
        (define("basic-event", "a", 0.5), "defined twice: also on line"),
        (define("gat", "x", A), "define-gate"),
        (define("gate", "x", tag("and", A, event("aa"))), "Did you mean 'a'"),
        (define("gate", "x", tag("gate", name="a")), "is a basic-event"),
        (define("gate", "x", tag("inhibit", A)), "<inhibit> is not a formula"),
        (define("gate", "x", tag("not", A, A)), "2 arguments"),
        (define("gate", "x", tag("atleast", A, min=2)), "needs 2 failed"),
        (define("gate", "x", tag("atleast", A)), "lacks its 'min'"),
        (define("gate", "x"), "0 elements"),
        (define("gate", "x", tag("or", A, event("x"))), "cycle"),
        (define("parameter", "p", parameter("p")), "cycle"),
        (define("basic-event", "x", '<float value="0,5"/>'), "point for decimals"),
        (define("basic-event", "x", 1.5), "out of range"),
        (define("basic-event", "x", tag("div", 1, 0)), "no finite value"),
        (define("basic-event", "x", tag("exponential", 1)), "It takes 2"),
        (define("basic-event", "x", tag("bin", 1, 2)), "does not belong"),
        (define("basic-event", "x", tag("sin", TIME)), "depends on time"),
        (define("CCF-group", "g", model="phi-factor"), "'phi-factor' is not supported"),
        ('<include file="ftp://example.invalid/a.xml"/>', "nothing is fetched"),
        ('<include file="absent.xml"/>', "no file"),
        ("<unclosed>", "not well-formed"),
        (define("gate", "x", "<not>" * 300 + A + "</not>" * 300), "nested over 256"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_named_with_its_line(write, part, words):
    message = refusal(write(define("gate", "top", A), EVENTS[0], part))
    assert words in message and "model.xml:5" in message


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY x "0.5">]', '[<!ENTITY x SYSTEM "secret.txt">]', 'SYSTEM "own.dtd"']
)
def test_entities_are_never_expanded(one_event, tmp_path, doctype):
    (tmp_path / "secret.txt").write_text("hidden words", encoding="utf-8")
    (tmp_path / "own.dtd").write_text('<!ENTITY x "hidden words">', encoding="utf-8")
    path = one_event(tag("label", "&x;") + '<float value="0.5"/>')
    path.write_text(f"<!DOCTYPE opsa-mef {doctype}>{path.read_text(encoding='utf-8')}", encoding="utf-8")
    message = refusal(path)
    assert "entit" in message and "hidden words" not in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings_a_doctype_and_a_namespace(write, encoding):
    path = write(define("gate", "top", event("é")), define("basic-event", "é", 0.5))
    body = path.read_text(encoding="utf-8").replace("<opsa-mef>", '<opsa-mef xmlns="urn:mef">')
    start = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n<!DOCTYPE opsa-mef>\r\n'
    path.write_bytes((start + body).encode(encoding))
    assert wearline.cutsets(path).cut_sets[0].events == ("é",)
