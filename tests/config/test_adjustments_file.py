"""Mistakes in adjustments, in prices and in derived meters: each is named, and stops no other."""

from datetime import date

import pytest
from support.projects import SITE, Folder, meter_table, retrofitted, weather
from support.publishing import publish

from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio

SENSOR = 'kind = "correct_sensor"\nstart = 2022-03-01\nfactor = 10\nreason = "Replaced"\n'
LOAD = 'kind = "add_load"\nstart = 2022-03-01\nper_day = 5\nunit = "kWh"\nreason = "Tenant"\n'
REBASED = 'kind = "new_baseline"\nstart = {}\nbaseline = [{}, {}]\nreason = "Rebuilt"\n'
TARIFF = """
[tariffs.t]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2021-01-01, price = 0.1 }, { start = 2022-01-01, price = 0.2 }]
"""


def derived(name, parts, fuel="electricity"):
    return f'[meters.{name}]\nsite = "campus"\nfuel = "{fuel}"\nderived = {{ {parts} }}\n'


def loaded(tmp_path, recorded="", *tables):
    Folder(tmp_path).configure(SITE, meter_table("a"), meter_table("b"), *tables)
    (tmp_path / "adjustments.toml").write_text(recorded, encoding="utf-8")
    return load_portfolio(tmp_path)


@pytest.mark.parametrize(
    ("adjustment", "message"),
    [
        (SENSOR.replace("factor", "facter"), "x.facter: unknown key; did you mean 'factor'?"),
        (SENSOR.replace("sensor", "senser"), "did you mean 'correct_sensor'?"),
        (SENSOR.replace('reason = "Replaced"', ""), "x.reason: is missing"),
        (SENSOR.replace("Replaced", " "), "`reason` is empty"),
        (SENSOR.replace("10", "0"), "corrects nothing"),
        (SENSOR.replace("2022-03-01", '"March"'), "x.start: should be a date"),
        (SENSOR + "end = 2022-02-01", "swap the dates"),
        (SENSOR + "end = 2022-03-01T00:00:00", "does not end after it starts"),
        (SENSOR + "per_day = 3", "`per_day` does not go with correct_sensor"),
        (SENSOR + "uncertainty = 10", "write a fraction"),
        (SENSOR + "[meters.a.y]\n" + SENSOR, "y: covers the same time as 'x'"),
        (LOAD.replace("kWh", "kW"), "'kW' is not a unit of an amount"),
        ('kind = "exclude"\nstart = 2022-03-01\nreason = "Flood"', "exclude needs `end`"),
        (REBASED.format("2021-09-01", "2021-01-01", "2021-08-31"), "must be later than 2022-01-01"),
    ],
)
def test_a_mistake_in_an_adjustment_stops_only_its_meter(tmp_path, adjustment, message):
    portfolio = loaded(tmp_path, f"[meters.b.sound]\n{LOAD}\n[meters.a.x]\n{adjustment}")
    assert list(portfolio.config.meters) == ["b"] and len(portfolio.adjustments_of("b")) == 1
    (error,) = portfolio.errors
    assert error.startswith("adjustments.toml: meters.a.") and message in error


