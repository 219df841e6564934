"""How an added file was read, in the figures by which a person can tell if that is right."""

import re
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from meterline.analysis.series import clock
from meterline.report import words
from meterline.schemas.readings import Flag, Readings
from meterline.tasks.changes.adding import Read

_ROWS_AT_EACH_END = 3


def facts_of(read: Read) -> dict[str, Any]:
    added, zone = read.added, read.timezone
    is_weather, unit = added.unit == "degC", words.unit_name(added.unit).replace("degC", "\u00b0C")
    facts: dict[str, Any] = {"unit": unit, "rows": [], "lines": {}, "sentence": "no readings yet"}
    facts["notes"] = _without_repeats(read.notes)
    others = [
        f"{name.removeprefix('variable:')}: {words.counted(len(new), 'reading')}, "
        f"{_days(new if len(new) else old, zone)}, in the place of {len(old):,}"
        for name, (new, old) in read.others.items()
    ]
    if others:
        facts["lines"]["Its other series"] = facts["sentence"] = "; ".join(others)
    if len(read.removed):
        gone = f"{words.counted(len(read.removed), 'reading')}, {_days(read.removed, zone)}"
        total = f": {_amount(float(read.removed.value.sum()), read.removed.unit)}"
        facts["lines"]["Stored readings that give way"] = gone + total * (not is_weather)
    if not len(added):
        return facts
    sound = added.take(~added.has(Flag.FAULTED))
    facts["sentence"] = f"{words.counted(len(added), 'reading')}, {_days(added, zone)}"
    lines = {"New or changed": facts["sentence"], "Each covers": _length(added)}
    facts["sentence"] += f", in the place of {len(read.removed):,}" * bool(len(read.removed))
    facts["sentence"] = "; ".join([facts["sentence"], *others])
    if is_weather and len(sound):
        lines["Temperatures"] = f"{words.bounds(sound.value.min(), sound.value.max(), 1)} {unit}"
    elif len(sound):
        lines["In all"] = _amount(float(sound.value.sum()), unit)
        lines["For a day"] = _amount(_a_day(sound), unit)
        if len(earlier := read.earlier.take(~read.earlier.has(Flag.FAULTED))):
            lines["For a day"] += f"; in the year before, {_amount(_a_day(earlier), unit)}"
    ends = sorted({n % len(added) for n in range(-_ROWS_AT_EACH_END, _ROWS_AT_EACH_END)})
    facts["rows"] = [
        (
            _local(added.start[n], zone),
            _local(added.end[n], zone),
            words.rate(round(added.value[n], 4)),
        )
        for n in ends
    ]
    return facts | {"lines": lines | facts["lines"]}


def _without_repeats(notes: list[str]) -> list[str]:
    """The reader may say the same of each day."""
    alike: dict[str, list[str]] = {}
    for note in notes:
        alike.setdefault(re.sub(r"[0-9]+", "", note), []).append(note)
    return [own[0] + f" ({len(own) - 1:,} more like it)" * (len(own) > 1) for own in alike.values()]


def _a_day(readings: Readings) -> float:
    return float(readings.value.sum() * clock.DAY / (readings.end - readings.start).sum())


def _amount(value: float, unit: str) -> str:
    return f"{words.number(value, max(words.decimals_for(value, figures=4), 0))} {unit}"


def _days(readings: Readings, zone: str) -> str:
    edges = int(readings.start[0]), int(readings.end[-1]) - 1
    return words.days(*(clock.local_day(edge, zone) for edge in edges))


def _length(readings: Readings) -> str:
    seconds = float(np.median(readings.end - readings.start))
    if seconds >= 23 * clock.HOUR:
        return words.counted(round(seconds / clock.DAY), "day")
    return words.counted(round(seconds / 60), "minute")


def _local(instant: int, zone: str) -> str:
    moment = datetime.fromtimestamp(int(instant), ZoneInfo(zone))
    return f"{words.day(moment)}, {moment:%H:%M}"
