"""What an alert tells of a lost saving: since when, in which hours, and how much."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.alerts import METER, at_once, building, day_number, of_savings

from meterline.analysis.alerts.diagnosis import Hours, diagnose
from meterline.analysis.alerts.life_cycle import Alert
from meterline.report.needs import plainly
from meterline.schemas.alert_kinds import AlertKind

PRICED = replace(METER, currency="USD", prices_on=lambda day: np.full(len(day), 0.1))
SIGNALS = of_savings(0.25, half_width=0.3, meter=PRICED)
SLOT = np.arange(168)
IS_OPEN = (SLOT < 120) & (SLOT % 24 >= 7) & (SLOT % 24 < 16)


def losing(course, count=365, seed=0):
    """With the energy lost on each day. `course` has the days, and the share saved on each."""
    share = np.interp(np.arange(count), *course)
    days = building(lambda n, b, h, c: b * share, count=count, seed=seed)
    return days, days.baseline * (0.25 - share)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("length", "within"), [(1, 1), (60, 7), (120, 10)])
def test_a_fade_is_dated_from_its_start_and_a_step_from_its_day(length, within, seed):
    days, _ = losing(([150, 150 + length], [0.25, 0]), seed=seed)
    (alert,) = at_once(SIGNALS, days)
    assert day_number(alert.started_on) == pytest.approx(151, abs=within)
    assert ("and has grown since" in alert.message) == (length > 1)


def test_an_open_alert_has_its_cost_a_month_and_all_that_it_has_lost():
    days, lost = losing(([150, 270], [0.25, 0]))
    (alert,) = at_once(SIGNALS, days)
    assert alert.loss.lost_energy == pytest.approx(lost[:-2].sum(), rel=0.1)
    assert alert.loss.lost_cost == pytest.approx(0.1 * alert.loss.lost_energy)
    monthly = alert.current.current_excess_cost_per_month
    assert monthly == pytest.approx(0.1 * 30.4 * lost[-30:-2].mean(), rel=0.1)
    told = plainly(alert.current.current_message)
    assert f"or {monthly:,.0f} USD a month" in told
    assert f"In all, {alert.loss.lost_energy:,.0f} kWh ({alert.loss.lost_cost:,.0f} USD)" in told


def test_a_repaired_loss_keeps_its_total_and_a_withdrawn_one_has_none():
    days, lost = losing(([149, 150, 209, 210], [0.25, 0, 0, 0.25]))
    (alert,) = at_once(SIGNALS, days)
    assert alert.loss.lost_energy == pytest.approx(lost.sum(), rel=0.05)
    assert f"In all, {alert.loss.lost_energy:,.0f} kWh" in alert.resolution
    (withdrawn,) = at_once(SIGNALS, losing(([0], [0.25]))[0], [alert])
    assert withdrawn.is_withdrawn and withdrawn.loss is None


def test_days_that_were_not_read_add_nothing_to_the_total():
    days, lost = losing(([149, 150], [0.25, 0]))
    is_read = np.abs(np.arange(365) - 250) > 20
    names = ("baseline", "measured", "covered_hours")
    (alert,) = at_once(SIGNALS, replace(days, **{n: getattr(days, n) * is_read for n in names}))
    assert alert.loss.lost_energy == pytest.approx((lost * is_read)[:-2].sum(), rel=0.05)


def diagnosed(extra, is_open):
    """Eight weeks of a school from a Monday, and three more with the extra kW of each hour."""
    hour = np.arange(11 * 168)
    day, slot = np.datetime64("2022-01-03") + hour // 24, hour % 168
    load = np.where(IS_OPEN, 85.0, 25.0)[slot]
    measured = (
        load + extra[slot] * (hour >= 8 * 168) + np.random.default_rng(0).normal(0, 1, len(hour))
    )
    hours = Hours(day, slot, load, measured, np.full(len(hour), 14.0), np.full(len(hour), 0.1))
    alert = Alert(AlertKind.SAVINGS_BELOW_BAND, date(2022, 2, 28), date(2022, 3, 20), "")
    before, after = hours.take(slice(8 * 168)), hours.take(slice(8 * 168, None))
    return diagnose(PRICED, alert, before, after, None, is_open)


@pytest.mark.parametrize(
    ("in_hours", "out_of_hours", "pattern"),
    [(10.7, 3.7, "with_the_load"), (6, 6, "round_the_clock"), (0, 8, "nights_and_weekends")],
)
def test_the_extra_load_is_given_in_and_out_of_opening_hours(in_hours, out_of_hours, pattern):
    found = diagnosed(np.where(IS_OPEN, in_hours, out_of_hours), IS_OPEN)
    assert (found.pattern, found.opening_hours) == (pattern, "Monday to Friday 07:00 to 16:00")
    assert found.excess_kw_in_hours == pytest.approx(in_hours, abs=0.3)
    assert found.excess_kw_out_of_hours == pytest.approx(out_of_hours, abs=0.3)
    words = f"(Monday to Friday 07:00 to 16:00), and {found.excess_kw_out_of_hours:.1f} kW higher"
    assert words in plainly(found.diagnosis)


def test_a_building_that_never_closes_has_no_hours_to_tell_apart():
    found = diagnosed(np.full(168, 6.0), np.ones(168, bool))
    assert (found.opening_hours, found.excess_kw_in_hours) == (None, None)
    assert found.excess_kw == pytest.approx(6, abs=0.3)
