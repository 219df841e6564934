"""A meter's weeks and its waste, whether or not it has a project."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from meterline.analysis.evaluation.record import MeterSettings, OperationRecord
from meterline.analysis.operation.leads import Lead, lead_of
from meterline.analysis.operation.loads import Load
from meterline.analysis.operation.waste import find_waste
from meterline.analysis.operation.weeks import Weeks, normalised_use, weeks_of
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.adjustments import local_days_of
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.attention import Item, WasteKind
from meterline.schemas.config.adjustments import AdjustmentKind, adjustment_lines
from meterline.schemas.config.buildings import site_energy_factor

_YEAR_WEEKS = 365.25 / 7
_SAY_IT_WAS_MEANT = (
    *(AdjustmentKind.ADD_LOAD, AdjustmentKind.SCALE_LOAD),
    *(AdjustmentKind.NO_CHANGE, AdjustmentKind.NEEDED_USE),
)


@dataclass(frozen=True, eq=False)
class Operation:
    load: Load
    changed_since: date  # the weeks before this Monday stand
    weeks: Weeks
    leads: Sequence[Lead]
    normalised_kwh: float | None  # the latest year's site energy, in normal weather


def evaluate_operation(
    record: OperationRecord, tracked: DailyTotals | None, settings: MeterSettings
) -> Operation:
    load, meter, rates = record.load, settings.meter, settings.rates
    # The works change the building, so what it did before them is no reference.
    since, project = date.min, meter.project
    if project and load.days.day[-1].item() >= project.construction_start:
        since = project.reporting_start
    accepted = [
        local_days_of(each, settings.timezone)
        for each in (*settings.adjustments, *record.needed_use)
        if each.kind in _SAY_IT_WAS_MEANT
    ]
    found = [] if meter.same_as else find_waste(load, meter.fuel, record.overlap, since)
    leads = [
        lead_of(waste, rates, accepted)
        for waste in found
        if waste.kind != WasteKind.HEATING_AND_COOLING or record.tells_of_overlap
    ]
    yearly = normalised_use(load, record.typical_temperatures)
    to_kwh = site_energy_factor(rates.unit or "", rates.heat_content)
    kwh = None if yearly is None or to_kwh is None else yearly * to_kwh
    return Operation(load, record.changed_since, weeks_of(load, tracked), leads, kwh)


def waste_items(leads: Sequence[Lead], rates: Rates) -> Iterator[Item]:
    """Of those that last, the newest first."""
    for lead in sorted(leads, key=lambda each: (each.started_on, each.kind), reverse=True):
        if lead.ended_on is None:
            day, cost = lead.started_on, lead.cost_per_year
            yield Item(
                lead.kind,
                lead.message,
                lines_to_paste=adjustment_lines(
                    ("meters", rates.meter_id, f"needed-use-{day}"),
                    AdjustmentKind.NEEDED_USE,
                    "Reviewed: this use is needed.",
                    start=day,
                ),
                started_on=day,
                cost_per_week=cost and cost / _YEAR_WEEKS,
                currency=None if cost is None else rates.currency,
                change_in_use=1,
            )
