"""Each way of keeping records gives the spans that were worked out by hand, or is asked about."""

import json

import pytest
import yaml

import wearline
from tests.records.samples import HEAVY, INF, fit_text, saved
from tests.support import EXAMPLES, run
from wearline.errors import InputError
from wearline.formats.records.options import record_options
from wearline.formats.records.reader import read_records


def spans(folder, text, **options):
    """Each row as (lower, upper, entry, count), without the last two where they are 0 and 1."""
    records = read_records(saved(folder, text.replace("|", "\n")), record_options(options))
    rows = sorted(zip(*(column.tolist() for column in records.observed[1:]), strict=True))
    return [row[:2] if row[2:] == (0, 1) else row for row in rows]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Time to Failure (h),State|10,Failed|30,Suspended", {}),
        ("OperatingHours,F or S|10,f|30,s", {}),
        ("age,event|10,1|30,0", {}),
        ("age,status|10,1.0|30,0.0", {}),
        ("age,censored|10,0|30,1", {}),
        ("age,censored|10,No|30,YES", {}),
        ("age,failed|10,TRUE|30,FALSE", {}),
        ("age,failed|10,T|30,F", {}),
        ("age,failed,suspended|10,1,0|30,0,1", {}),
        ("age,whatever|10,Failure|30,Still running", {}),
        ("age,failed|10,x|30,", {"running": "blank"}),
        ("age,cens|10,0|30,1", {"failed": 0}),
        ("age,status|10,2|30,1", {"failed": "2"}),
        ("age,mode|10,leak|30,seized", {"columns": {"status": "mode"}, "failed": "leak"}),
        ("a,b,c|10,1,99|30,0,98", {"columns": "age=a,status=b", "failed": 1}),
        ("10,F|30,S", {"columns": "age=1"}),
        ("hours,failure date|10,2021-05-01|30,", {}),
        ("age,unit,status|10,h,F|1.25,days,S", {"time_unit": "h"}),
        ("installed,failed|2021-01-01,2021-01-11|2021-01-02,", {"until": "2021-02-01"}),
        ("Install Date,Failure Date,Removed|2021-01-01,2021-01-11,|2021-01-02,,2021-02-01", {}),
        ("Start date,End date,Status|1 Jan 2021,11 Jan 2021,F|2 Jan 2021,1 Feb 2021,S", {}),
        ("installed,removed,status|2021-01-01,2021-01-11,failed|2021-01-02,,", {"until": "2021-02-01"}),
        ("installed,failed|44197,44207|44198,", {"until": "2021-02-01"}),
        ("hours at install,hours at removal,status|500,510,F|700,730,S", {}),
        ("install year,failure year|1990,2000|1991,", {"until": 2021}),
        (
            "tag,date,event|P,2021-01-11,failed|P,2021-01-01,installed|P,2021-01-11,installed",
            {"until": "2021-02-10"},
        ),
        ("lower,upper|10,10|30,", {}),
        ("duration,observed|10:00:00,True|30:00:00,False", {}),
        ("Failure times,Suspension times|10,30", {}),
        ("failures,suspensions|10,|,30", {"columns": "age=failures,survivor_age=suspensions"}),
        ("lower,upper|10,10|30,inf", {}),
    ],
)
def test_one_failure_at_10_and_one_survivor_at_30(tmp_path, text, options):
    assert spans(tmp_path, text, **options) == [(10, 10), (30, INF)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lower,upper,n|,5,1|5,9,2|9,,4", {}),
        ("Start,End,Frequency|*,5,1|5,9,2|9,*,4", {}),
        ("lower,upper,event,count|5,5,Left,1|5,9,Interval,2|9,9,Right,4", {}),
        ("Number in State,Last Inspected,State F or S,State End Time|1,0,F,5|2,5,F,9|4,5,S,9", {}),
        ("days,fail|5,1|9,2", {"inspected": 7}),
        ("days,failed,survivors|5,1,|9,2,4", {"kind": "inspections"}),
        ("days,status,count|5,F,1|9,F,2|9,S,4", {"kind": "inspections"}),
        ("from,to,failures,suspensions|0,5,1,0|5,9,2,4", {}),
    ],
)
def test_intervals(tmp_path, text, options):
    assert spans(tmp_path, text, **options) == [(0, 5), (5, 9, 0, 2), (9, INF, 0, 4)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,event,entry|10,1,4|30,0,", {}),
        ("start,stop,event|4,10,1|0,30,0", {}),
        (
            "installed,failed|2021-01-01,2021-01-11|2021-01-06,",
            {"since": "2021-01-05", "until": "2021-02-05"},
        ),
    ],
)
def test_late_entry(tmp_path, text, options):
    assert spans(tmp_path, text, **options) == [(10, 10, 4, 1), (30, INF)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,cens|10,0|30,1", r"whether '0' or '1' under 'cens'.*--failed"),
        ("age,status|10,1|30,2", "--failed"),
        ("age,status|10,yes|30,no", "--failed"),
        ("age,status|10,Failed|30,Replaced", r":3: .*'Replaced'"),
        ("age,status|10,Failed|30,", r":3: .*'blank'"),
        ("age,flag|10,1|30,0", "--columns status=flag"),
        ("age,why|10,failed|30,sold", "--columns status=why"),
        ("age,status,number|10,F,3|30,S,1", "--columns count=number"),
        ("hours,cycles,status|10,5,F", "could each say.*--columns age=hours"),
        ("start,end,status|4,10,F|0,30,S", "--columns entry=start"),
        ("alpha,beta|10,3|30,4", "--columns age=alpha"),
        ("installed,failed|2021-01-01,2021-01-11|2021-01-02,", r":3: .*--until"),
        ("installed,removed|2021-01-01,2021-01-11", "--columns failed_on=removed"),
        ("failure date,status|2021-01-01,F", "when each unit was new"),
        ("installed,failed|2021-02-01,2021-01-11", r":2: .*before the unit was installed"),
        ("installed,failed|2021-02-01,2021-02-30|2021-02-01,2021-03-01", r":2: .*not a date"),
        ("id,age,status|a,50,F|a,20,F|a,10,S", "--kind repairs"),
        ("id,age,rise|a,5,0.1|a,9,0.3", "--columns level=rise"),
        ("hours,failure mode|5,leak|9,", '--columns "status=failure mode"'),
        ("tag,downtime (h),status|a,5,F", '--columns "age=downtime'),
        ("failures,suspensions|10,30|12,40", "--columns survivor_age=suspensions"),
        ("year,status|2019,F|2021,S", "years of the calendar"),
        ("component,hours,wear|a,1,|b,1,1|b,2,3", r":2: .*no reading"),
        ("age,status|-5,F", r":2: .*negative"),
        ("age,status|0,F|4,F", r":2: .*age 0"),
        ("age,count|5,1.5", r":2: .*no count"),
        ("age,entry|5,8", r":2: .*before the records"),
        ("lower,upper|9,5", r":2: .*ends before it starts"),
        ("lower,upper,event|2,5,Right", r":2: .*contradict"),
        ("component,age|pump,5|,7", r":3: Nothing is named"),
        ("unit,age,wear|a,5,1|a,5,2", r":3: .*second reading"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_asked_about(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        spans(tmp_path, text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lif": "weibull"}, "Did you mean 'life'"),
        ({"life": "weibul"}, "Did you mean 'weibull'"),
        ({"confidence": 95}, "such as 0.9"),
        ({"threshold": 3}, "does not apply"),
        ({"columns": {"age": "ages"}}, "Did you mean 'age'"),
        ({"component": "pump"}, "no component 'pump'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        wearline.fit(HEAVY, **options)


def test_units_of_time_are_converted_or_refused(tmp_path):
    assert fit_text(tmp_path, "days\n1\n3\n", time_unit="h").fits["exponential"].mean == pytest.approx(48)
    for heading in ("miles", "age (1000 h)"):
        with pytest.raises(InputError, match="cannot be turned into hours"):
            fit_text(tmp_path, f"{heading}\n1\n3\n", time_unit="h")


def test_each_component_is_fitted_as_if_alone(tmp_path):
    text = "component,age,status\nPump,5,F\nfan,9,S\npump ,8,F\nPUMP,11,S\n"
    result, alone = fit_text(tmp_path, text), wearline.fit({"age": [5, 8, 11], "status": list("FFS")})
    assert (result.best, list(result.components)) == (None, ["Pump", "fan"])
    assert result.components["Pump"].fits == alone.fits == fit_text(tmp_path, text, component="pump").fits
    assert result.components["fan"].without_failures.least_mean_life == pytest.approx(9 / 2.995732)
    assert fit_text(tmp_path, text, by="none").counts["units"] == 4


def test_a_data_frame_with_dates_and_gaps():
    pandas = pytest.importorskip("pandas", reason="data frames are optional")
    frame = pandas.DataFrame({"installed": ["2021-01-01", "2021-01-02"], "failed": ["2021-01-11", None]})
    result = wearline.fit(frame.apply(pandas.to_datetime), until=pandas.Timestamp("2021-02-01"))
    assert result.fits["exponential"].mean == pytest.approx(40)


@pytest.mark.parametrize(
    ("file", "options", "best"),
    [
        ("records_lives.csv", [], "weibull"),
        ("records_repairs.csv", [], "power_law"),
        ("records_readings.csv", ["--threshold", 6], "wiener"),
    ],
)
def test_the_printed_yaml_pastes_into_a_model(file, options, best):
    data, printed = (
        run("fit", EXAMPLES / file, "--json", *options).json,
        run("fit", EXAMPLES / file, *options).out,
    )
    fit = data["fits"][best]
    life = (
        wearline.Model.from_data({"components": {"part": yaml.safe_load(fit["yaml"])}})
        .components["part"]
        .life
    )
    assert {name: getattr(life, name) for name in fit["parameters"]} == pytest.approx(
        fit["parameters"], rel=1e-5
    )
    assert data["fits"][data["best"]]["yaml"].splitlines()[0] in printed
    assert "How the table was read" in printed


def test_the_command_explains_records_with_no_failure(tmp_path):
    path = saved(tmp_path, "hours,status\n1000,S\n2000,S\n")
    printed = run("fit", path)
    assert printed.status == 0
    assert "No unit has failed" in printed.out
    assert "mean life over 1,001 h" in printed.out  # 3000 ÷ −ln 0.05
    assert "nan" not in json.dumps(run("fit", path, "--json").json).lower()


def test_the_command_saves_its_tables_but_not_over_the_records(tmp_path):
    path = saved(tmp_path, "component,hours\n=pump,5\n=pump,9\nfan,3\nfan,4\n")
    assert run("fit", path, "-o", tmp_path / "out.csv").status == 0
    assert "'=pump,2,2," in (tmp_path / "out.csv").read_text(encoding="utf-8-sig")
    assert run("fit", path, "-o", path).status == 2
    assert path.read_text().startswith("component")
