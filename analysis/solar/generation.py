"""What panels generated in each month, and what that was worth. It needs no baseline."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.demand.metered_peaks import finest_interval, hourly_peaks
from meterline.analysis.demand.running_peaks import HourlyPeaks
from meterline.analysis.hourly.profiles import net_of
from meterline.analysis.series.clock import HOUR, HourGrid
from meterline.analysis.series.intervals import cut
from meterline.analysis.series.timetable import spread
from meterline.analysis.solar.flows import SolarFlows
from meterline.analysis.solar.shape import noon_bell
from meterline.analysis.tariffs.charges import Billing
from meterline.analysis.tariffs.prices import emission_factors
from meterline.schemas.config.prices import Emissions, Tariff
from meterline.schemas.readings import Days, Floats, Ints, Mask, Readings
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
    timezone: str,
) -> list[GenerationMonth]:
    """For every month of the grid, which reaches as far back as the tariff needs."""
    (tariff, emissions), day = rates, grid.days
    generated = spread(*_columns(flows.generation), grid)
    exported = flows.both_ways[1]
    exported = exported.take(exported.overlaps(flows.generation.start, flows.generation.end))
    seconds = (flows.generation.end - flows.generation.start).astype(np.float64)
    made, unknown = grid.by_day(generated), np.full(len(day), np.nan)
    cost = carbon = unknown
    if tariff is not None:
        billing = Billing(tariff, grid, holidays)
        cost = _off_energy_charges(billing, flows, timezone) + _off_demand_charges(
            billing, flows, use
        )
    if emissions is not None:
        carbon = made * emission_factors(emissions, day) * _per_kwh(emissions.unit)
    columns = (
        grid.by_day(spread(flows.generation.start, flows.generation.end, seconds, grid)),
        grid.by_day(np.diff(np.minimum(grid.edges, metered_until)).astype(np.float64)),
        made,
        grid.by_day(spread(*_columns(exported), grid)),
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


def _off_energy_charges(billing: Billing, flows: SolarFlows, timezone: str) -> Floats:
    """Those on all the use, less those on what the grid supplied.

    Where use is not known, what was generated is taken as exported.
    """
    grid, factor = billing.grid, _per_kwh(billing.tariff.unit)
    daylight, (made, _, sent) = noon_bell(grid, timezone)[0], flows.aligned()
    imported, export = (each.take(each.overlaps(made.start, made.end)) for each in flows.both_ways)
    unplaced = flows.generation.take(~flows.generation.overlaps(made.start, made.end))
    kept, exported, rest = (
        factor * _by_daylight(each, grid, daylight)
        for each in (replace(made, value=made.value - sent.value), export, unplaced)
    )
    bought = factor * spread(*_columns(flows.both_ways[0]), grid)
    # Within an hour the two net off. Longer readings of them were of different hours.
    long = imported.take(imported.end - imported.start > HOUR)
    crossed = np.minimum(factor * spread(*_columns(long), grid), exported)
    with_panels = billing.energy_charges(bought - exported - rest, crossed)
    return billing.energy_charges(bought + kept) - with_panels


def _columns(readings: Readings) -> tuple[Ints, Ints, Floats]:
    return readings.start, readings.end, readings.value


def _by_daylight(readings: Readings, grid: HourGrid, daylight: Floats) -> Floats:
    """Each reading, shared among its hours as the sun usually is."""
    pieces = cut(readings.start, readings.end, grid.edges)
    weight = pieces.seconds * (daylight[pieces.row] + 1e-9)
    whole = np.bincount(pieces.interval, weight, len(readings))[pieces.interval]
    within = np.bincount(pieces.interval, pieces.seconds, len(readings))
    amount = readings.value * within / (readings.end - readings.start)
    return pieces.total(amount[pieces.interval] * weight / whole)


def _off_demand_charges(billing: Billing, flows: SolarFlows, use: Readings) -> Floats | float:
    grid, tariff = billing.grid, billing.tariff
    if not tariff.demand_charges:
        return 0.0
    net = net_of(use, flows.generation, grid)[0]
    minutes = finest_interval(net, tariff.demand_minutes)
    loads = [HourlyPeaks.as_metered(grid, hourly_peaks(each, grid, minutes)) for each in (use, net)]

    def peaks_in(is_chosen: Mask, is_charged: Mask) -> Floats:
        return np.array([each.running(billing.month_starts, is_chosen).measured for each in loads])

    without_panels, with_panels = billing.demand_charges(peaks_in, len(loads))
    return np.asarray(without_panels - with_panels)
