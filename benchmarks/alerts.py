"""Shifts in use, and the naming of faults, on the second year of real buildings.

    python benchmarks/alerts.py [--cache FOLDER]

Each case goes through the pipeline's own checks, models, bands and alert rules, with no warehouse.
The settings were chosen on the buildings of the column `chosen on` alone.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from alerts_data import CATCH_DAYS, SAVING, Fault, Prepared, Published, prepare
from cases import is_chosen_on, load_cases
from coverage_data import cached, case_inputs
from threadpoolctl import threadpool_limits

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.consumption_shift import Tracked, shift_signals
from meterline.analysis.alerts.diagnosis import diagnose, diagnosed_spans
from meterline.analysis.alerts.life_cycle import Alert, Diagnosis, Signal, follow
from meterline.analysis.alerts.persistence import persistence_of
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_band import savings_signals
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.alert_kinds import AlertKind, Direction, Pattern
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.vocabulary import Grain

SAVINGS_CATCH_DAYS = 45
RULES, METER = MeterAlerts(), AlertedMeter("Meter", "kWh")


def alerts_of(signals: Iterable[Signal], first: date, last: date) -> list[Alert]:
    found = [alert for signal in signals for alert in follow(signal)]
    return [alert for alert in found if first <= alert.opened_on <= last]


def shift_alerts(months: Sequence[Published], first: date, last: date) -> list[Alert]:
    if not months:
        return []
    tracked = Tracked(
        DailyTotals.joined([each.days for each in months]),
        np.repeat(np.arange(len(months)), [len(each.days) for each in months]),
        np.array([each.usual_use for each in months]),
        lambda n: months[n].band,
    )
    signals = shift_signals(METER, tracked, Cadence(Grain.HOURLY, last), RULES)
    return alerts_of(signals.values(), first, last)


def shift_figures(cases: Sequence[Prepared]) -> dict[str, str]:
    alerts, delays, read_days = [], [], 0
    for case in cases:
        first, last = case.case.reporting
        alerts += shift_alerts(case.tracking, first, last)
        read_days += sum(
            (m.days.between(first, last).covered_hours > 0).sum() for m in case.tracking
        )
        for day, tracked in case.risen.items():
            caught = shift_alerts(tracked, day, day + timedelta(days=CATCH_DAYS - 1))
            delays += [_delay([a for a in caught if a.direction == Direction.RISE], day)]
    years, delay = read_days / 365, np.array(delays)
    rises = sum(alert.direction == Direction.RISE for alert in alerts)
    return {
        "cases": str(len(cases)),
        "consumption_shift a meter-year, as the data stand": f"{len(alerts) / years:.2f}",
        "  of which rises": f"{rises / years:.2f}",
        f"30% rise caught within {CATCH_DAYS} days": f"{np.isfinite(delay).mean():.0%}",
        "  median days, where caught": f"{np.median(delay[np.isfinite(delay)]):.0f}",
    }


def namings(prepared: Prepared, fault: Fault) -> Iterator[dict[str, object]]:
    """The diagnosis in the first message of each kind of alert that the fault opens."""
    project, cadence = fault.project, Cadence(Grain.HOURLY, prepared.case.reporting[1])
    reporting = ReportingPeriod(
        project.days, project.band, 0.9, project.usual_use, None, prepared.case.fuel, SAVING
    )
    persistence = persistence_of(reporting, cadence, RULES)
    signals = savings_signals(METER, reporting, persistence, cadence, RULES)
    below = alerts_of(
        [signals[AlertKind.SAVINGS_BELOW_BAND, None]],
        fault.day,
        fault.day + timedelta(days=SAVINGS_CATCH_DAYS - 1),
    )
    shifts = shift_alerts(fault.tracking, fault.day, fault.day + timedelta(days=CATCH_DAYS - 1))
    rises = [alert for alert in shifts if alert.direction == Direction.RISE]
    for caught, hours, rates in (
        (below, fault.project_hours, persistence.excess_rates(project.days)),
        (rises, fault.tracking_hours, None),
    ):
        for alert in caught[:1]:
            spans = diagnosed_spans(alert, cadence)
            before, after = hours.between(*spans.before), hours.between(*spans.opening)
            found = diagnose(METER, alert, before, after, rates, prepared.is_open)
            yield {
                "is_chosen_on": is_chosen_on(prepared.case.building),
                "kind": alert.kind,
                "planted": fault.pattern,
                "named": found.pattern if found else Pattern.TOO_FEW_HOURS,
                "days_off": abs((alert.started_on - fault.day).days),
                "hours_off": _hours_error(prepared, fault, found),
            }


def _hours_error(prepared: Prepared, fault: Fault, found: Diagnosis | None) -> float:
    """The worse of the kW in and out of opening hours, as a share of the larger that is planted."""
    if found is None or found.opening_hours is None:
        return np.nan
    rows = prepared.rows
    is_diagnosed = clock.is_within(rows.day, [(found.diagnosed_from, found.diagnosed_through)])
    is_open = prepared.is_open[rows.weekday * 24 + rows.hour]
    planted = np.array([fault.extra[is_diagnosed & each].mean() for each in (is_open, ~is_open)])
    told = found.excess_kw_in_hours, found.excess_kw_out_of_hours
    return np.abs(told - planted).max() / max(planted.max(), 1e-9)


def naming_figures(table: pd.DataFrame) -> dict[str, str]:
    is_right = table["named"] == table["planted"]
    groups = {"all": is_right} | dict(list(is_right.groupby(table["kind"])))
    groups |= dict(list(is_right.groupby(table["planted"])))
    is_unnamed = table["named"].isin([Pattern.UNCLEAR, Pattern.TOO_FEW_HOURS])
    # On a load that is nearly flat the two are the same shape.
    all_hours = table[["planted", "named"]].isin([Pattern.ROUND_THE_CLOCK, Pattern.WITH_THE_LOAD])
    groups["either of the two in all hours"] = all_hours["named"][all_hours["planted"]]
    return {
        **{f"named rightly: {name}": f"{g.mean():.0%} of {len(g)}" for name, g in groups.items()},
        "given no name": f"{is_unnamed.mean():.0%}",
        "dated to within a week": f"{(table['days_off'] <= 7).mean():.0%}",
        "median error of the kW in and out of hours": f"{table['hours_off'].median():.0%}",
    }


def _delay(alerts: Sequence[Alert], day: date) -> float:
    return min(((alert.opened_on - day).days for alert in alerts), default=np.inf)


def prepared_cases(cache: Path | None) -> list[Prepared]:
    cases = load_cases()
    return cached(cache, "alerts", lambda: list(map(prepare, cases, case_inputs(cases))))


def report(cases: Sequence[Prepared]) -> pd.DataFrame:
    named = pd.DataFrame(row for c in cases for fault in c.faults for row in namings(c, fault))
    return pd.DataFrame(
        {
            name: shift_figures([c for c in cases if is_chosen_on(c.case.building) in halves])
            | naming_figures(named[named["is_chosen_on"].isin(halves)])
            for name, halves in {"chosen on": [True], "held out": [False]}.items()
        }
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the fits")
    with threadpool_limits(1):
        print(report(prepared_cases(parser.parse_args().cache)).to_string())
