"""One portfolio of planted truths: run, closed, then adjusted and revised, and run again."""

import json
import re
from datetime import date
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support.projects import PROJECT, SITE, ZONE, Folder, meter_table, retrofitted, weather
from support.publishing import SHORT_TRACKING, publish

from meterline.analysis.studies.synthetic import Building
from meterline.sql.core.baselines import load_fit
from meterline.sql.core.savings import load_project_days
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.commands.close import close_months
from meterline.tasks.commands.propose import propose_for

# The last days lie past a month's end, so that an ordinary night adds them.
OUTDOORS = weather(last=date(2022, 8, 3))
HOURS = OUTDOORS.index
UNTOUCHED = Building().use(OUTDOORS, 1)
USE = retrofitted(OUTDOORS)
REPORTING = slice("2022-02-01", None)
TENANT = pd.Series(20.0 * (HOURS >= "2022-04-11"), HOURS)
AIR_HANDLER = Building(base=8, occupied=6, cooling=0, heating=0).use(OUTDOORS, 2).round(3)
IS_PEAK = (HOURS.day_of_week < 5) & (HOURS.hour >= 12) & (HOURS.hour < 18)

ANNEX = SITE.replace("campus", "annex").replace("weather*", "thermometer*")
RATES = """
[tariffs.office]
fuel = "electricity"
currency = "USD"
unit = "MWh"
[[tariffs.office.prices]]
start = 2022-01-01
price = 100
[[tariffs.office.prices]]
start = 2022-06-01
price = {summer}
time_of_use = [{{ price = 300, days = ["mon", "tue", "wed", "thu", "fri"], hours = [12, 18] }}]

[tariffs.abroad]
fuel = "electricity"
currency = "EUR"
unit = "kWh"
prices = [{{ start = 2022-03-01, price = 0.2 }}]

[emissions.grid]
fuel = "electricity"
unit = "kWh"
factors = [{{ start = 2022-01-01, kg_co2e = 0.4 }}, {{ start = 2022-05-01, kg_co2e = 0.3 }}]
"""
ADJUSTMENTS = """
[meters.tenant.new-tenant]
kind = "add_load"
start = 2022-04-11
per_day = 0.48
unit = "MWh"
uncertainty = 0.25
reason = "O'Brien & Co moved in; -- =1+1"

[meters.billed.new-tenant]
kind = "add_load"
start = 2022-04-11
per_day = 480
unit = "kWh"
reason = "The same tenant"

[meters.sensor.new-transformer]
kind = "correct_sensor"
start = 2022-06-10T14:00:00
factor = 10
reason = "Current transformer replaced"

[meters.early.server-room]
kind = "add_load"
start = 2021-07-01
per_day = 720
unit = "kWh"
reason = "Servers installed"

[meters.outage.festival]
kind = "exclude"
start = 2022-03-14
end = 2022-03-16
reason = "A festival drew on this supply"

[meters.grown.extension]
kind = "scale_load"
start = 2022-03-01
factor = 1.5
reason = "A wing was added"

[meters.grown.after-extension]
kind = "new_baseline"
baseline = [2022-03-01, 2022-06-20]
start = 2022-06-21
carry_savings = 0.2
reason = "Agreed with the client"

[meters.drifted.lights]
kind = "no_change"
start = 2022-05-02
reason = "The lighting controls were switched off, which is the project's loss"

[sites.annex.fahrenheit]
kind = "correct_sensor"
start = 2022-05-16
factor = 0.5555555555555556
offset = -17.77777777777778
uncertainty = 1.0
reason = "The new sensor reports degrees F"
"""


def bills(use):
    ends = pd.date_range("2021-01-01", "2022-08-04", periods=20, tz=ZONE).normalize()
    rows = [
        (start.date(), (end - pd.Timedelta(hours=12)).date(), use[start:end].iloc[:-1].sum())
        for start, end in pairwise(ends)
    ]
    return pd.DataFrame(rows, columns=["Start Date", "End Date", "value"])


