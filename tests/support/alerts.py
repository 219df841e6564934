"""Daily totals with a planted course, and the alerts that they raise."""

from datetime import date

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.consumption_shift import Tracked, needed_from, shift_signals
from meterline.analysis.alerts.life_cycle import follow
from meterline.analysis.alerts.persistence import persistence_of
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_band import savings_signals
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.vocabulary import Grain

NEW_YEAR, MIDSUMMER = date(2022, 1, 1), date(2022, 7, 1)
METER, RULES = AlertedMeter("Meter m", "kWh"), MeterAlerts()


class ShareOfBaseline:
    def __init__(self, share=0.05):
        self.share = share

    def half_widths(self, days, first, stop, confidence):
        return self.share * period_sums(days.baseline, first, stop)


def building(saved, start=NEW_YEAR, count=3 * 365, base=1000.0, seed=0):
    """`saved(n, baseline, heating, cooling)` is the energy saved on day `n`."""
    rng, n = np.random.default_rng(seed), np.arange(count)
    day = np.datetime64(start) + n
    since_january = (day - np.datetime64(NEW_YEAR)).astype(int)
    temperature = 12 - 11 * np.cos(2 * np.pi * (since_january - 20) / 365) + rng.normal(0, 3, count)
    heating, cooling = 60 * np.maximum(14 - temperature, 0), 90 * np.maximum(temperature - 16, 0)
    baseline = base + heating + (cooling if base else 0)
    measured = (baseline - saved(n, baseline, heating, cooling)) * rng.normal(1, 0.03, count)
    hours, none = np.full(count, 24.0), np.zeros(count)
    return DailyTotals(day, baseline, measured, hours, hours, none, none, temperature)


def of_savings(expected=None, rules=RULES, half_width=0.05):
    def signals(days, cadence, since):
        reporting = ReportingPeriod(days, ShareOfBaseline(half_width), 0.9, 1000)
        persistence = persistence_of(reporting, cadence, rules)
        return savings_signals(METER, reporting, persistence, cadence, rules, expected, since)

    return signals


def of_shifts(days, cadence, since):
    days = days.between(needed_from(since, cadence), date.max)
    return shift_signals(METER, [Tracked(days, ShareOfBaseline(), 1000)], cadence, RULES, since)


def at_once(signals, days):
    today = days.day[-1].item()
    found = signals(days, Cadence(Grain.HOURLY, today), BEGINNING).values()
    alerts = [alert for signal in found for alert in follow(signal, None, BEGINNING, today, "")]
    return sorted(alerts, key=lambda alert: (alert.opened_on, alert.kind))


def night_by_night(signals, days):
    latest, alerts = {}, {}
    for today in days.day.tolist():
        known = days.between(date.min, today)
        for key, signal in signals(known, Cadence(Grain.HOURLY, today), today).items():
            for alert in follow(signal, latest.get(key), today, today, ""):
                latest[key] = alerts[alert.opened_on, alert.kind] = alert
    return [alerts[key] for key in sorted(alerts)]


def day_number(day, start=NEW_YEAR):
    return (day - start).days
