"""Where an input and its source's keys disagree on what its values stand for.

Each is refused, with the key that would settle it: either side may be the one that is right.
"""

import math

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.interval_lengths import SHORTEST_BILL
from meterline.feeds.samples import Samples
from meterline.feeds.series.measure import Reader, written_unit
from meterline.feeds.tables import words
from meterline.schemas.errors import FeedError
from meterline.schemas.units import Dimension, Unit, conversion_factor, parse_unit
from meterline.schemas.vocabulary import Quantity


def check_unit(samples: Samples, reader: Reader, seconds: float | None) -> None:
    """`seconds` is how long its readings usually are; None for a register."""
    if reader.quantity.is_taken_as_written or samples.is_unit_settled:
        return
    found, stated = (parse_unit(name or "") for name in (samples.unit, reader.source.unit))
    if samples.other_unit and not stated:
        raise FeedError(
            f"{samples.label}: heads {samples.name!r} {samples.unit}, but the column beside it "
            f'says {samples.other_unit}; set unit = "{samples.unit}" or unit = '
            f'"{samples.other_unit}" in {reader.key}'
        )
    if found and stated and stated.name not in (found.name, samples.other_unit):
        _check_against_key(samples, reader, found, stated, seconds)
    is_scaled = stated and not found and words.is_scaled(samples.name) == stated.name
    if stated and is_scaled and not _has_multiplier(reader):
        raise FeedError(
            f"{samples.label}: {samples.name!r} is not in plain {stated.name}; set `multiplier` "
            f"in {reader.key} to the {stated.name} that 1 stands for"
        )
    if reader.quantity == Quantity.USE and seconds:
        _check_against_length(samples, reader, seconds)


def _check_against_key(
    samples: Samples, reader: Reader, found: Unit, stated: Unit, seconds: float | None
) -> None:
    multiplier, ratio = reader.source.multiplier, conversion_factor(stated.amount, found.amount)
    if ratio is not None and seconds:
        ratio *= _share(stated, seconds) / _share(found, seconds)
    if samples.is_unit_declared:
        if ratio and _is_one(ratio * multiplier) and not _is_one(ratio):
            raise FeedError(
                f"{samples.label}: gives {samples.name!r} in {found.name}, which is converted "
                f"without it; remove `multiplier` from {reader.key}"
            )
        return
    if ratio is None:
        # From a volume or a mass of fuel to its energy.
        is_agreed = multiplier != 1 and stated.dimension == Dimension.ENERGY
    else:
        is_agreed = _is_one(ratio) or _is_one(ratio * multiplier)
    if is_agreed or (_says_daily(samples) and stated == parse_unit(f"{found.name}/day")):
        return
    otherwise = "correct it in the file"
    if ratio:
        otherwise += f", or add multiplier = {ratio * multiplier:.10g} as well"
    elif found.dimension == Dimension.TEMPERATURE:
        otherwise += ", or record a correct_sensor for the site as well"
    raise FeedError(
        f"{samples.label}: gives {samples.name!r} in {found.name}, but `unit` is "
        f'{reader.source.unit!r}; set unit = "{found.name}" in {reader.key}. If it is the '
        f"heading that is wrong, {otherwise}"
    )


def _check_against_length(samples: Samples, reader: Reader, seconds: float) -> None:
    unit, where = written_unit(samples, reader), f"{samples.label}: {samples.name!r}"
    is_mean = words.words(samples.name) & words.MEAN
    if seconds >= SHORTEST_BILL and unit.name in ("W", "kW", "MW") and not is_mean:
        raise FeedError(
            f"{where} is in {unit.name}, which on a bill is its peak and not its use; correct "
            f'`column` or `unit` in {reader.key}. If it is the mean, head it "Average {unit.name}"'
        )
    if seconds > 2 * DAY and _says_daily(samples) and not (unit.per_hour or reader.source.unit):
        raise FeedError(
            f"{where} stands beside periods of several days; in {reader.key} set unit = "
            f'"{unit.name}/day" if it is a daily average, or unit = "{unit.name}" if it is not'
        )


def _share(unit: Unit, seconds: float) -> float:
    """Of its amount, that a value of 1 stands for."""
    return unit.per_hour * seconds / HOUR if unit.per_hour else 1


def _is_one(ratio: float) -> bool:
    return math.isclose(ratio, 1, rel_tol=1e-3)


def _says_daily(samples: Samples) -> bool:
    return bool(words.A_DAY.search(words.plain(samples.name)))


def _has_multiplier(reader: Reader) -> bool:
    return "multiplier" in reader.source.model_fields_set


def followed_multiplier(
    parts: list[Samples], reader: Reader, seconds: float | None
) -> float | None:
    """The stated multiplier that `multiplier` confirms. Rows that state another then take theirs.

    None if the values include what is stated. `seconds` is as for `check_unit`.
    """
    stating = [(each, each.multiplier) for each in parts if each.multiplier]
    values = sorted({value for _, stated in stating for value in stated.values} - {1})
    if not values or reader.quantity != Quantity.USE:
        return None
    key = reader.source.multiplier
    # The key may also turn Wh into kWh.
    followed = next((v for v in values if key > 0 and _is_power_of_1000(key / v)), None)
    for samples, stated in stating:
        is_included = None if seconds is None else stated.is_included
        says = (
            f"{samples.label}: states a multiplier of {' and '.join(f'{v:g}' for v in values[:4])}"
        )
        if followed and is_included:
            raise FeedError(
                f"{says}, and its dial shows that {samples.name!r} includes that; remove "
                f"`multiplier` from {reader.key}"
            )
        # A bill's use includes the multiplier beside it; a dial never does.
        if is_included is None and stated.is_in_rows and (seconds or 0) >= SHORTEST_BILL:
            is_included = True
        is_settled = _has_multiplier(reader) and key > 0 and _is_power_of_1000(key)
        is_settled = (is_settled and is_included is not False) or bool(is_included and key == 1)
        if not (followed or is_settled or _changes_dimension(samples, reader)):
            given = f"{key:g}" if _has_multiplier(reader) else "not set"
            raise FeedError(
                f"{says}, but `multiplier` is {given}; in {reader.key} set multiplier = "
                f"{values[0]:g}"
                + ("" if is_included is False else ", or multiplier = 1 if the values include it")
            )
    return followed


def _is_power_of_1000(ratio: float) -> bool:
    return _is_one(ratio / 1000 ** np.round(np.log10(ratio) / 3))


def _changes_dimension(samples: Samples, reader: Reader) -> bool:
    """Then `multiplier` holds a heat content too, and cannot be compared."""
    found = parse_unit(samples.unit or "")
    return found is not None and found.dimension != written_unit(samples, reader).dimension
