"""A planted shift of load gives its known peaks, money and carbon, through the pipeline."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.spreadsheets import line, read
from support.whole_bills import (
    HOURS,
    IS_AFTER,
    IS_PEAK,
    KG_A_KWH,
    OFFICE,
    Site,
    by_month,
    meter,
    reported,
    timed_cost,
)

from meterline.tasks.commands.workbook import export_workbook
from meterline.tasks.report.pages import write_report

# 30 kW leaves each of the seven peak hours, and comes back in the small hours with a tenth lost.
IS_CHARGING = pd.Series((HOURS.day_of_week < 5) & (HOURS.hour < 7), HOURS)
SHIFTED = OFFICE + IS_AFTER * (33 * IS_CHARGING - 30 * IS_PEAK)
NIGHTS_OFF = OFFICE - IS_AFTER * 15 * ((HOURS.hour < 6) | (HOURS.hour >= 20))
SMALLER = OFFICE * (1 - 0.3 * IS_AFTER)
WINDOWS = """
[demand_windows.afternoons]
months = [6, 7]
days = ["mon", "tue", "wed", "thu", "fri"]
hours = [14, 18]

[demand_windows.events]
dates = [2022-06-14, 2022-06-18, 2022-07-12]
hours = [14, 18]
"""
VIEWS = ("savings_daily", "savings_monthly", "savings_to_date", "demand_monthly", "demand_windows")


def quarters(hourly):
    """A plant starts in each hour's first quarter, which draws a fifth more than the mean."""
    stamps = pd.date_range(HOURS[0], periods=4 * len(HOURS), freq="15min")
    return pd.Series(np.outer(hourly, [0.3, 0.25, 0.225, 0.225]).ravel(), stamps)


@pytest.fixture(scope="module")
def site(tmp_path_factory, module_database_url, prefect_server):
    site = Site(tmp_path_factory.mktemp("peaks"))
    site.write("shifted", SHIFTED)
    site.write("nights", NIGHTS_OFF)
    site.write("smaller", SMALLER)
    site.write("quarters", quarters(SMALLER))
    is_lost = ((HOURS >= "2022-06-06") & (HOURS < "2022-06-30")) | (
        HOURS.floor("h", ambiguous=False) == "2022-07-10 03:00"
    )
    site.write("gappy", SMALLER[~is_lost])
    site.set_up(
        WINDOWS,
        meter("shifted", "demand"),
        meter("nights", "timed", 'model = "change_point"'),
        meter("smaller", "ratchet"),
        meter("quarters"),
        meter("gappy", "demand"),
    )
    for night in (date(2022, 6, 11), date(2022, 7, 2), None):
        site.publish(night)
    return site


def test_a_shift_saves_demand_and_money_though_it_uses_more(site):
    peaks, total = site.months("demand_monthly", "shifted"), site.to_date("shifted")
    assert list(peaks.measured_peak_kw) == pytest.approx(list(by_month(SHIFTED).max()), abs=1e-3)
    assert list(peaks.baseline_peak_kw) == pytest.approx(list(by_month(OFFICE).max()), rel=0.025)
    truth = (by_month(OFFICE).max() - by_month(SHIFTED).max()).to_numpy()
    assert ((peaks.demand_savings_lower < truth) & (truth < peaks.demand_savings_upper)).all()

    lost, error = reported(OFFICE - SHIFTED).sum(), 0.004 * reported(OFFICE).sum()
    assert total["savings"] == pytest.approx(lost, abs=error)
    assert total["carbon_savings_kg"] == pytest.approx(KG_A_KWH * lost, abs=KG_A_KWH * error)
    assert total["demand_cost_savings"] == pytest.approx(6 * 30 * 10, rel=0.06)
    assert total["cost_savings"] == pytest.approx(timed_cost(OFFICE - SHIFTED) + 1800, rel=0.03)
    bill = timed_cost(SHIFTED) + 10 * by_month(SHIFTED * IS_PEAK).max().sum()
    assert total["cost_measured"] == pytest.approx(bill, abs=0.1)
    assert total["savings_payable"] == 0
    assert total["cost_savings_lower"] < total["cost_savings_payable"] < total["cost_savings"]


def test_a_daily_model_prices_a_night_saving_at_the_night_price(site):
    total = site.to_date("nights")
    assert total["savings"] == pytest.approx(reported(OFFICE - NIGHTS_OFF).sum(), rel=0.1)
    assert total["cost_savings"] == pytest.approx(0.05 * total["savings"], rel=0.05)
    assert total["cost_status"] == "ok"
    peaks = site.months("demand_monthly", "nights")
    assert (peaks.demand_savings_kw.abs() < 0.025 * peaks.measured_peak_kw).all()


