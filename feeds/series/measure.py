"""Which unit a series is kept in, and each input's values in it."""

from dataclasses import dataclass

import numpy as np

from meterline.feeds.samples import Mark, Rows, Samples, marked
from meterline.feeds.series.codes import mark_codes
from meterline.schemas.config.sources import Source
from meterline.schemas.errors import FeedError
from meterline.schemas.units import (
    Dimension,
    Unit,
    celsius_scale,
    conversion_factor,
    parse_unit,
)
from meterline.schemas.vocabulary import Fuel, Quantity

_TRADED_AS = {
    Fuel.ELECTRICITY: {Dimension.ENERGY},
    Fuel.WATER: {Dimension.VOLUME},
    None: {Dimension.ENERGY, Dimension.VOLUME, Dimension.MASS},
}
_KEPT_AS = {
    **dict.fromkeys(("Wh", "MWh", "GWh"), "kWh"),
    "MMcf": "Mcf",
    **dict.fromkeys(("varh", "Mvarh"), "kvarh"),
    **dict.fromkeys(("VAh", "MVAh"), "kVAh"),
}


@dataclass(frozen=True)
class Reader:
    """A source, and what is wanted of it."""

    source: Source
    key: str
    timezone: str  # of the stamps
    quantity: Quantity
    fuel: Fuel | None = None


def suits(unit: Unit, quantity: Quantity, fuel: Fuel | None) -> bool:
    if quantity == Quantity.TEMPERATURE:
        return unit.dimension == Dimension.TEMPERATURE
    if fuel == Fuel.ELECTRICITY and unit.amount in ("therm", "Dth", "ton-hour"):
        return False
    if fuel == Fuel.STEAM and unit.amount == "ton-hour":  # tons of refrigeration, not of steam
        return False
    return unit.dimension in _TRADED_AS.get(fuel, _TRADED_AS[None])


def written_unit(samples: Samples, reader: Reader) -> Unit:
    """The unit of the values as they stand. One in the cells counts, whatever `unit` is."""
    found, key = parse_unit(samples.unit or ""), None if samples.is_final else reader.source.unit
    stated = parse_unit(key or "")
    is_temperature = reader.quantity == Quantity.TEMPERATURE
    examples = '"degC" or "degF"' if is_temperature else '"kWh", "kW", "therm", "m3" or "kBtu/h"'
    if key and stated is None:
        raise FeedError(f"{reader.key}: `unit` {key!r} is not known; use one such as {examples}")
    if found and stated and samples.is_unit_declared:
        if conversion_factor(found.name, stated.name) is None:
            raise FeedError(
                f"{samples.label}: gives {samples.name!r} in {found.name}, but `unit` is "
                f"{key!r}; leave `unit` out of {reader.key}"
            )
        stated = found
    unit = stated or found
    if samples.kind == "extreme" and reader.quantity == Quantity.USE:
        raise FeedError(
            f"{samples.label}: {samples.name!r} is the peak or the lowest value of each period, "
            f"not the use in it; correct `column` in {reader.key}. If it is the use or the mean, "
            'head it so, as in "Use (kWh)" or "Average kW"'
        )
    if unit is None:
        raise FeedError(
            f"{samples.label}: shows no known unit for {samples.name!r}; "
            f"set `unit` in {reader.key}, such as {examples}"
        )
    if (reader.fuel or is_temperature) and not suits(unit, reader.quantity, reader.fuel):
        remedy = "`column` or `unit`" if is_temperature else "`fuel`, `column` or `unit`"
        raise FeedError(
            f"{samples.label}: {samples.name!r} is in {unit.name}, which does not measure "
            f"{reader.fuel or 'temperature'}; correct {remedy} for {reader.key}"
        )
    if not is_temperature and unit.dimension == Dimension.TEMPERATURE:
        raise FeedError(f"{samples.label}: {samples.name!r} is a temperature; correct `column`")
    return unit


def kept_unit(samples: Samples, reader: Reader) -> str:
    if reader.quantity.is_taken_as_written:
        return reader.source.unit or ""
    unit = written_unit(samples, reader)
    if reader.quantity == Quantity.TEMPERATURE:
        return "degC"
    return "kWh" if reader.fuel == Fuel.ELECTRICITY else _KEPT_AS.get(unit.amount, unit.amount)


def scale(samples: Samples, reader: Reader, unit: str) -> float:
    """What turns a value of use, as written, into `unit` (an hour, for a rate)."""
    written = written_unit(samples, reader)
    factor = conversion_factor(written.amount, unit)
    if factor is None:
        raise FeedError(
            f"{samples.label}: is in {written.name}, which cannot be converted to the {unit} of "
            f"the other readings of {reader.key}; convert the file, or give it its own meter"
        )
    return factor * (written.per_hour or 1) * (1 if samples.is_final else reader.source.multiplier)


def measured(samples: Samples, reader: Reader, unit: str) -> Rows:
    """A copy of the rows, in `unit`, with error codes flagged."""
    rows = samples.rows.take(np.arange(len(samples.rows)))
    mark_codes(rows, reader.quantity == Quantity.TEMPERATURE)
    if reader.quantity.is_taken_as_written:
        rows["value"] *= reader.source.multiplier
        return rows
    written = written_unit(samples, reader)
    if reader.quantity == Quantity.TEMPERATURE:
        offset, factor = celsius_scale(written)
        rows["value"] = (rows["value"] * reader.source.multiplier + offset) * factor
        return rows
    rows["value"] *= scale(samples, reader, unit)
    rows["marks"][marked(rows, Mark.CLOSES_DAYS)] |= Mark.END
    if written.per_hour:
        rows["marks"] |= Mark.RATE | (Mark.DAILY_RATE if written.per_hour < 1 else 0)
    return rows
