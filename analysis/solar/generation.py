"""What panels generated in each month, and what that was worth. It needs no baseline."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.demand.metered_peaks import finest_interval, hourly_peaks
from meterline.analysis.demand.running_peaks import HourlyPeaks
from meterline.analysis.hourly.profiles import net_of
from meterline.analysis.series.clock import HOUR, HourGrid
from meterline.analysis.series.timetable import spread
from meterline.analysis.solar.flows import SolarFlows
from meterline.analysis.tariffs.charges import Billing
from meterline.analysis.tariffs.prices import emission_factors
from meterline.schemas.config.prices import Emissions, Tariff
from meterline.schemas.readings import Days, Floats, Mask, Readings
from meterline.schemas.units import conversion_factor


@dataclass(frozen=True)
class GenerationMonth:
    """In kWh. Its worth is None where a day with generation has no price, or no factor."""

    period_start: date
    period_end: date
    data_coverage: float
    generation: float | None
    export: float | None
    cost_avoided: float | None
    carbon_avoided_kg: float | None


def generation_months(
    flows: SolarFlows,
    use: Readings,
    grid: HourGrid,
    holidays: Days,
    rates: tuple[Tariff | None, Emissions | None],
    metered_until: int,
) -> list[GenerationMonth]:
    """For every month of the grid, which reaches as far back as the tariff needs."""
    (tariff, emissions), day = rates, grid.day[grid.day_starts]
    net, generated = net_of(use, flows.generation, grid)
    exported = (
        replace(net, value=np.maximum(-net.value, 0)) if flows.export is None else flows.export
    )
    seconds = (flows.generation.end - flows.generation.start).astype(np.float64)
    made, unknown = grid.by_day(generated), np.full(len(day), np.nan)
    cost = carbon = unknown
    if tariff is not None:
        cost = _off_the_bill(Billing(tariff, grid, holidays), use, net, generated)
    if emissions is not None:
        carbon = made * emission_factors(emissions, day) * _per_kwh(emissions.unit)
    columns = (
        grid.by_day(spread(flows.generation.start, flows.generation.end, seconds, grid)),
        grid.by_day(np.diff(np.minimum(grid.edges, metered_until)).astype(np.float64)),
        made,
        grid.by_day(spread(exported.start, exported.end, exported.value, grid)),
        *(np.where(made != 0, each, np.nan_to_num(each)) for each in (cost, carbon)),
    )
    starts = np.unique(day.astype("datetime64[M]"), return_index=True)[1]
    sums = np.add.reduceat(np.column_stack(columns), starts).round(9)
    sums[:, 4:] = np.where([tariff is None, emissions is None], np.nan, sums[:, 4:])
    firsts, lasts = day[starts].tolist(), day[np.append(starts[1:], len(day)) - 1].tolist()
    return [
        GenerationMonth(
            first,
            last,
            min(covered / max(elapsed, HOUR), 1.0),
            *(each if covered and np.isfinite(each) else None for each in figures),
        )
        for first, last, (covered, elapsed, *figures) in zip(
            firsts, lasts, sums.tolist(), strict=True
        )
    ]


def _per_kwh(unit: str) -> float:
    return conversion_factor("kWh", unit) or np.nan


def _off_the_bill(billing: Billing, use: Readings, net: Readings, generated: Floats) -> Floats:
    """The bill on all the use, less that on what the grid supplied.

    Where use is not known, what was generated is taken as exported.
    """
    grid, tariff = billing.grid, billing.tariff
    used, factor = spread(use.start, use.end, use.value, grid), _per_kwh(tariff.unit)
    saved = billing.energy_charges(used * factor) - billing.energy_charges(
        (used - generated) * factor
    )
    if not tariff.demand_charges:
        return saved
    minutes = finest_interval(net, tariff.demand_minutes)
    loads = [HourlyPeaks.as_metered(grid, hourly_peaks(each, grid, minutes)) for each in (use, net)]

    def peaks_in(is_chosen: Mask, is_charged: Mask) -> Floats:
        return np.array([each.running(billing.month_starts, is_chosen).measured for each in loads])

    without_panels, with_panels = billing.demand_charges(peaks_in, len(loads))
    return np.asarray(saved + without_panels - with_panels)
