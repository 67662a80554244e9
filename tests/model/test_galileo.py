"""The Galileo reader."""

import pytest

import wearline
from tests.support import model_of


def read(tmp_path, text, **options):
    (tmp_path / "t.dft").write_text(text, encoding="utf-8")
    return wearline.load(tmp_path / "t.dft", **options)


def test_an_untidy_file_means_what_its_yaml_means(tmp_path):
    text = """
        PARAM x; TopLevel "the top"; /* two
        lines */ "the top" VOT2 A B'
            C "D";  // the dependency is no input
        "D" pdep = 1/4 "E" A; C pand< E F;
        "A"lambda= 2*x DORM=.5; B' rate=3 shape=2 repair=4; E prob=0.1; F lambda=1 phases=2;
    """
    assert read(tmp_path, text, parameters={"x": 3}) == model_of("""
        parameters: {x: 3}
        components:
          A: {life: {exponential: {rate: 6}}, dormancy: 0.5}
          "B'": {life: {weibull: {scale: 3, shape: 2}}, repair: {exponential: {rate: 4}}}
          E: {life: {fixed: {probability: 0.1}}}
          F: {life: {stages: {rates: [1, 1]}}}
        gates:
          the top: {vote: {failed: 2, of: [A, "B'", C]}}
          D: {fdep: {trigger: E, dependents: [A], probability: 0.25}}
          C: {pand: {of: [E, F], exclusive: true}}
        top: the top
    """)


@pytest.mark.parametrize(
    ("keyword", "attribute", "dormancy", "warning"),
    [
        ("csp", "", 0, None),
        ("hsp", "", 1, None),
        ("wsp", "", 1, "taken as hot"),
        ("wsp", "dorm=0.3", 0.3, None),
        ("csp", "dorm=0.3", 0.3, "dorm= wins"),
        ("csp", "cov=0.9", 0, "'cov' (coverage) of B is ignored"),
    ],
)
def test_dormancy_comes_from_the_attribute_or_else_the_keyword(
    tmp_path, keyword, attribute, dormancy, warning
):
    model = read(tmp_path, f"toplevel T; T {keyword} A M; M or B; A lambda=1; B lambda=1 {attribute};")
    assert model.components["B"].dormancy == dormancy
    assert [warning in str(each) for each in model.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("B 2insp4 A;", "inspection gate '2insp4'"),
        ("B rdep=2 A;", "rdep"),
        ("B nad A;", "Did you mean 'and'?"),
        ("B 2of3 A;", "has 1 inputs"),
        ("B lamda=1;", "Did you mean 'lambda'?"),
        ("B lambda=1 prob=0.5;", "not one distribution"),
        ("B lambda=1 repl=2;", "Replication"),
        ("B lambda=-1;", "never negative"),
        ("B lambda=1; A lambda=2;", "already defined on line 2"),
        ('B or A; "A";', "stands alone"),
        ('B lambda=1 "C" lambda=1;', "';' missing"),
        ('"B lambda=1;', "never closed"),
        ("param x; B lambda=x;", "--set x="),
    ],
)
def test_what_is_not_honoured_is_named_with_its_line(tmp_path, statement, words):
    with pytest.raises(wearline.InputError) as caught:
        read(tmp_path, f"toplevel T; T or A B;\nA lambda=1;\n{statement}\n")
    (problem,) = caught.value.problems
    assert problem.line == 3
    assert words in str(problem)