def plant(folder, is_revised, only=None):
    folder.write("weather", OUTDOORS)
    folder.write("thermometer", OUTDOORS.where(HOURS < "2022-05-16", OUTDOORS * 1.8 + 32))
    folder.write("plain", USE)
    folder.write("warm", USE)
    folder.write("tenant", USE + TENANT)
    folder.write("sensor", USE.where(HOURS < "2022-06-10 14:00", USE / 10))
    folder.write("early", USE + 30 * (HOURS >= "2021-07-01"))
    folder.write("grown", USE * np.where(HOURS >= "2022-03-01", 1.5, 1))
    folder.write("drifted", USE.where(HOURS < "2022-05-02", UNTOUCHED))
    festival = 40 * ((HOURS >= "2022-03-14") & (HOURS < "2022-03-17"))
    folder.write("outage", (USE + festival).drop(USE["2022-05"].index).drop(HOURS[-40:-30]))
    handler = AIR_HANDLER + 5 * is_revised * (HOURS.normalize() == "2022-03-08")
    handler = handler["2021-09-01":].drop(handler["2022-04-05"].index)
    quarters = [(handler / 4).shift(15 * n, freq="min") for n in range(4)]
    folder.write("handler", pd.concat(quarters).sort_index())
    bills(USE + TENANT).drop(index=14).to_csv(folder.path / "billed.csv", index=False)
    expected = PROJECT + "\nexpected_savings = 0.2"
    paid = '\nincentive = { rate = 0.05, currency = "USD", unit = "kWh" }'
    derived = 'derived = { add = ["plain"], subtract = ["handler"] }'
    brief = "baseline = [2021-09-01, 2021-12-31]\nreporting_start = 2022-02-01"
    meters = {
        "plain": (expected + paid, 'tariff = "office"\nemissions = "grid"'),
        "tenant": (expected, 'tariff = "abroad"'),
        "sensor": (PROJECT + "\ncount_construction = true", ""),
        "billed": (PROJECT, 'tariff = "office"'),
        "drifted": (expected, ""),
        "handler": (None, ""),
        "rest": (brief, derived),
    } | dict.fromkeys(("early", "grown", "outage", "warm"), (PROJECT, ""))
    tables = {
        name: meter_table(name, project, SHORT_TRACKING + extra)
        for name, (project, extra) in meters.items()
    }
    tables["warm"] = tables["warm"].replace("campus", "annex")
    tables["rest"] = re.sub("source = .*", "", tables["rest"])
    kept = only or list(tables)
    rates = RATES.format(summer=120 if is_revised else 110)
    folder.configure(SITE, ANNEX, rates, *(tables[name] for name in kept))
    if is_revised:
        adjustments = [e for e in ADJUSTMENTS.split("\n\n") if e.split(".")[1] in (*kept, "annex")]
        (folder.path / "adjustments.toml").write_text("\n\n".join(adjustments), encoding="utf-8")


VIEWS = [
    *("savings_daily", "savings_monthly", "savings_yearly", "savings_to_date"),
    *("savings_construction", "savings_normalised", "adjustments", "events", "reviews"),
]


def everything(folder, meters=None):
    where = "true" if meters is None else f"meter_id IN {tuple(meters)}"
    closing = ["savings_closed", "closed_at"]
    return {v: folder.results(v, where).drop(columns=closing, errors="ignore") for v in VIEWS}


@pytest.fixture(scope="module")
def story(tmp_path_factory, module_database_url, prefect_server):
    folder = Folder(tmp_path_factory.mktemp("signing"), reuses_readings=True)
    plant(folder, is_revised=False)
    assert publish(folder) == {}
    before = everything(folder) | {"findings": folder.results("quality_findings")}
    closing = close_months(folder.path, date(2022, 1, 1), date(2022, 6, 30), [], "Second quarter")
    plant(folder, is_revised=True)
    stale = close_months(folder.path, date(2022, 7, 1), date(2022, 7, 31), ["tenant"], None)
    folder.advance()
    return SimpleNamespace(folder=folder, before=before, closing=closing, stale=stale)


@pytest.fixture(scope="module")
def folder(story):
    return story.folder


def earlier(story, view, meter_id):
    return story.before[view].query("meter_id == @meter_id")


def earlier_total(story, meter_id):
    return earlier(story, "savings_to_date", meter_id).iloc[0]


def half_width(row, figure="savings"):
    return row[f"{figure}_upper"] - row[figure]


