"""The top-level package, and how results show themselves."""

import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import wearline
from tests.support import example, example_file, run


def in_new_process(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()


@pytest.fixture(scope="module")
def result():
    return wearline.importance(example("assembly_plant"), time=1000)


def test_every_public_name_is_there_and_documented():
    assert dir(wearline) == sorted(wearline.__all__)
    for name in set(wearline.__all__) - {"__version__"}:
        assert callable(getattr(wearline, name))
        assert inspect.getdoc(getattr(wearline, name))


@pytest.mark.parametrize("first", ["import wearline.report.blocks", "from wearline import report", "pass"])
def test_report_is_both_a_function_and_a_package(first):
    code = f"{first}; import inspect, wearline, wearline.report.numbers as n; f = wearline.report"
    assert in_new_process(f"{code}; print(callable(f), *inspect.signature(f).parameters)")[:3] == [
        "True",
        "model",
        "output",
    ]


def test_help_imports_nothing_heavy():
    loaded = in_new_process(
        "import sys; from wearline.cli.app import main; main(['-h']); print(*sys.modules)"
    )
    assert not {"numpy", "numba", "scipy", "pydantic", "jinja2", "plotly", "lxml", "pandas"} & set(loaded)


def test_a_question_takes_a_path_and_refuses_what_is_no_model():
    assert wearline.check(example_file("gearbox")) == wearline.check(example("gearbox"))
    with pytest.raises(wearline.InputError, match="not a dict"):
        wearline.check({"name": "x"})


def test_questions_and_results_can_be_sent_to_another_process(result):
    assert pickle.loads(pickle.dumps(wearline.importance)) is wearline.importance
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_str_is_what_the_command_prints(result):
    assert str(result) == run("importance", example_file("assembly_plant"), "--time", 1000).out.rstrip()


def test_a_data_frame_holds_the_numbers_to_full_precision(result):
    pytest.importorskip("pandas", reason="data frames need pandas")
    frame = result.to_frame()
    assert sorted(frame["Birnbaum"]) == sorted(each.birnbaum for each in result.components.values())
    title = next(iter(result.to_frames()))
    assert result.to_frame(title[:4].upper()).equals(frame)
    with pytest.raises(wearline.InputError, match="Its tables are"):
        result.to_frame("nonsense")


def test_without_pandas_the_error_says_how_to_get_it(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


def test_notebook_html_has_the_tables_and_no_script():
    model = wearline.Model.from_data({"name": "<script>alert(1)</script>", "parameters": {"rate": 0.25}})
    html = wearline.check(model)._repr_html_()
    assert "<script" not in html
    assert "&lt;script&gt;" in html
    assert ">0.25</td>" in html


@pytest.mark.parametrize("in_notebook", [True, False])
def test_ipython_gets_figures_in_a_notebook_and_none_in_a_terminal(result, monkeypatch, in_notebook):
    shown = []
    shell = SimpleNamespace(kernel=1) if in_notebook else object()
    result.to_figures()  # Plotly must not meet the stand-in as it is imported.
    monkeypatch.setattr("plotly.io.renderers.default", "plotly_mimetype")
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(
        sys.modules, "IPython.display", SimpleNamespace(display=lambda data, raw: shown.append(data))
    )
    result._ipython_display_()
    assert shown[0]["text/plain"] == str(result)
    assert ["application/vnd.plotly.v1+json" in data for data in shown[1:]] == [True] * len(
        result.to_figures()
    ) * in_notebook


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["pump_station", "assembly_plant", "gearbox", "train_collision", "three_unit_plant"]
)
def test_plotly_accepts_every_chart(name):
    """Oracle: Plotly's own validation, which the browser does not make."""
    results = wearline.report(example(name), lifetimes=100).results.values()
    assert sum(len(each.to_figures()) for each in results) >= 3


def test_saving_goes_by_the_ending(result):
    for name in ("a.json", "a.csv", "a.html"):
        result.save(name)
    assert json.loads(Path("a.json").read_text()) == result.to_dict()
    assert repr(result.components["B01"].birnbaum) in Path("a.csv").read_text(encoding="utf-8-sig")
    assert Path("a.html").read_text(encoding="utf-8").lstrip().startswith("<!DOCTYPE html>")
    with pytest.raises(wearline.InputError, match=r"End the name with \.csv"):
        result.save("a.doc")


def test_a_fit_is_never_saved_over_its_records():
    Path("lives.csv").write_text("age,failed\n10,1\n20,1\n35,1\n50,0\n")
    with pytest.raises(wearline.InputError, match="is an input"):
        wearline.fit("lives.csv").save("lives.csv")