def test_an_entry_that_belongs_to_no_meter_is_not_passed_over(tmp_path):
    portfolio = loaded(tmp_path, "[meters.aa.x]\n" + LOAD)
    assert portfolio.errors == [
        "adjustments.toml: meters.aa: there is no meter 'aa'; did you mean 'a'?"
    ]
    assert (
        "give each adjustment a name" in loaded(tmp_path, "[meters.a]\n" + LOAD).meter_errors["a"]
    )
    assert "is for meters" in loaded(tmp_path, "[sites.campus.x]\n" + LOAD).site_errors["campus"]
    with pytest.raises(ConfigError, match=r"adjustments\.toml: meter: .*did you mean 'meters'"):
        loaded(tmp_path, "[meter.a.x]\n" + LOAD)
    with pytest.raises(ConfigError, match=r"adjustments\.toml: .*line 2"):
        loaded(tmp_path, "[meters.a.x]\nreason = unquoted")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([derived("c", 'add = ["a"], subtract = ["bb"]')], "there is no meter 'bb'"),
        ([derived("c", 'add = ["a"], subtract = ["a"]')], "'a' comes twice"),
        ([derived("c", 'add = ["a"]', "gas")], "'a' meters electricity, not gas"),
        ([derived("c", 'add = ["d"]'), derived("d", 'add = ["a", "c"]')], "(c from d from c)"),
        (
            [TARIFF, meter_table("c", extra='tariff = "t"', fuel="gas")],
            "is for electricity, not gas",
        ),
        ([TARIFF, meter_table("c", extra='tariff = "tt"')], "there is no tariff 'tt'"),
        (
            [TARIFF.replace("USD", "$"), meter_table("c", extra='tariff = "t"')],
            "tariffs.t.currency",
        ),
        ([TARIFF.replace("2022", "2020"), meter_table("c", extra='tariff = "t"')], "out of order"),
    ],
)
def test_a_wrong_reference_stops_only_the_meters_that_rest_on_it(tmp_path, tables, message):
    portfolio = loaded(tmp_path, "", *tables)
    assert list(portfolio.config.meters) == ["a", "b"]
    assert message in portfolio.meter_errors["c"]


def test_an_edit_reaches_the_digest_of_its_own_meter_alone(tmp_path):
    first = loaded(tmp_path, "[meters.a.x]\n" + LOAD)
    second = loaded(tmp_path, "# Reviewed.\n[meters.a.x]\n" + LOAD.replace("5", "6"))
    assert first.meter_digest("a") != second.meter_digest("a")
    assert first.meter_digest("b") == second.meter_digest("b")
    (tmp_path / "adjustments.toml").unlink()
    assert load_portfolio(tmp_path).adjustments_of("a") == []


def test_what_only_the_readings_can_show_wrong_fails_its_meter_alone(
    tmp_path, database_url, prefect_server
):
    folder, outdoors = Folder(tmp_path), weather(date(2021, 10, 1), date(2022, 2, 10))
    use = retrofitted(outdoors)
    project = "baseline = [2021-10-01, 2021-12-31]\nreporting_start = 2022-01-01"
    folder.write("weather", outdoors)
    for name in ("volume", "heat", "rebased"):
        folder.write(name, use)
    folder.write("offset", use.shift(30, freq="min"))
    folder.configure(
        SITE,
        TARIFF.replace("electricity", "gas"),
        meter_table("volume", project, 'tariff = "t"', "gas", "m3"),
        meter_table("heat", project, 'tariff = "t"', "gas", "therm"),
        meter_table("offset", None, "", "gas", "therm"),
        meter_table("rebased", project),
        derived("mixed", 'add = ["heat", "volume"]', "gas"),
        derived("askew", 'add = ["heat", "offset"]', "gas"),
        derived("further", 'add = ["askew"]', "gas"),
    )
    brief = REBASED.format("2022-02-01", "2022-01-15", "2022-01-31")
    (tmp_path / "adjustments.toml").write_text("[meters.rebased.x]\n" + brief, encoding="utf-8")

    failed = publish(folder)

    assert failed.keys() == {"volume", "mixed", "askew", "further", "rebased"}
    assert "meters.volume.tariff: the rate is in kWh and the readings are in m3" in failed["volume"]
    assert "'volume' is in m3, which does not convert to therm" in failed["mixed"]
    assert "never read at the same instants" in failed["askew"]
    assert "its part 'askew' could not be checked" in failed["further"]
    assert failed["rebased"].startswith("adjustments.toml: meters.rebased.x.baseline: a baseline")
    total = folder.to_date("heat")
    assert total["cost_savings"] == pytest.approx(total["savings"] * 29.3071 * 0.2, rel=1e-5)