def month(folder, meter_id, start):
    statement = "SELECT * FROM mart.savings_monthly WHERE (meter_id, period_start) = (%(m)s, %(s)s)"
    return folder.row(statement, m=meter_id, s=start)


def test_nothing_is_adjusted_until_it_is_recorded(story):
    totals = story.before["savings_to_date"]
    assert not totals.is_adjusted.any()
    assert list(totals.savings) == list(totals.savings_unadjusted)
    assert earlier_total(story, "tenant").savings_fraction < 0.05


def test_a_new_tenant_is_found_dated_sized_and_referred(story):
    (event,) = earlier(story, "events", "tenant").query("status == 'unexplained'").itertuples()
    assert abs((event.period_start - date(2022, 4, 11)).days) <= 2
    assert event.shift_per_day == pytest.approx(480, rel=0.15)
    kinds = set(earlier(story, "reviews", "tenant").kind)
    assert kinds == {"level_shift", "savings_far_from_expected"}


def test_the_retrofit_itself_is_no_cause_for_review(story):
    assert list(earlier(story, "events", "plain").status) == ["project"]
    assert earlier(story, "reviews", "plain").empty


def test_a_tenants_adjustment_recovers_the_savings_and_ends_the_referral(story, folder):
    total = folder.to_date("tenant")
    assert total["savings"] == pytest.approx(folder.to_date("plain")["savings"], rel=1e-6)
    assert total["savings"] == pytest.approx((UNTOUCHED - USE)[REPORTING].sum(), rel=0.06)
    assert total["savings"] == pytest.approx(total["baseline"] - total["measured"])
    assert total["savings_unadjusted"] == pytest.approx(earlier_total(story, "tenant").savings)
    adjustment = folder.row("SELECT * FROM mart.adjustments WHERE meter_id = 'tenant'")
    assert adjustment["savings_change"] == pytest.approx(TENANT.sum())
    assert adjustment["reason"] == "O'Brien & Co moved in; -- =1+1"
    assert folder.results("reviews", "meter_id = 'tenant'").empty


def test_an_adjustments_uncertainty_joins_the_band_in_quadrature(folder):
    total = folder.to_date("tenant")
    with open_warehouse(folder.path) as engine, engine.begin() as connection:
        band = load_fit(connection, total["baseline_id"]).band.reading_from(date(2022, 2, 1))
        days = load_project_days(connection, "tenant")
    (models_own,) = band.half_widths(days, np.array([31]), np.array([len(days)]), 0.9)
    assert half_width(total) == pytest.approx(np.hypot(models_own, 0.25 * TENANT.sum()))
    march = date(2022, 3, 1)
    unmoved = half_width(month(folder, "plain", march))
    assert half_width(month(folder, "tenant", march)) == pytest.approx(unmoved)


def test_an_adjustment_on_bills_recovers_the_savings(folder):
    total = folder.to_date("billed")
    moved = total["savings"] - total["savings_unadjusted"]
    assert moved == pytest.approx(TENANT.sum())
    assert total["savings_with_estimate"] == pytest.approx(
        (UNTOUCHED - USE)[REPORTING].sum(), rel=0.15
    )


@pytest.mark.parametrize("meter_id", ["tenant", "grown", "outage", "early"])
def test_predictions_add_up_to_the_adjusted_total(folder, meter_id):
    hours = folder.row(
        "SELECT sum(predicted - measured) AS savings FROM mart.predictions "
        "WHERE meter_id = %(m)s AND kind = 'project' AND local_day >= '2022-02-01'",
        m=meter_id,
    )
    assert hours["savings"] == pytest.approx(folder.to_date(meter_id)["savings"])


def test_a_correction_lifts_the_exclusion_and_alters_no_reading(story, folder):
    assert "sensor_discontinuity" in set(earlier(story, "findings", "sensor").kind)
    assert earlier_total(story, "sensor").data_coverage < 0.8
    assert folder.results("quality_findings", "meter_id = 'sensor' AND is_excluded").empty
    june = date(2022, 6, 1)
    corrected = month(folder, "sensor", june)
    assert corrected["savings"] == pytest.approx(month(folder, "plain", june)["savings"], abs=1)
    stored = folder.results("readings", "meter_id = 'sensor' AND local_day = '2022-07-04'")
    assert list(stored.value) == list((USE["2022-07-04"] / 10).round(3))
    assert set(stored.correction_factor) == {10} and stored.is_usable.all()