def test_a_ratchet_keeps_the_peaks_from_before_the_works_on_the_bill(site):
    def bills(use):
        peaks, kwh = use.resample("MS").max(), use.resample("MS").sum()
        billed = np.fmax(peaks, 0.9 * peaks.shift().rolling(8).max())
        return reported(10 * billed + 0.1 * kwh - 0.04 * (kwh - 20000).clip(lower=0))

    months = site.months("savings_monthly", "smaller")
    assert list(months.cost_measured) == pytest.approx(list(bills(SMALLER)), abs=0.05)
    assert list(months.cost_savings) == pytest.approx(
        list(bills(OFFICE) - bills(SMALLER)), rel=0.04
    )
    assert months.demand_cost_savings[0] == 0
    assert months.demand_cost_savings.iloc[-1] > 300


def test_peaks_are_of_fifteen_minutes_where_the_readings_allow(site):
    peaks = site.months("demand_monthly", "quarters")
    assert set(peaks.interval_minutes) == {15}
    assert set(site.months("demand_monthly", "shifted").interval_minutes) == {60}
    assert list(peaks.measured_peak_kw) == pytest.approx(
        list(1.2 * by_month(SMALLER).max()), abs=0.01
    )
    assert list(peaks.baseline_peak_kw) == pytest.approx(
        list(1.2 * by_month(OFFICE).max()), rel=0.03
    )


def test_a_month_whose_peak_fell_in_a_gap_says_so_and_saves_no_demand_charge(site):
    peaks = site.months("demand_monthly", "gappy")
    assert list(peaks.status) == ["ok"] * 4 + ["peak_in_gap", "ok"]
    assert peaks.demand_cost_savings[4] == pytest.approx(0, abs=1e-6)
    assert peaks.demand_cost_savings[5] > 300
    assert list(site.months("savings_monthly", "gappy").cost_status[3:]) == [
        "ok",
        "demand_missing",
        "ok",
    ]
    assert site.to_date("gappy")["cost_status"] == "demand_missing"


def test_windows_give_the_mean_reduction(site):
    rows = site.results("demand_windows", "meter_id = 'shifted'").set_index(
        ["window_name", "period"]
    )
    summer = rows.loc[[("afternoons", "to_date")]].iloc[0]
    assert (summer.window_hours, summer.demand_savings_kw) == (43 * 4, pytest.approx(30, abs=1.5))
    assert summer.demand_savings_lower < 30 < summer.demand_savings_upper
    # The second event is on a Saturday, when nothing is shifted.
    assert list(rows.loc[[("events", "day")]].demand_savings_kw) == pytest.approx(
        [30, 0, 30], abs=3
    )


def test_the_page_and_the_workbook_show_peaks_and_prices(site):
    write_report(site.path, only=["gappy"])
    page = (site.path / "reports" / "meters" / "gappy.html").read_text()
    for said in ("the likely peak fell in a gap", "10 USD/kW a month", "Jun to Jul, Mon to Fri"):
        assert said in page
    days, path = (date(2022, 7, 1), date(2022, 7, 31)), site.path / "july.xlsx"
    assert export_workbook(site.path, "shifted", days, path)[1].agrees
    sheets, july = read(path), site.months("savings_monthly", "shifted").iloc[-1]
    recomputed = line(sheets["Summary"], "Energy charges saved")[1]
    assert recomputed == pytest.approx(july.cost_savings - july.demand_cost_savings)
    assert (len(sheets["Prices"]), len(sheets["Demand"])) == (5, 2)


def test_night_by_night_is_the_same_as_all_at_once(site):
    assert site.query("SELECT 1 FROM mart.restatements").empty
    nightly = {view: site.results(view) for view in VIEWS}
    site.query(
        "UPDATE core.stage_states SET pending_from = '1900-01-01' "
        "WHERE stage = 'publish' RETURNING 1"
    )
    site.publish()
    for view, rows in nightly.items():
        keys = [
            name for name in ("meter_id", "window_name", "period", "period_start") if name in rows
        ]
        both = (each.sort_values(keys, ignore_index=True) for each in (rows, site.results(view)))
        pd.testing.assert_frame_equal(*both, atol=1e-6, rtol=1e-9)
