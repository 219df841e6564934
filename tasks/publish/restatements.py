"""Records each published figure that a publication moves, with its cause."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from meterline.analysis.payable.restatements import (
    Restatement,
    converted_days,
    converted_row,
    restatements,
    still_growing,
    with_period_figures,
)
from meterline.analysis.savings.periods import Period
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.savings.statements import Statement
from meterline.schemas.pipeline import Cause
from meterline.schemas.units import conversion_factor
from meterline.sql.payable.restatements import add_restatements, published_periods, published_units
from meterline.tasks.engine.batches import MeterJob


@dataclass(frozen=True)
class Change:
    """From the days that stand to those that are about to."""

    before: ProjectDays
    after: ProjectDays
    statements: Sequence[Statement]
    since: date  # the first day whose savings may differ
    periods_since: date  # the first day of any period that may


def restate(
    job: MeterJob, rates: Rates, change: Change, others: Sequence[Restatement] = ()
) -> None:
    """Call it before the new statements are stored. Old figures are taken into today's unit."""
    connection, before = job.connection, change.before.since(change.since)
    units = published_units(connection, job.meter_id)
    old_unit = units.get("unit") or rates.unit
    factor = conversion_factor(old_unit or "", rates.unit or old_unit or "")
    if units and units["currency"] != rates.currency:
        # So that no restatement mixes two currencies.
        before = replace(before, cost_savings=before.cost_savings * float("nan"))
    periods = published_periods(connection, job.meter_id, change.periods_since)
    found = with_period_figures(
        restatements(converted_days(before, factor or 1.0), change.after),
        [converted_row(row, factor or 1.0) for row in periods],
        [each.row() for each in change.statements if each.savings.period != Period.DAY],
        still_growing(change.before, change.after),
        job.pending.causes,
    )
    shared = rates.units | {"unit": rates.unit or old_unit}
    shared |= {"unit_before": shared["unit"] if factor else old_unit}
    # A band reads earlier periods too, so what moved one of them may move a later one's bounds.
    is_any_day_moved = any(each.savings_before != each.savings_after for each in found)
    of_others = frozenset().union(*(each.own_causes for each in found))
    rows = []
    for each in (*found, *others):
        # With no other cause, the temperatures came after the readings had been published.
        causes = (job.pending.causes | each.own_causes) or {Cause.WEATHER_REVISED}
        if not job.pending.causes and not each.own_causes and not is_any_day_moved:
            causes = of_others or causes
        rows.append(each.row() | shared | {"causes": sorted(causes)})
    add_restatements(connection, job.meter_id, rows, job.run.run_id)