def test_a_thermometers_correction_lifts_its_exclusion(story, folder):
    assert earlier_total(story, "warm").data_coverage < 0.6
    total, plain = folder.to_date("warm"), folder.to_date("plain")
    assert total["data_coverage"] == 1
    assert total["savings"] == pytest.approx(plain["savings"], rel=1e-4)
    # One degree on the planted cooling slope, of 1.65 to 3 kWh an hour.
    july = date(2022, 7, 1)
    widths = [half_width(month(folder, name, july)) for name in ("warm", "plain")]
    assert 1.3 < np.sqrt(widths[0] ** 2 - widths[1] ** 2) / (31 * 24) < 3


def test_an_adjustment_within_the_baseline_refits_it(story, folder):
    total, was = folder.to_date("early"), earlier_total(story, "early")
    assert total["savings"] == pytest.approx(folder.to_date("plain")["savings"], rel=1e-4)
    assert total["savings_unadjusted"] == pytest.approx(was.savings)
    assert was.savings < 0.5 * total["savings"]
    assert len(folder.results("baselines", "meter_id = 'early' AND kind = 'project'")) == 2
    assert len(folder.results("baselines", "meter_id = 'tenant' AND kind = 'project'")) == 1


def test_an_excluded_period_leaves_both_sides_and_is_not_estimated(folder):
    march = month(folder, "outage", date(2022, 3, 1))
    kept = USE["2022-03"].drop(USE["2022-03-14":"2022-03-16"].index)
    assert march["measured"] == pytest.approx(kept.round(3).sum())
    assert march["measured_unadjusted"] == pytest.approx(USE["2022-03"].sum() + 40 * 72, abs=1)
    assert march["savings_estimated"] is None
    left_out = folder.results("readings", "meter_id = 'outage' AND NOT is_usable")
    assert len(left_out) == 72


def test_a_scaled_load_and_a_new_baseline_carry_the_savings_on(folder):
    months = folder.results("savings_monthly", "meter_id = 'grown' AND phase = 'reporting'")
    assert list(months.savings_fraction[:6]) == pytest.approx([0.2] * 6, abs=0.04)
    used = folder.query(
        "SELECT cardinality(baseline_ids) AS count FROM mart.lineage "
        "WHERE meter_id = 'grown' AND period = 'month' ORDER BY period_start"
    )
    assert list(used["count"]) == [1, 1, 1, 1, 1, 2, 1, 1]
    total = folder.to_date("grown")
    changes = folder.results("adjustments", "meter_id = 'grown'").savings_change
    assert changes.sum() == pytest.approx(total["savings"] - total["savings_unadjusted"])


def test_a_reviewed_shift_changes_no_figure(story, folder):
    assert "level_shift" in set(earlier(story, "reviews", "drifted").kind)
    assert list(folder.results("events", "meter_id = 'drifted'").status) == ["project", "accepted"]
    assert "level_shift" not in set(folder.results("reviews").query("meter_id == 'drifted'").kind)
    assert folder.to_date("drifted")["savings"] == earlier_total(story, "drifted").savings


def test_a_months_outage_is_estimated_apart(folder):
    may, truth = month(folder, "outage", date(2022, 5, 1)), (UNTOUCHED - USE)["2022-05"].sum()
    assert (may["status"], may["savings"], may["estimated_fraction"]) == ("no_data", None, 1)
    assert may["savings_estimated"] == pytest.approx(truth, rel=0.1)
    assert may["savings_estimated_lower"] < truth < may["savings_estimated_upper"]
    metered = half_width(month(folder, "plain", date(2022, 5, 1)))
    assert half_width(may, "savings_estimated") > 0.9 * metered
    total, august = folder.to_date("outage"), month(folder, "outage", date(2022, 8, 1))
    assert august["estimated_fraction"] == pytest.approx(10 / 72)
    assert total["savings_with_estimate"] == pytest.approx(
        total["savings"] + may["savings_estimated"] + august["savings_estimated"]
    )
    assert half_width(total, "savings_with_estimate") > half_width(total)


