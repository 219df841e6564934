"""One project with a planted mistake in each meter or site: `check` names it, and so does a run."""

import json
import re
from datetime import date

import pandas as pd
import pytest
from support.projects import PROJECT, SITE, ZONE, Folder, meter_table, retrofitted, weather
from support.report import command

from meterline.analysis.baselines.sufficiency import check_sufficiency
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.studies.synthetic import Building
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import FitRefused
from meterline.schemas.vocabulary import Grain
from meterline.tasks.commands.check import check_project

LAST_DAY = date(2022, 3, 31)
QUICK = 'model = "mean_week"'
TARIFF = """
[tariffs.late]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2022-03-01, price = 0.1 }]
"""
LEDGER = """
[meters.ledger.tenant]
kind = "scale_load"
start = 2032-03-01
factor = 1.1
reason = "A mistyped year."

[meters.left_out.works]
kind = "exclude"
start = 2021-02-01
end = 2021-08-31
reason = "Too long."
"""
# By owner: the kind, and words of its message or its next step.
PLANTED = {
    "early": ("dates_outside_data", "it could be [2021-01-01, 2021-12-31]"),
    "late": ("dates_outside_data", "Reporting starts on 2032-02-01"),
    "ledger": ("dates_outside_data", "meters.ledger.tenant, in adjustments.toml"),
    "in_brief": ("dates_outside_data", "weather is from 2021-09-01 to 2022-03-31"),
    "short": ("short_baseline", "is 122 days long"),
    "holed": ("short_baseline", "153 between 2021-03-01 and 2021-07-31 have no usable"),
    "twin": ("short_baseline", "153 between 2021-03-01 and 2021-07-31 have no usable"),
    "left_out": ("short_baseline", "Shorten the exclusion"),
    "in_holed": ("short_baseline", "have no temperature"),
    "in_utc": ("clock_shift", 'timezone = "UTC"'),
    "moved": ("clock_shift", "6 hours later"),
    "unpriced": ("no_rate", "start = 2022-02-01"),
    "tenth": ("sensor_discontinuity", "10 times smaller"),
    "fahrenheit": ("temperature_unit", 'unit = "degF"'),
    "celsius": ("temperature_unit", 'unit = "degC"'),
    "switched": ("sensor_discontinuity", "degrees F given as degrees C"),
    "greenwich": ("clock_shift", "weather's clock looks shifted"),
}


def site(name, unit="degC"):
    return SITE.replace("campus", name).replace("weather*", f"w_{name}*").replace("degC", unit)


def meter(name, project=PROJECT, site="campus", file=None, extra="", **keys):
    table = meter_table(name, project, f"{QUICK}\n{extra}", **keys)
    return table.replace("campus", site).replace(f'"{name}*', f'"{file or name}*')


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, outdoors = Folder(tmp_path_factory.mktemp("mistakes")), weather(last=LAST_DAY)
    use = retrofitted(outdoors)
    daily = use.resample("D").sum()

    def write_naive(name, series, heading="value"):
        series.rename_axis("time").rename(heading).round(3).to_csv(folder.path / f"{name}.csv")

    folder.write("weather", outdoors)
    folder.write("w_fahrenheit", outdoors * 1.8 + 32 + 18)
    folder.write("w_celsius", outdoors)
    folder.write("w_holed", outdoors.drop(outdoors["2021-03-01":"2021-07-31"].index))
    folder.write("w_brief", outdoors["2021-09-01":])
    folder.write("w_switched", outdoors.mask(outdoors.index >= "2021-10-05", outdoors * 1.8 + 32))
    write_naive("w_greenwich", outdoors.tz_convert("UTC").tz_localize(None)[:"2022-03-31"])
    folder.write("sound", use)
    folder.write("lights", 50 + 40 * pd.Series(use.index.hour < 6, use.index) + use / 100)
    folder.write("boiler", Building(0, 0, 0, 0.5, opens=5, days_open=7).use(outdoors, 4))
    write_naive("in_utc", use.tz_convert("UTC").tz_localize(None)[:"2022-03-31"])
    folder.write("moved", use.mask(use.index >= "2022-01-20", use.shift(6)))
    folder.write("tenth", use.mask(use.index >= "2022-03-01 14:00", use / 10))
    write_naive("holed", daily.drop(daily["2021-03-01":"2021-07-31"].index).tz_localize(None))
    of_days = {
        "early": {"project": PROJECT.replace("2021-01-01", "2011-01-01")},
        "late": {"project": PROJECT.replace("2022-02-01", "2032-02-01")},
        "short": {"project": PROJECT.replace("2021-01-01", "2021-09-01")},
        "ledger": {},
        "left_out": {},
        "in_holed": {"site": "holed"},
        "unpriced": {"extra": 'tariff = "late"'},
        "in_brief": {"site": "brief"},
        "in_fahrenheit": {
            "site": "fahrenheit",
            "project": PROJECT.replace("2021-01-01", "2021-04-01"),
        },
        "in_switched": {"site": "switched"},
    }
    for name in of_days:
        write_naive(name, daily.tz_localize(None))
    folder.configure(
        *(TARIFF, SITE, site("celsius", "degF")),
        *map(site, ("fahrenheit", "brief", "holed", "switched", "greenwich")),
        *map(meter, ("sound", "tenth", "holed")),
        *(meter(name, None) for name in ("lights", "in_utc", "moved")),
        meter("boiler", None, fuel="gas", unit="therm"),
        re.sub(
            "source = .*", 'same_as = "holed"', meter("twin", PROJECT.replace("2022-02", "2022-03"))
        ),
        *(meter(name, **keys) for name, keys in of_days.items()),
    )
    (folder.path / "adjustments.toml").write_text(LEDGER)
    return folder


