"""The rows' savings in money and carbon, where one rate for each row gives the published figure."""

from collections.abc import Sequence

import numpy as np

from meterline.analysis.audit.rows import Recomputation
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.clock import HOUR
from meterline.analysis.series.timetable import accrued, hours_around
from meterline.analysis.tariffs.prices import emission_factors, hourly_prices
from meterline.schemas.config.prices import Tariff
from meterline.schemas.vocabulary import Grain


def _is_row_by_row(tariff: Tariff, parts: Sequence[Recomputation]) -> bool:
    """Blocks and export prices depend on more than a row, and times of use on less than a day."""
    if any(entry.has_blocks or entry.has_export_price for entry in tariff.prices):
        return False
    return not tariff.is_by_the_hour or all(part.rows.grain == Grain.HOURLY for part in parts)


def add_values(parts: Sequence[Recomputation], rates: Rates) -> None:
    for part in parts:
        start, end = part.counted_start, part.counted_end
        grid, hourly = hours_around(start, end, part.rows.timezone), {}
        if rates.tariff is not None and _is_row_by_row(rates.tariff, parts):
            prices = hourly_prices(rates.tariff, grid, part.rows.holidays)
            hourly["price", "energy_cost_savings"] = prices * rates.tariff_factor
        if rates.emissions is not None:
            factors = emission_factors(rates.emissions, grid.day)
            hourly["kg CO2e for one unit", "carbon_savings_kg"] = factors * rates.emissions_factor
        for (heading, figure), rate in hourly.items():
            mean = np.round(accrued(rate, grid, start, end) * HOUR / (end - start), 12)
            part.table.add(figure, part.table.add(heading, mean) * part.table["savings"])