def test_construction_counts_only_where_it_is_asked_for(folder):
    apart = folder.results("savings_construction").set_index("meter_id")
    assert apart.savings["plain"] == pytest.approx((UNTOUCHED - USE)["2022-01"].sum(), rel=0.2)
    assert list(apart.index[apart.is_counted]) == ["sensor"]
    counted = folder.to_date("sensor")
    assert counted["period_start"] == date(2022, 1, 1)
    assert counted["savings"] == pytest.approx(
        folder.to_date("plain")["savings"] + apart.savings["plain"], abs=1
    )


def test_each_hour_is_valued_at_its_own_price_and_factor(folder):
    where = "meter_id = 'plain' AND kind = 'project' AND local_day >= '2022-02-01'"
    hours = folder.results("predictions", where)
    saved, is_reported = hours.predicted - hours.measured, HOURS >= "2022-02-01"
    price = np.where(HOURS < "2022-06-01", 0.1, np.where(IS_PEAK, 0.3, 0.12))[is_reported]
    factor = np.where(HOURS < "2022-05-01", 0.4, 0.3)[is_reported]
    total = folder.to_date("plain")
    assert total["cost_savings"] == pytest.approx(saved @ price)
    assert total["carbon_savings_kg"] == pytest.approx(saved @ factor)
    for figure, rate in (("cost_savings", price), ("carbon_savings_kg", factor)):
        mean_rate = np.average(rate, weights=hours.predicted)
        assert half_width(total, figure) == pytest.approx(half_width(total) * mean_rate)
    assert total["incentive"] == pytest.approx(0.05 * total["savings_certain"])
    assert 0 < total["savings_certain"] < total["savings"]
    assert month(folder, "plain", date(2022, 1, 1))["incentive"] is None
    assert folder.to_date("billed")["cost_status"] == "averaged"


def test_an_unpriced_day_gives_no_partial_sum_and_currencies_stay_apart(folder):
    total = folder.to_date("tenant")
    assert (total["cost_savings"], total["cost_status"]) == (None, "no_rate")
    sums = folder.query(
        "SELECT * FROM mart.money_totals WHERE period_start = '2022-07-01' AND currency IS NOT NULL"
    ).set_index("currency")
    july = {name: month(folder, name, date(2022, 7, 1)) for name in ("tenant", "plain", "billed")}
    assert sums.cost_savings["EUR"] == pytest.approx(0.2 * july["tenant"]["savings"])
    assert sums.cost_savings["USD"] == pytest.approx(
        july["plain"]["cost_savings"] + july["billed"]["cost_savings"]
    )


def test_a_derived_meter_has_its_parts_gaps_and_follows_their_revisions(story, folder):
    rest = folder.results("readings", "meter_id = 'rest' AND local_day >= '2022-04-01'")
    truth = (USE - AIR_HANDLER)["2022-04-01":].drop(USE["2022-04-05"].index)
    assert list(rest.value) == pytest.approx(list(truth), abs=0.003)
    assert list(folder.results("quality_findings", "meter_id = 'rest'").kind) == [
        "gap",
        "stale_feed",
    ]
    change, *later = folder.results("restatements", "meter_id = 'rest'").to_dict("records")
    # The closed months after it keep their savings, and their bounds read the revised days.
    assert [(row["savings_change"], row["is_after_closing"]) for row in later] == [(0, True)] * 3
    assert change["savings_change"] == pytest.approx(5 * 24, abs=0.1)
    assert change["reason"] == "readings_revised"


def test_a_figure_leads_to_all_that_it_came_from(folder):
    statement = "SELECT * FROM mart.lineage WHERE (meter_id, period, period_start) = "
    may = folder.row(statement + "('tenant', 'month', '2022-05-01')")
    assert may["baseline_ids"] == [folder.to_date("tenant")["baseline_id"]]
    assert [adjustment["adjustment_id"] for adjustment in may["adjustments"]] == ["new-tenant"]
    assert [each["input_name"] for each in may["inputs"]] == ["tenant.csv", "weather.csv"]
    assert may["settings"]["tariff"]["currency"] == "EUR" and may["product_version"]
    assert folder.row(statement + "('tenant', 'day', '2022-03-01')")["adjustments"] == []
    rest = folder.row(statement + "('rest', 'to_date', '2022-02-01')")["inputs"]
    assert [each["input_name"] for each in rest] == ["handler.csv", "plain.csv", "weather.csv"]
    closed = folder.results("closed_periods", "meter_id = 'rest' AND period = 'month'")
    assert closed.lineage_closed[2]["inputs"][0]["input_digest"] != rest[0]["input_digest"]


