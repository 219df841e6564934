"""Whether a series holds amounts used, or a register's running total."""

import re

import numpy as np

from meterline.feeds.samples import NO_END, Mark, Note, Rows, Samples, assumption, is_sound, marked
from meterline.feeds.series.measure import Reader
from meterline.feeds.series.registers import LOOK
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Quantity

_SAYS_REGISTER = re.compile(
    r"regist|cumul|accum|odomet|totali[sz]er|counter|lifetime|z(ä|ae|a)hlerstand|meterstand|dial"
)
_SAYS_DAILY_COUNTER = re.compile(r"today|since midnight|heute|vandaag|aujourd")
_MAY_SAY_DAILY_COUNTER = re.compile(r"daily|\bday\b|tages")
_MAY_SAY_REGISTER = re.compile(r"read|index|stand\b|lectura|lettura")


def kind_of_series(rows: Rows, parts: list[Samples], reader: Reader) -> tuple[str, bool]:
    """The kind of the series. Inputs that name it differently are judged apart, and must agree."""
    verdicts = {}
    for name, part in {part.name: part for part in parts}.items():
        is_named = np.array([each.name == name for each in parts])
        own = rows if is_named.all() else rows[is_named[rows["part"]]]
        verdicts[part] = _kind_of(own, part, reader)
    firm = {kind: part for part, (kind, is_certain) in verdicts.items() if is_certain}
    kinds = firm or {kind: part for part, (kind, _) in verdicts.items()}
    if len(kinds) > 1:
        raise FeedError(
            f"{kinds['register'].label}: holds a register, but {kinds['interval'].label} holds "
            f"amounts used; give {reader.key} files of one kind"
        )
    return next(iter(kinds)), bool(firm)


def _kind_of(rows: Rows, samples: Samples, reader: Reader) -> tuple[str, bool]:
    source = reader.source
    stated = source.kind or ("register" if source.rollover else samples.kind)
    if stated == "extreme":  # it has been refused as use
        stated = "interval"
    is_rate = bool(marked(rows, Mark.RATE).any())
    if stated == "register" and (is_rate or reader.quantity == Quantity.TEMPERATURE):
        raise FeedError(
            f"{samples.label}: {samples.name!r} is not an amount, so it cannot be a register; "
            f"correct `kind` or `unit` in {reader.key}"
        )
    if stated or is_rate or reader.quantity != Quantity.USE:
        return stated or "interval", True
    sound = np.flatnonzero(is_sound(rows))
    values = rows["value"][sound[np.unique(rows["stamp"][sound], return_index=True)[1]]]
    kind, is_certain = _infer_kind(samples.name, values, bool((rows["end"][sound] != NO_END).any()))
    if kind is None:
        raise FeedError(
            f"{samples.label}: {samples.name!r} climbs like a meter's dial; in {reader.key} set "
            'kind = "register" if it is one, or kind = "interval" if each value is an amount used'
        )
    return kind, is_certain


def _infer_kind(name: str, values: Floats, has_periods: bool) -> tuple[str | None, bool]:
    """Whether sound values in time order are "interval" or "register", and if that is certain.

    None if they climb like a register and nothing says that they are one.
    """
    steps = np.diff(values[values != 0])
    rises, falls = steps[steps > 0], int((steps < 0).sum())
    is_named = bool(_SAYS_REGISTER.search(name.lower()))
    if _SAYS_DAILY_COUNTER.search(name.lower()) and _restarts(values, rises, falls, 2):
        return "register", len(steps) >= LOOK
    if _MAY_SAY_DAILY_COUNTER.search(name.lower()) and _restarts(values, rises, falls, 3):
        return None, False
    # A few dial readings, of which one was corrected or starts a new meter.
    is_few = not has_periods and falls == 1 and 4 <= len(rises) < 11
    if is_few and not is_named and np.median(values) >= 20 * np.median(rises):
        return None, False
    is_hinted = is_named or bool(_MAY_SAY_REGISTER.search(name.lower()))
    if falls > max(min(2, len(steps) // 8), len(steps) // 50):
        if is_named and len(rises) > 4 * falls:
            return "register", len(steps) >= LOOK
        if _restarts(values, rises, falls):
            return None, False
        return "interval", len(steps) >= LOOK
    if is_named:
        return "register", len(steps) >= LOOK
    if len(rises) <= 4 * falls:
        return (None if is_hinted and len(values) == 1 else "interval"), len(values) >= 2000
    is_high = np.median(values) >= 20 * np.median(rises)
    if is_hinted:
        is_clear = is_high or len(rises) >= 12
        return ("register" if is_clear else None), len(steps) >= LOOK
    # Bills may well rise from summer to winter.
    is_unbroken = len(rises) >= (11 if has_periods else 7) and not falls and np.ptp(rises) > 1e-9
    climbs = is_unbroken or (len(rises) >= 11 and is_high)
    # A few bills may well rise in a row, but seldom by so little.
    height = 200 if has_periods else 20 if len(rises) == 3 else 10
    climbs |= len(rises) >= 3 and np.median(values) >= height * np.median(rises) > 0 == falls
    climbs |= _restarts(values, rises, falls)
    return (None if climbs else "interval"), len(values) >= 2000


def _restarts(values: Floats, rises: Floats, falls: int, fewest_steps: int = 7) -> bool:
    """Whether the values count up from nothing again and again, as "energy today" does."""
    if not falls or len(rises) < fewest_steps * falls or np.ptp(rises) < 1e-9:
        return False
    is_fall = np.diff(values) < 0
    before, after = np.median(values[:-1][is_fall]), np.median(values[1:][is_fall])
    return bool(after <= max(2 * np.median(rises), before / 5))


def doubts_on_kind(rows: Rows, samples: Samples, reader: Reader, kind: str) -> list[Note]:
    """`rows` are in time order."""
    source = reader.source
    if source.kind or source.rollover or samples.kind or reader.quantity != Quantity.USE:
        return []
    if kind == "register":
        if _SAYS_REGISTER.search(samples.name.lower()):
            return []
        taken = "a register"
    elif len(rows) < 3 or marked(rows, Mark.RATE).any() or (np.diff(rows["value"]) <= 0).any():
        return []
    else:
        taken = "amounts used, though it climbs as a register would"
    return [
        assumption(f"{samples.name!r} is read as {taken}; set `kind` to confirm or change that")
    ]
