"""The persistence band, where the band on savings is too wide to notice anything."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.alerts import (
    METER,
    MIDSUMMER,
    NEW_YEAR,
    RULES,
    ShareOfBaseline,
    at_once,
    building,
    day_number,
    night_by_night,
    of_savings,
)

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.life_cycle import follow
from meterline.analysis.alerts.persistence import persistence_of
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_band import savings_signals
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.vocabulary import Fuel, Grain

WIDE, FIVE_YEARS = 0.3, 5 * 365
STARTS = [NEW_YEAR, date(2022, 4, 1), MIDSUMMER, date(2022, 10, 1)]
SAVINGS = {
    "fraction": lambda n, b, h, c: 0.2 * b,
    "fixed": lambda n, b, h, c: 300 + 0 * b,
    "heating": lambda n, b, h, c: 0.6 * h,
    "cooling": lambda n, b, h, c: 0.8 * c,
}


def alerts_of(days, expected=None, rules=RULES):
    return at_once(of_savings(expected, rules, WIDE), days)


@pytest.mark.parametrize("is_stated", [False, True])
@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("kind", SAVINGS)
def test_a_kept_saving_is_quiet_for_five_years(kind, start, is_stated):
    days = building(SAVINGS[kind], start, FIVE_YEARS)
    assert alerts_of(days, days.savings.sum() / days.baseline.sum() if is_stated else None) == []


@pytest.mark.parametrize("lost_on", [80, 200, 500, 1300])
@pytest.mark.parametrize("kind", ["fraction", "fixed"])
def test_a_loss_is_caught_and_dated_and_never_becomes_the_reference(kind, lost_on):
    days = building(lambda n, *use: SAVINGS[kind](n, *use) * (n < lost_on), count=FIVE_YEARS)
    (alert,) = alerts_of(days, 0.2)
    assert "persistence band" in alert.message
    assert day_number(alert.started_on) == pytest.approx(lost_on, abs=2)
    assert day_number(alert.opened_on) < lost_on + 30
    assert alert.resolved_on is None
    assert alert.current.current_fraction == pytest.approx(0, abs=0.03)
    assert alert.current.current_band_lower > 0.03


@pytest.mark.parametrize(("length", "most_lost"), [(90, 0.8), (365, 0.6), (1460, 0.65)])
def test_a_fade_of_months_or_years_is_not_absorbed(length, most_lost):
    course = [150, 150 + length], [0.2, 0]
    days = building(lambda n, b, h, c: b * np.interp(n, *course), count=FIVE_YEARS)
    (alert,) = alerts_of(days)
    assert day_number(alert.opened_on) < 150 + most_lost * length
    assert alert.resolved_on is None


def test_a_saving_that_has_grown_alerts_when_it_shrinks_again():
    days = building(lambda n, b, h, c: b * np.where((n > 200) & (n < 800), 0.35, 0.2))
    (alert,) = alerts_of(days)
    assert 800 < day_number(alert.opened_on) < 830


@pytest.mark.parametrize("share", [0.4, 0.6])
def test_heating_controls_that_fail_in_summer_alert_in_autumn_and_stay_open(share):
    (alert,) = alerts_of(building(lambda n, b, h, c: share * h * (n < 560), count=FIVE_YEARS))
    assert date(2023, 10, 1) < alert.opened_on < date(2023, 12, 20)
    assert alert.resolved_on is None


def test_a_loss_at_weekends_alone_is_caught():
    days = building(lambda n, b, h, c: b * np.where((n > 200) & (n % 7 < 2), -0.35, 0.2))
    (alert,) = alerts_of(days)
    assert 200 < day_number(alert.opened_on) < 245


def test_one_bad_week_is_no_loss():
    assert alerts_of(building(lambda n, b, h, c: b * np.where(abs(n - 207) < 4, -0.3, 0.2))) == []


def test_a_holiday_that_comes_every_year_alerts_only_in_the_first():
    (alert,) = alerts_of(building(lambda n, b, h, c: 0.2 * b * (abs(n % 365 - 220) > 25)))
    assert day_number(alert.resolved_on) < 365


@pytest.mark.parametrize("again", [500, 570])
def test_a_long_loss_that_was_repaired_is_not_expected_to_return(again):
    first, second = alerts_of(
        building(lambda n, b, h, c: 0.2 * b * ((n < 200) | (n >= 450) & (n < again)))
    )
    assert day_number(first.resolved_on) < 490
    assert day_number(second.started_on) == pytest.approx(again, abs=3)
    assert day_number(second.opened_on) < again + 40


def test_more_alerts_a_year_catch_a_smaller_loss():
    days = building(lambda n, b, h, c: b * np.where(n < 200, 0.2, 0.14), count=300)
    assert alerts_of(days) == []
    assert len(alerts_of(days, rules=MeterAlerts(savings_alerts_per_year=1))) == 1


def test_held_days_do_not_raise_the_reference():
    is_low = np.abs(np.arange(700) - 300) < 120
    days = building(lambda n, b, h, c: b * np.where(is_low, 0.5, 0.2), count=700)
    cadence = Cadence(Grain.HOURLY, days.day[-1].item())

    def expected(held):
        reporting = ReportingPeriod(days, ShareOfBaseline(), 0.9, 1000, held)
        return (persistence_of(reporting, cadence, RULES).expected / days.baseline)[450]

    assert expected(None) > 0.26
    assert expected(0.3 * days.baseline * is_low) == pytest.approx(0.2, abs=0.02)


def test_two_bills_without_the_saving_open_an_alert():
    days = building(lambda n, b, h, c: 0.2 * b * (n < 243), count=365)
    _, month = np.unique(days.day.astype("datetime64[M]"), return_inverse=True)
    names = ("baseline", "measured", "temperature")
    means = {n: (np.bincount(month, getattr(days, n)) / np.bincount(month))[month] for n in names}
    reporting = ReportingPeriod(replace(days, **means), ShareOfBaseline(WIDE), 0.9, 1000)
    cadence = Cadence(Grain.BILLED, date(2022, 12, 31)).under(Grain.BILLED, NEW_YEAR)
    persistence = persistence_of(reporting, cadence, RULES)
    signals = savings_signals(METER, reporting, persistence, cadence, RULES).values()
    (alert,) = (a for s in signals for a in follow(s))
    assert (alert.started_on, alert.opened_on) == (date(2022, 9, 1), date(2022, 10, 31))
    lost = -reporting.days.savings[243:304].sum() + 0.2 * days.baseline[243:304].sum()
    assert alert.diagnosis.excess_energy_per_week == pytest.approx(lost * 7 / 61, rel=0.2)


def test_the_band_of_a_day_depends_on_no_later_day():
    days = building(lambda n, b, h, c: 0.2 * b * (abs(n - 330) > 60) * (n < 430), count=480)
    signals = of_savings(None, RULES, WIDE)
    assert night_by_night(signals, days) == at_once(signals, days) != []


def test_the_band_of_past_days_stands_as_years_go_by():
    days = building(lambda n, b, h, c: 0.2 * b * (abs(n - 330) > 40) * (n < 800), count=900)
    held = 0.1 * days.baseline * (np.abs(np.arange(900) - 500) < 20)

    def band(count):
        own = days.take(slice(count))
        reporting = ReportingPeriod(own, ShareOfBaseline(), 0.9, 1000, held[:count])
        return persistence_of(reporting, Cadence(Grain.HOURLY, own.day[-1].item()), RULES)

    whole = band(900)
    for count in (1, 15, 16, 17, 44, 45, 120, 310, 311, 340, 400, 510, 690, 700, 830, 831):
        judged = max(count - 2, 0)
        for name, figures in vars(band(count)).items():
            np.testing.assert_allclose(figures[:judged], getattr(whole, name)[:judged], atol=1e-7)


def test_a_sudden_loss_is_caught_before_it_fills_the_whole_window():
    (alert,) = alerts_of(building(lambda n, b, h, c: 0.2 * b * (n < 200), count=300))
    assert 200 + 7 < day_number(alert.opened_on) <= 200 + 14
    assert "below the short persistence band" in alert.message
    assert alert.figures.observed_fraction < alert.figures.band_lower
    assert alert.resolved_on is None


def test_a_loss_is_caught_though_it_only_undoes_the_gain_of_the_last_weeks():
    days = building(lambda n, b, h, c: b * np.select([n < 180, n < 200], [0.2, 0.3], 0.13))
    alert = alerts_of(days.take(slice(240)))[0]
    assert 200 < day_number(alert.opened_on) < 230


@pytest.mark.parametrize("lost_on", [50, 200])
def test_a_boiler_s_lost_saving_is_caught_within_45_heating_days(lost_on):
    def boiler(end):  # 1,000 kWh on an average day
        days = building(lambda n, b, h, c: 0.2 * b * (n < end), count=365, base=0.0)
        return replace(days, baseline=3.6 * days.baseline, measured=3.6 * days.measured)

    signals, kept, lost = of_savings(0.2, RULES, WIDE, Fuel.GAS), boiler(999), boiler(lost_on)
    assert at_once(signals, kept) == []
    (alert,) = at_once(signals, lost)
    assert 7 < (lost.temperature[lost_on : day_number(alert.opened_on)] < 12).sum() < 45
    assert alert.resolved_on is None


@pytest.mark.parametrize(("at_first", "is_caught"), [(0.2, True), (0.6, False)])
def test_savings_held_from_the_start_are_expected_only_if_they_are_as_stated(at_first, is_caught):
    days = building(lambda n, b, h, c: b * np.where(n < 200, at_first, at_first - 0.2), count=260)
    held = 0.2 * days.baseline * (np.arange(260) < 200)
    alerts = at_once(of_savings(0.2, RULES, 0.5, held=held), days)
    assert [each.kind for each in alerts] == ["savings_below_band"] * is_caught