def test_closed_figures_stand_with_their_restatements_beside_them(story, folder):
    (refusal,) = story.closing.refusals
    assert refusal.startswith("early was not closed") and "within the baseline period" in refusal
    assert "tenant" in story.closing.under_review
    closed = folder.results("closed_periods", "meter_id = 'tenant' AND period = 'month'")
    was = earlier(story, "savings_monthly", "tenant")[:6]
    assert list(closed.savings_closed) == list(was.savings)
    assert list(closed.is_restated) == [False] * 3 + [True] * 3
    assert closed.savings_change[4] == pytest.approx(TENANT["2022-05"].sum())
    assert month(folder, "tenant", date(2022, 5, 1))["savings_closed"] == closed.savings_closed[4]
    changes = folder.results("restatements", "meter_id = 'tenant'")
    assert set(changes.reason) == {"adjustments_changed"}
    assert list(changes.is_after_closing) == [True] * 3 + [False] * 2
    years = folder.results("closed_periods", "period = 'year'")
    assert set(years.phase) == {"construction"}


def test_a_new_price_restates_the_money_alone(folder):
    # March moves too, as `rest` counts more of it.
    march, changes = (
        folder.results("restatements", f"meter_id = 'plain' AND period_start {when} '2022-04-01'")
        for when in "<>"
    )
    assert "other_project_changed" in march.reason.item()
    assert list(changes.period_start) == [date(2022, month, 1) for month in (6, 7, 8)]
    assert set(changes.reason) == {"prices_changed"} and set(changes.savings_change) == {0}
    assert (changes.cost_savings_after > changes.cost_savings_before).all()
    closed = folder.results("closed_periods", "meter_id = 'plain' AND is_restated")
    assert list(closed.period_start) == [date(2022, 6, 1)]


def test_closing_refuses_stale_or_unfinished_figures_and_is_never_redone(story, folder):
    assert story.stale.closed == [] and "do `meterline run` first" in story.stale.refusals[0]
    assert close_months(folder.path, date(2022, 1, 1), date(2022, 6, 30), ["early"], None).closed
    before = folder.results("closed_periods").savings_closed
    early = close_months(folder.path, date(2022, 7, 1), date(2022, 8, 31), ["plain"], None)
    assert "do not yet cover 2022-08-04" in early.refusals[0]
    again = folder.command("close", "2022-01", "--through", "2022-06", "--format", "json")
    assert (again.returncode, json.loads(again.stdout)) == (0, []), again.stderr
    pd.testing.assert_series_equal(before, folder.results("closed_periods").savings_closed)


def test_the_periods_are_proposed_from_the_data(folder):
    proposal = propose_for(folder.path, "plain")
    _, works, _ = proposal.periods
    assert date(2022, 1, 1) <= works.period_start < date(2022, 1, 15) <= works.period_end
    assert works.period_end < date(2022, 2, 1)
    assert proposal.fall == pytest.approx(0.2, abs=0.02)
    assert propose_for(folder.path, "handler") is None


def test_night_by_night_gives_the_same_as_at_once(folder, fresh_database, tmp_path):
    meters = ["tenant", "grown", "outage", "billed", "plain", "handler", "rest"]
    at_once, replay = everything(folder, meters), Folder(tmp_path, reuses_readings=True)
    plant(replay, is_revised=True, only=meters)
    with fresh_database():
        for day in (date(2022, 4, 5), date(2022, 6, 19), date(2022, 7, 31), None):
            assert publish(replay, day) == {}
        for view, rows in everything(replay, meters).items():
            pd.testing.assert_frame_equal(rows, at_once[view], rtol=1e-8, atol=1e-6, obj=view)
