"""Daily totals with a planted course, and the alerts that they raise."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.consumption_shift import Tracked, shift_signals
from meterline.analysis.alerts.life_cycle import follow
from meterline.analysis.alerts.persistence import persistence_of
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_band import savings_signals
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.analysis.evaluation.alerts import reconciled
from meterline.analysis.evaluation.record import FeedRecord
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.vocabulary import Fuel, Grain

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


def of_savings(
    expected=None, rules=RULES, half_width=0.05, fuel=Fuel.ELECTRICITY, held=None, meter=METER
):
    def signals(days, cadence):
        band = ShareOfBaseline(half_width)
        reporting = ReportingPeriod(days, band, 0.9, 1000, held, fuel, expected)
        persistence = persistence_of(reporting, cadence, rules)
        return savings_signals(meter, reporting, persistence, cadence, rules)

    return signals


def tracked(*parts):
    """Each part has a tracking baseline of its own."""
    number = np.repeat(np.arange(len(parts)), [len(each) for each in parts])
    usual_use = np.full(len(parts), 1000.0)
    return Tracked(DailyTotals.joined(parts), number, usual_use, lambda n: ShareOfBaseline())


def of_shifts(days, cadence):
    return shift_signals(METER, tracked(days), cadence, RULES)


def at_once(signals, days, stored=()):
    cadence = Cadence(Grain.HOURLY, days.day[-1].item())
    found = [alert for signal in signals(days, cadence).values() for alert in follow(signal)]
    feed = FeedRecord(days.day[0].item(), cadence, [], stored)
    alerts = reconciled(found, feed, RULES, ("m", "site"), "Meter m")
    return sorted(alerts, key=lambda alert: (alert.opened_on, alert.kind))


def night_by_night(signals, days):
    """Each alert with the figures that it opened with, as the warehouse keeps them."""
    alerts = {}
    for today in days.day.tolist():
        for alert in at_once(signals, days.between(date.min, today), list(alerts.values())):
            figures = alerts.get(alert.alert_id, alert).figures
            alerts[alert.alert_id] = replace(alert, figures=figures)
    return sorted(alerts.values(), key=lambda alert: (alert.opened_on, alert.kind))


def day_number(day, start=NEW_YEAR):
    return (day - start).days


def rounded(alerts):
    """As text, without the last digits of their figures."""
    return re.sub(r"\d+\.\d{7,}", lambda found: f"{float(found[0]):.6g}", repr(alerts))