@pytest.fixture(scope="module")
def remarks(folder):
    done = command(folder, "check", "--format", "json", "--as-of", LAST_DAY)
    assert done.exit_code == 2 and not (folder.path / ".meterline").exists()
    return [row for row in json.loads(done.stdout) if row["next_step"]]


@pytest.fixture(scope="module")
def ran(folder, remarks, module_database_url, prefect_server):
    folder.run(LAST_DAY, fails=True)
    return folder


@pytest.mark.parametrize("owner", PLANTED)
def test_check_names_the_cause_and_its_mend(remarks, owner):
    kind, words = PLANTED[owner]
    (remark,) = (row for row in remarks if row["owner_id"] == owner)
    assert remark["kind"] == kind
    assert words in f"{remark['message']} {remark['next_step']}"


def test_what_is_sound_passes_though_it_runs_at_night_or_follows_the_weather(folder, remarks):
    assert {row["owner_id"] for row in remarks} == {*PLANTED, "in_fahrenheit"}
    done = command(folder, "check", "--meter", "sound", "--meter", "lights", "--meter", "tenth")
    assert done.exit_code == 0 and "factor = 10" in done.stderr


def test_a_run_gives_the_same_warnings(ran, remarks):
    stored = ran.query("SELECT coalesce(meter_id, site_id) AS owner_id, * FROM mart.problems")
    names = ["owner_id", "kind", "message", "next_step", "lines_to_paste"]
    assert set(stored[names].fillna("").itertuples(index=False, name=None)) == {
        tuple(row[name] or "" for name in names) for row in remarks
    }
    summary = ran.row("SELECT summary FROM mart.runs")["summary"]
    assert all(row["message"] in summary and row["next_step"] in summary for row in remarks)


def test_weather_in_the_wrong_unit_stops_its_site(ran):
    failures = ran.query("SELECT * FROM mart.run_failures")
    assert set(failures.site_id) == {"fahrenheit", "celsius"}
    assert failures.message.str.contains('They need unit = "deg').all()
    assert ran.query("SELECT * FROM mart.baselines WHERE meter_id = 'in_fahrenheit'").empty
    page = (ran.path / "reports/meters/in_fahrenheit.html").read_text("utf-8")
    assert "Fahrenheit" in page and "lengthen" not in page + command(ran, "status").stderr


def test_a_refusal_itself_says_whether_readings_or_temperatures_are_lacking():
    outdoors = weather(last=date(2021, 6, 30))
    use = retrofitted(outdoors)
    for series, remedy in (
        ((use, outdoors[:"2021-01-31"]), "unit of the weather"),
        ((use[:"2021-01-31"], outdoors), "lengthen the baseline"),
    ):
        inputs = MeterInputs.from_series(*series, timezone=ZONE)
        rows = inputs.observations(Grain.HOURLY, date(2021, 1, 1), date(2021, 6, 30))
        with pytest.raises(FitRefused, match=remedy):
            check_sufficiency(rows, "towt", ModelOptions())


def test_every_item_that_needs_attention_has_a_next_step(ran):
    for view in ("attention_items", "portfolio_attention"):
        steps = ran.query(f"SELECT next_step FROM mart.{view}").next_step
        assert len(steps) and steps.str.contains(r"meterline|\.toml").all()


