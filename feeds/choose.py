"""Which of an input's channels a source means."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from meterline.feeds import channel_names as names
from meterline.feeds.samples import SEPARATOR, Channel, assumption
from meterline.feeds.series.measure import Reader, suits
from meterline.feeds.sums import summed, terms_of
from meterline.feeds.tables import words
from meterline.schemas.errors import FeedError
from meterline.schemas.units import parse_unit
from meterline.schemas.vocabulary import Quantity

_DIAL = re.compile(r"^(previous|prior|current|present|start|end|meter) (meter )?(read|index)")
_DEMAND = words.QUANTITY | words.vocabulary("avg average mean active real interval daily per day")
_BESIDE_USE = {"amount", "total", "demand", "peak", "kw"}  # on a bill


class NoSuchChannel(FeedError):
    """An input of many meters lacks this one, which its siblings may have."""


@lru_cache(maxsize=65536)
def _folded(text: str) -> str:
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(\d+)\.0$", r"\1", folded)


def _listing(channels: list[Channel], most: int = 12) -> str:
    shown, more = ", ".join(repr(each.name) for each in channels[:most]), len(channels) - most
    return f"{shown} and {more} more" if more > 0 else shown


def choose(channels: list[Channel], label: str, reader: Reader) -> Channel:
    if channels and channels[0].is_typed:
        return channels[0]
    listed = [channel for channel in channels if channel.is_listed]
    wanted = reader.source.column
    candidates = listed if wanted is None else matching(channels, wanted)
    if wanted and not candidates and (terms := terms_of(wanted)):
        named = [matching(channels, name) for name, _ in terms]
        if all(len(found) == 1 for found in named):
            signs = [sign for _, sign in terms]
            return summed(wanted, [found[0] for found in named], signs, label)
    if not candidates:
        near = difflib.get_close_matches(wanted or "", [channel.name for channel in listed], 1)
        kind = NoSuchChannel if wanted and any(c.is_keyed for c in channels) else FeedError
        raise kind(
            f"{label}: has no {f'column {wanted!r}' if wanted else 'column of readings'}"
            + (f" (did you mean {near[0]!r}?)" if near else "")
            + f"; set `column` in {reader.key} to one of {_listing(listed or channels)}"
        )
    if wanted and len(candidates) == 1:
        return _unless_an_extreme(candidates[0], listed, reader)
    # A column that happens to be blank in this file still says what the file is for.
    blank = [c for c in channels if wanted is None and c.is_blank and c.unit]
    likely = likeliest(candidates, reader) or likeliest(blank, reader)
    if len(candidates + blank) == 1:
        likely = candidates
    elif len(likely) == 1 and not reader.quantity.is_taken_as_written:
        likely += _left_open(likely[0], [c for c in candidates if c is not likely[0]], reader)
    if len(likely) != 1:
        raise FeedError(f"{label}: {_what_to_choose(likely, candidates + blank, reader)}")
    return _unless_in_doubt(likely[0], [c for c in candidates if c is not likely[0]], label, reader)


def _unless_an_extreme(named: Channel, listed: list[Channel], reader: Reader) -> Channel:
    if reader.quantity != Quantity.TEMPERATURE or not names.says_extreme(named.name):
        return named
    means = [each for each in likeliest(listed, reader) if _says_so(each, reader)]
    if not means or named in means:
        return named
    text = f"`column` in {reader.key} is {named.name!r}, but the mean seems to be {means[0].name!r}"
    return named.with_note(assumption(text))


def _left_open(likely: Channel, others: list[Channel], reader: Reader) -> list[Channel]:
    """A channel is not taken just because others that could have been are ruled out."""
    ruled_out = [channel for channel in others if _says_otherwise(channel, reader)]
    if reader.quantity == Quantity.TEMPERATURE:
        # Beside a lone minimum is more likely the maximum, in some language, than the mean.
        extremes = [channel for channel in ruled_out if names.says_extreme(channel.name)]
        is_bare = not words.words(re.sub(r"[(\[].*", "", likely.name)) - words.QUANTITY
        return extremes * (len(extremes) == 1 and not (is_bare or _is_plainly(likely, reader)))
    stated = parse_unit(reader.source.unit or "")
    return [
        other
        for other in ruled_out
        if _has_a_fitting_unit(other, reader) and (not stated or other.unit == stated.name)
        # Whether import alone is the use, beside export, is for a person to say.
        if names.says_export(other.description)
        or (other.unit == likely.unit and not _is_plainly(likely, reader))
    ]


def _what_to_choose(likely: list[Channel], offered: list[Channel], reader: Reader) -> str:
    wanted = "the outdoor temperature"
    if reader.quantity != Quantity.TEMPERATURE:
        wanted = f"the use of {reader.fuel}" if reader.fuel else "the use"
    problem = "holds several series" if likely else f"has no series that is plainly {wanted}"
    offered = [channel for channel in offered if not channel.is_peak] or offered
    advice = f"set `column` in {reader.key} to one of {_listing(likely or offered)}"
    is_one_meter = len({c.unit for c in likely}) == 1 and likeliest(likely, reader) == likely
    if reader.quantity == Quantity.USE and is_one_meter:
        advice += ', or to a sum of them, written "A + B"'
    return f"{problem}; {advice}"


def _unless_in_doubt(chosen: Channel, others: list[Channel], label: str, reader: Reader) -> Channel:
    """A choice that `column` did not make is refused if another could give other savings."""
    unit = parse_unit(chosen.unit or "")
    is_refused_later = chosen.is_peak or (unit and not suits(unit, reader.quantity, reader.fuel))
    if reader.quantity.is_taken_as_written or is_refused_later:
        return chosen
    is_weather = reader.quantity == Quantity.TEMPERATURE
    taken = "the outdoor temperature" if is_weather else "the use"
    if _says_otherwise(chosen, reader):
        doubt = f"{chosen.name!r} is taken as {taken}, though its name says otherwise"
        # A day's highest temperature serves as well in the baseline as after it.
        is_harmless = is_weather and not names.says_other_temperature(chosen.description)
        is_harmless &= names.says_extreme(chosen.description)
    else:
        if _is_plainly(chosen, reader):
            others = [c for c in others if _is_plainly(c, reader) and _is_rival(c, chosen, reader)]
        elif chosen.unit:
            others = [c for c in others if _is_rival(c, chosen, reader)]
        if not others:
            return chosen
        doubt = f"{chosen.name!r} is taken as {taken}, and not {_listing(others, 3)}"
        is_harmless = all(
            c.is_peak or not names.may_be_in(c.name, is_weather) or _is_no_alternative(c, chosen)
            for c in others
        )
    if is_harmless:
        remedy = f"set `column` in {reader.key} to confirm or change that"
        return chosen.with_note(assumption(f"{doubt}; {remedy}"))
    raise FeedError(
        f"{label}: has no series that is plainly {taken}; set `column` in {reader.key} to one of "
        f"{_listing([chosen, *others])}"
    )


def _is_no_alternative(other: Channel, chosen: Channel) -> bool:
    """A count or a switch beside a measurement, or the same energy in another unit."""
    first, second = (np.nan_to_num(each.first_rows()["value"]) for each in (chosen, other))
    is_count = not (second % 1).any() and ((first % 1).any() or np.isin(second, (0, 1)).all())
    if is_count and chosen.unit and not other.unit and not names.says_use(other.name):
        return True
    if len(first) != len(second) or not second.any():
        return False
    scaled = second * np.abs(first).sum() / np.abs(second).sum()
    return bool(np.abs(first - scaled).sum() <= 0.01 * np.abs(first).sum())


def _is_plainly(channel: Channel, reader: Reader) -> bool:
    """Whether its name alone shows that it is what is wanted."""
    if reader.quantity == Quantity.TEMPERATURE:
        return names.says_mean(channel.name) or names.says_outdoors(channel.name)
    is_of_fuel = (
        reader.fuel is not None and names.fuel_in(channel.description, channel.unit) == reader.fuel
    )
    return is_of_fuel or _says_so(channel, reader) or parse_unit(channel.name) is not None


def _is_rival(channel: Channel, chosen: Channel, reader: Reader) -> bool:
    if _DIAL.search(words.plain(channel.name)) or _says_otherwise(channel, reader):
        return False
    is_plain = _is_plainly(chosen, reader)
    if is_plain and (_is_demand(channel) or words.words(channel.name) <= _BESIDE_USE):
        return False
    if channel.unit:
        return _has_a_fitting_unit(channel, reader)
    # A unit alone does not put a channel before its neighbours that have none.
    return _says_so(channel, reader) or not (is_plain or _says_so(chosen, reader))


def matching(channels: list[Channel], wanted: str) -> list[Channel]:
    """The channels of that name, or else those that all its pieces describe."""
    pieces = {_folded(piece) for piece in wanted.split(SEPARATOR)}
    whole = _folded(wanted)
    found = (
        [c for c in channels if c.name == wanted]
        or [c for c in channels if _folded(c.name) == whole]
        or [c for c in channels if whole in map(_folded, c.aliases)]
        or [c for c in channels if pieces <= set(map(_folded, c.aliases))]
    )
    return [channel for channel in found if channel.is_listed] or found


def likeliest(channels: list[Channel], reader: Reader) -> list[Channel]:
    """Those whose unit or name shows that they hold what is wanted.

    A name that says otherwise, such as export, another fuel or a daily minimum, rules one out.
    """
    if reader.quantity.is_taken_as_written:
        return channels
    channels = [channel for channel in channels if not _says_otherwise(channel, reader)]
    suited = [channel for channel in channels if _has_a_fitting_unit(channel, reader)]
    unitless = [channel for channel in channels if channel.unit is None]
    named = [channel for channel in unitless if _says_so(channel, reader)]
    if reader.quantity == Quantity.TEMPERATURE:
        outdoors = _preferred(suited + named, lambda c: names.says_outdoors(c.name))
        return _preferred(outdoors, lambda c: names.says_mean(c.name)) or unitless
    if stated := parse_unit(reader.source.unit or ""):
        same = [channel for channel in suited if channel.unit == stated.name]
        return same or (unitless if named else suited or unitless)
    # Beside its use, a meter's dial says the same, and its demand says it less exactly.
    suited = _preferred(suited, lambda c: not _DIAL.search(words.plain(c.name)))
    return _preferred(suited, lambda c: not _is_demand(c)) or unitless


def _preferred(channels: list[Channel], is_better: Callable[[Channel], bool]) -> list[Channel]:
    return list(filter(is_better, channels)) or channels


def _has_a_fitting_unit(channel: Channel, reader: Reader) -> bool:
    unit = parse_unit(channel.unit or "")
    return unit is not None and suits(unit, reader.quantity, reader.fuel)


def _is_demand(channel: Channel) -> bool:
    unit = parse_unit(channel.unit or "")
    if unit is None or not unit.per_hour:
        return False
    others = map(parse_unit, words.words(channel.name) - _DEMAND)
    return all(each is not None and each.amount == unit.amount for each in others)


def _says_so(channel: Channel, reader: Reader) -> bool:
    if reader.quantity == Quantity.TEMPERATURE:
        return names.says_temperature(channel.description)
    return names.says_use(channel.description) and not _says_otherwise(channel, reader)


def _says_otherwise(channel: Channel, reader: Reader) -> bool:
    said = channel.description
    if channel.is_peak:
        return True
    if reader.quantity == Quantity.TEMPERATURE:
        is_extreme = names.says_extreme(said) and not names.says_mean(said)
        is_elsewhere = names.says_other_temperature(said) and not names.says_outdoors(channel.name)
        return is_extreme or is_elsewhere or not (channel.unit or names.may_be_in(said, True))
    named = names.fuel_in(said, channel.unit)
    if names.says_other_energy(said) or (reader.fuel and named not in (None, reader.fuel)):
        return True
    return channel.unit is None and (names.says_extreme(said) or not names.may_be_in(said, False))
