"""Components from a table, and lives from records, against the same model written in YAML."""

import json
import math

import pytest

import wearline
from tests.records.samples import saved
from tests.support import EXAMPLES, example, model_of
from wearline.errors import InputError
from wearline.formats.table_writer import write_tables


def loaded(folder, table, more="time_unit: h\ncurrency: EUR\n", components="parts.csv"):
    saved(folder, table.replace("|", "\n"), "parts.csv")
    return wearline.load(saved(folder, f"{more}components: {components}\n", "model.yaml"))


def flattened(data, prefix=""):
    if not isinstance(data, dict):
        return {prefix[1:]: data}
    return {
        path: value
        for key, inner in data.items()
        for path, value in flattened(inner, f"{prefix}.{key}").items()
    }


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("name", ["pump_station", "assembly_plant", "gearbox", "three_unit_tree"])
def test_an_example_survives_a_table_headed_by_its_yaml_paths(tmp_path, name, suffix):
    data = example(name).to_data()
    rows = [{"name": name, **flattened(component)} for name, component in data["components"].items()]
    headings = list({heading: None for row in rows for heading in row})
    write_tables(
        tmp_path / f"parts.{suffix}",
        [("Parts", headings, [[row.get(key) for key in headings] for row in rows])],
    )
    path = saved(tmp_path, json.dumps(data | {"components": f"parts.{suffix}"}), "model.yaml")
    assert wearline.load(path) == example(name)


def test_the_two_templates_hold_the_same(tmp_path):
    model, *_ = wearline.example("template", output=tmp_path)
    from_workbook = wearline.load(model)
    model.write_text(
        model.read_text().replace(
            "components: template_components.xlsx", "components: template_components.csv"
        )
    )
    assert wearline.load(model) == from_workbook
    assert from_workbook.components["sensor"].life.rate == 1 / 80000
    assert not from_workbook.warnings


def test_an_asset_list_as_it_is_kept_in_europe(tmp_path):
    table = (
        "Anlagenliste||Tag;Name;Distribution;Eta (years);Beta;MTBF (years);MTTR (min);"
        "Corrective cost;Detection (%);Site|"
        "007;Kühlpumpe;Weibull;2,5;1,8;;30;1.200,50 €;80;Nord|no;Ventil;;;;10;;300 €;;Nord"
    )
    model = loaded(tmp_path, table)
    expected = model_of("""components:
      "007": {label: Kühlpumpe, life: {weibull: {scale: 21915, shape: 1.8}}, repair: {exponential: {rate: 2}},
              cost: {corrective: 1200.5}, monitor: {detection: 0.8}}
      "no": {label: Ventil, life: {exponential: {rate: 1 / 87660}}, cost: {corrective: 300}}""")
    assert model.components == expected.components
    assert any("Not used by the model: 'Site'" in str(warning) for warning in model.warnings)


def test_units_reach_rates_logarithms_and_formulas(tmp_path):
    table = "name,rate (1/day),mu (days),sigma,age (days)|a,2 * base,,,3|b,,1.5,0.4,2 h"
    model = loaded(tmp_path, table, "time_unit: h\nparameters: {base: 6}\n")
    a, b = model.components.values()
    assert (a.life.rate, a.age, b.life.mu, b.age) == pytest.approx((0.5, 72, 1.5 + math.log(24), 2))
    assert model.with_parameters({"base": 12}).components["a"].life.rate == pytest.approx(1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,scale,shape|a,5,2", r"parts.csv:2: .*weibull or gamma"),
        ("name,life,rate|a,weibull,2", r"parts.csv:2: .*takes scale, shape"),
        ("name,life,scale,shape|a,weibul,5,2", r"parts.csv:2: .*Did you mean 'weibull'"),
        ("name,rate|a,1|b,-1", r"parts.csv:3: .*out of range"),
        ("name,rate|a,1|a,2", r"parts.csv:3: 'a' is already on line 2"),
        ("name,rate|a,1|,2", r"parts.csv:3: This row has no name"),
        ("name,rate,dormency|a,1,0.5", r"parts.csv:1: .*Did you mean 'dormancy'"),
        ("name,rate,age|a,1,2021-03-04", r"parts.csv:2: .*is a date"),
        ("name,rate,corrective|a,1,$5", r"parts.csv:2: .*one currency"),
        ("name,rate,corrective|a,1,5k", r"parts.csv:2: .*'k' beside"),
        ("name,rate,corrective (k€)|a,1,5", r"parts.csv:1: .*factor"),
        ("name,rate (per million h)|a,1", r"parts.csv:1: .*factor"),
        ("name,mtbf (km)|a,1", r"parts.csv:2: .*cannot be turned into hours"),
        ("name;mtbf|a;1.500", r"parts.csv:2: .*`decimal: comma`"),
        ("part no,rate|a,1", "No column names the components"),
    ],
)
def test_a_bad_table_is_refused_at_its_row(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, table)