def test_the_lines_that_are_offered_end_the_problem_and_its_alert(ran):
    alert = ran.row("SELECT * FROM mart.alerts WHERE (meter_id, kind) = ('tenth', 'data_quality')")
    weather = ran.row("SELECT * FROM mart.problems WHERE site_id = 'switched' AND meter_id IS NULL")
    assert (
        f"start = {pd.Timestamp('2022-03-01 14:00', tz=ZONE).isoformat()}"
        in alert["lines_to_paste"]
    )
    page, drawn = ran.path / "reports/meters/tenth.html", "Readings look faulty"
    assert f"<title>3 Mar 2022: {drawn}" in page.read_text("utf-8")
    lines = "\n".join([LEDGER, alert["lines_to_paste"], weather["lines_to_paste"]])
    (ran.path / "adjustments.toml").write_text(lines)
    assert not any(
        each.next_step for each in check_project(ran.path, ["tenth", "in_switched"], None)
    )
    ran.run(LAST_DAY, fails=True)
    assert ran.to_date("tenth")["savings"] == pytest.approx(
        ran.to_date("sound")["savings"], rel=1e-3
    )
    assert ran.to_date("in_switched")["data_coverage"] == 1
    assert ran.row("SELECT * FROM mart.alerts WHERE alert_id = %(a)s", a=alert["alert_id"])[
        "is_withdrawn"
    ]
    text = page.read_text("utf-8")
    assert "withdrawn" in text and drawn not in text


def kinds_and_steps(path, *tables, use=None):
    folder, outdoors = Folder(path), weather(last=LAST_DAY)
    folder.write("weather", outdoors)
    folder.write("hall", retrofitted(outdoors) if use is None else use)
    folder.configure(SITE, *tables)
    return [(each.kind, each.next_step) for each in check_project(path, [], None)]


@pytest.mark.parametrize(
    ("price", "unit", "currency", "named", "kinds"),
    [
        (15, "kWh", "USD", True, ["implausible_price"]),
        (0.15, "MWh", "USD", True, ["implausible_price"]),
        (150, "MWh", "USD", True, []),
        (30, "kWh", "JPY", True, []),
        (0.15, "kWh", "USD", False, ["no_rate"]),
    ],
)
def test_a_wild_price_and_a_tariff_that_no_meter_names(
    tmp_path, price, unit, currency, named, kinds
):
    tariff = TARIFF.replace("2022", "2021").replace("0.1", str(price))
    tariff = tariff.replace("kWh", unit).replace("USD", currency)
    found = kinds_and_steps(tmp_path, tariff, meter("hall", extra='tariff = "late"' * named))
    assert [kind for kind, _ in found] == kinds


@pytest.mark.parametrize("end", ["", "end = 2022-03-10"])
def test_a_correction_that_outlasts_the_fault_is_told_its_end(tmp_path, end):
    use = retrofitted(weather(last=LAST_DAY))
    use["2022-02-10":"2022-03-08"] /= 10
    lines = '[meters.hall.tenth]\nkind = "correct_sensor"\nstart = 2022-02-10\nfactor = 10\n'
    lines += 'reason = "A wrong multiplier."\n'
    (tmp_path / "adjustments.toml").write_text(lines + end)
    ((_, step),) = kinds_and_steps(tmp_path, meter("hall"), use=use)
    assert "meters.hall.tenth the line end = 2022-03-08," in step
    (tmp_path / "adjustments.toml").write_text(lines + "end = 2022-03-08")
    assert not kinds_and_steps(tmp_path, meter("hall"), use=use)


def test_a_new_baseline_and_an_incentive_are_checked_too(tmp_path):
    (tmp_path / "adjustments.toml").write_text(
        '[meters.hall.anew]\nkind = "new_baseline"\nstart = 2022-03-01\n'
        'baseline = [2015-01-01, 2015-12-31]\nreason = "A mistyped year."'
    )
    project = PROJECT + '\nincentive = { rate = 50, currency = "USD", unit = "kWh" }'
    (kind, step), (other, _) = kinds_and_steps(tmp_path, meter("hall", project))
    assert (kind, other) == ("dates_outside_data", "implausible_price") and "hall.anew" in step


def test_readings_that_are_still_coming_are_awaited(folder):
    assert not check_project(folder.path, ["sound"], date(2021, 6, 30))


def test_every_fault_that_would_fail_a_run_is_listed_at_once(tmp_path, folder):
    other = Folder(tmp_path)
    other.write("sound", retrofitted(weather(last=date(2021, 1, 20))))
    other.configure(
        TARIFF.replace('"kWh"', '"m3"'),
        SITE + 'typical_year = { path = "typical.epw" }',
        meter("absent"),
        meter("coal", fuel="coal"),
        meter("sound", None, extra='tariff = "late"\nquality.suite = "mine.json"'),
    )
    done = command(other, "check")
    assert done.exit_code == 2 and done.stderr.endswith("6 problems to put right.\n"), done.stderr
    for cause in ("absent*.csv", "'coal'", "weather*.csv", "typical.epw", "mine.json", "m3"):
        assert cause in done.stderr
