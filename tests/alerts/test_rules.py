"""The rules of band alerts, on daily totals with a planted course."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from support.alerts import (
    METER,
    MIDSUMMER,
    NEW_YEAR,
    RULES,
    at_once,
    building,
    day_number,
    night_by_night,
    of_savings,
    of_shifts,
    rounded,
    tracked,
)

from meterline.analysis.alerts.consumption_shift import shift_signals
from meterline.schemas.config.alerts import MeterAlerts


@pytest.mark.parametrize("expected", [None, 0.2])
def test_a_steady_saving_raises_nothing(expected):
    assert at_once(of_savings(expected), building(lambda n, b, h, c: 0.2 * b)) == []


@pytest.mark.parametrize("expected", [None, 0.2])
@pytest.mark.parametrize("start", [NEW_YEAR, MIDSUMMER])
def test_a_lost_saving_opens_once_and_resolves_when_it_returns(expected, start):
    days = building(lambda n, b, h, c: 0.2 * b * ((n < 170) | (n >= 300)), start)
    (alert,) = at_once(of_savings(expected), days)
    assert alert.kind == "savings_below_band"
    assert 170 < day_number(alert.opened_on, start) < 170 + 21
    assert 300 < day_number(alert.resolved_on, start) < 300 + 40
    assert alert.figures.excess_energy > 0


def test_a_slow_fade_does_not_drag_the_reference_along():
    (alert,) = at_once(of_savings(), building(lambda n, b, h, c: b * (0.25 - 0.2 * n / 1000)))
    assert (alert.kind, alert.resolved_on) == ("savings_below_band", None)
    assert day_number(alert.opened_on) < 420


@pytest.mark.parametrize("expected", [None, 0.25])
def test_a_fade_in_the_first_year_is_not_taken_for_a_season(expected):
    days = building(lambda n, b, h, c: b * np.interp(n, [150, 270], [0.25, 0]))
    (alert,) = at_once(of_savings(expected), days)
    assert alert.resolved_on is None


def test_a_retrofit_that_never_worked_stays_open():
    (alert,) = at_once(of_savings(0.2), building(lambda n, b, h, c: 0 * b))
    assert (day_number(alert.opened_on), alert.resolved_on) == (27 + 4 + 2, None)


def test_a_saving_far_over_the_expected_alerts():
    (alert,) = at_once(of_savings(0.1), building(lambda n, b, h, c: 0.3 * b))
    assert alert.kind == "savings_above_band"
    assert "less than expected" in alert.message


@pytest.mark.parametrize(
    ("saved", "start"),
    [
        (lambda n, b, h, c: 0.5 * h, NEW_YEAR),
        (lambda n, b, h, c: 0.5 * c, MIDSUMMER),
        (lambda n, b, h, c: 400 + 0 * b, NEW_YEAR),
    ],
    ids=["heating", "cooling", "lighting"],
)
def test_a_saving_that_follows_the_weather_never_alerts(saved, start):
    assert at_once(of_savings(), building(saved, start)) == []


@pytest.mark.parametrize("is_stated", [False, True])
@pytest.mark.parametrize("start", [NEW_YEAR, date(2022, 4, 1), MIDSUMMER, date(2022, 10, 1)])
@pytest.mark.parametrize("load", ["heating", "cooling"])
def test_a_season_that_has_been_seen_does_not_alert_again(load, start, is_stated):
    days = building(lambda n, b, h, c: 0.5 * (h if load == "heating" else c), start)
    expected = 1 - days.measured.sum() / days.baseline.sum() if is_stated else None
    alerts = at_once(of_savings(expected), days)
    assert all(day_number(alert.opened_on, start) < 400 and alert.resolved_on for alert in alerts)


def test_a_seasonal_saving_that_fails_to_come_back_alerts():
    (alert,) = at_once(of_savings(), building(lambda n, b, h, c: 0.5 * h * (n < 560)))
    assert alert.kind == "savings_below_band"
    assert date(2023, 10, 1) < alert.opened_on < date(2023, 12, 15)


def test_months_can_be_given_their_own_expectation():
    months = (0.0,) * 5 + (0.2,) * 3 + (0.0,) * 4
    days = building(lambda n, b, h, c: 0.2 * b * (n >= 151) * (n < 243), count=365)
    assert at_once(of_savings(0.05), days)
    assert at_once(of_savings(0.05, MeterAlerts(expected_by_month=months)), days) == []


def test_an_idle_summer_neither_opens_nor_resolves_an_alert():
    (alert,) = at_once(of_savings(0.3), building(lambda n, b, h, c: 0.3 * b * (n < 40), base=0.0))
    assert (alert.opened_on.year, alert.resolved_on) == (2022, None)


@pytest.mark.parametrize(("change", "direction", "within"), [(0.3, "rise", 7), (-0.3, "fall", 13)])
def test_a_shift_is_dated_and_sized(change, direction, within):
    days = building(lambda n, b, h, c: -change * b * (n >= 100) * (n < 160), count=200)
    (alert,) = at_once(of_shifts, days)
    assert (alert.direction, day_number(alert.started_on)) == (direction, 100)
    assert day_number(alert.opened_on) <= 100 + within
    assert 160 < day_number(alert.resolved_on) < 175
    assert alert.figures.observed_fraction == pytest.approx(change, abs=0.04)


def test_one_wild_day_and_a_week_s_holiday_are_no_shift():
    days = building(
        lambda n, b, h, c: b * (0.5 * (n >= 100) * (n < 107) - 5 * (n == 50)), count=200
    )
    assert at_once(of_shifts, days) == []


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("signals", [of_savings(), of_savings(0.2), of_shifts])
def test_no_verdict_depends_on_later_days(signals, seed):
    rng = np.random.default_rng(seed)
    course = np.repeat(rng.choice([-0.3, 0.0, 0.2, 0.2, 0.5], 12), 40)
    days = building(lambda n, b, h, c: course * b + 0.2 * h, count=480, seed=seed)
    is_read = np.repeat(rng.random(96) > 0.1, 5)
    names = ("baseline", "measured", "covered_hours")
    days = replace(days, **{name: getattr(days, name) * is_read for name in names})
    alerts = at_once(signals, days)
    assert len(alerts) > 1
    assert rounded(night_by_night(signals, days)) == rounded(alerts)


def test_tracking_that_resumes_on_a_new_level_is_judged_alike_with_or_without_its_past():
    days = building(lambda n, b, h, c: -0.4 * b * (n >= 150), count=180)
    before, after = days.take(slice(30)), days.take(slice(150, 180))

    def alerts(*parts):
        return at_once(
            lambda _, cadence: shift_signals(METER, tracked(*parts), cadence, RULES), days
        )

    assert alerts(before, after) == alerts(after) != []


def lost_from(day, count=200):
    return building(lambda n, b, h, c: 0.2 * b * (n < day), count=count)


def test_an_alert_whose_grounds_are_revised_away_is_withdrawn_and_keeps_its_words():
    (alert,) = at_once(of_savings(0.2), lost_from(150))
    (withdrawn,) = at_once(of_savings(0.2), lost_from(999), [alert])
    assert (withdrawn.message, withdrawn.resolved_on) == (alert.message, NEW_YEAR + timedelta(199))
    assert withdrawn.is_withdrawn and "withdrawn" in withdrawn.resolution


def test_a_correction_that_moves_an_alert_by_days_leaves_it_the_same_alert():
    (alert,), (moved,) = (at_once(of_savings(0.2), lost_from(day)) for day in (150, 153))
    assert moved.alert_id != alert.alert_id
    (kept,) = at_once(of_savings(0.2), lost_from(153), [alert])
    assert (kept.alert_id, kept.message, kept.current) == (
        alert.alert_id,
        alert.message,
        moved.current,
    )


def test_a_resolved_alert_whose_grounds_are_revised_away_is_withdrawn_too():
    dip = building(lambda n, b, h, c: 0.2 * b * (abs(n - 180) > 30), count=300)
    (alert,) = at_once(of_savings(0.2), dip)
    assert alert.resolved_on and not alert.is_withdrawn
    (withdrawn,) = at_once(of_savings(0.2), lost_from(999, 300), [alert])
    assert withdrawn.is_withdrawn and withdrawn.resolved_on == alert.resolved_on