def test_a_unit_that_is_not_known_is_pointed_out(tmp_path):
    assert "'Std' under 'MTBF (Std)'" in str(loaded(tmp_path, "name,MTBF (Std)|a,5").warnings[0])
    assert "'Std' under 'age (Std)'" in wearline.fit({"age (Std)": [5, 7]}).warnings[0]


def test_options_settle_what_is_ambiguous(tmp_path):
    model = loaded(tmp_path, "name;mtbf|a;1.500", components="{table: parts.csv, decimal: comma}")
    assert model.components["a"].life.rate == 1 / 1500


def test_lives_from_records_are_those_of_fit():
    model, result = example("spreadsheet"), wearline.fit(EXAMPLES / "spreadsheet_failures.csv")
    for name, recorded in (
        ("pump_a", "pump"),
        ("pump_b", "pump"),
        ("gearbox", "gearbox"),
        ("motor", "motor"),
    ):
        found, life = result.components[recorded], model.components[name].life
        assert (life.kind, life.model_dump(exclude_unset=True)[life.kind]) == (
            found.best,
            found.fits[found.best].parameters,
        )
    assert model.components["controller"].life.rate == pytest.approx(1 / (25 * 365.25))
    assert str(EXAMPLES / "spreadsheet_failures.csv") in model.source.paths
    assert any("taken as exact" in str(warning) for warning in model.warnings)


def with_records(folder, records, life, more=""):
    saved(folder, records.replace("|", "\n"), "log.csv")
    text = f"time_unit: h\ncomponents:\n  pump: {{life: {{records: {life}}}{more}}}\n"
    return wearline.load(saved(folder, text, "model.yaml")).components["pump"]


def test_records_in_days_become_a_life_in_the_models_hours(tmp_path):
    pump = with_records(tmp_path, "days,status|1,F|4,S", "log.csv")
    assert pump.life.rate == pytest.approx(1 / 120)


def test_a_repair_history_becomes_a_weibull_life_that_is_never_replaced(tmp_path):
    pump = with_records(tmp_path, "id,hours,status|a,50,1|a,80,1|a,100,0", "{file: log.csv, life: weibull}")
    assert (pump.life.shape, pump.minimal_repairs) == (pytest.approx(2 / math.log(2 * 1.25)), 1_000_000)


def test_readings_become_a_wiener_life_at_its_units_level(tmp_path):
    readings = "unit,hours,wear|a,0,0|a,10,1|a,20,3|b,0,0|b,20,2"
    life = with_records(
        tmp_path, readings, "{file: log.csv, threshold: 9, unit: b, failure: at_inspection}"
    ).life
    assert (life.threshold, life.level, life.drift, life.failure) == (9, 2, 0.125, "at_inspection")


@pytest.mark.parametrize(
    ("records", "life", "message"),
    [
        ("hours,status|5,S", "log.csv", r"model.yaml:3: .*No unit has failed"),
        ("hours|5", "absent.csv", r"model.yaml:3: There are no records"),
        ("hours|5", "{file: log.csv, lives: weibull}", r"model.yaml:3: .*Did you mean 'life'"),
        ("component,hours|fan,5", "log.csv", r"model.yaml:3: .*no component 'pump'"),
        ("miles|5", "log.csv", "cannot be turned into hours"),
        ("hours,cens|5,1", "log.csv", r"log.csv:2: .*`failed: 1`"),
        ("hours,wear|0,0|1,1|2,3", "log.csv", "need a threshold"),
    ],
)
def test_records_that_give_no_life_stop_the_load(tmp_path, records, life, message):
    with pytest.raises(InputError, match=message):
        with_records(tmp_path, records, life)
