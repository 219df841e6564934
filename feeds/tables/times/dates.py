"""One date, time of day or zone, in any common spelling."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from meterline.analysis.series.clock import DAY, HOUR
from meterline.feeds.tables.words import TIME, plain, words

# This is also run by Arrow, so it keeps to the syntax of RE2.
CLOCK = (
    r"\d{1,2}(?::\d\d(?::\d\d(?:[.,:]\d+)?)?(?:\s*[AaPp]\.?\s?[Mm]\b\.?)?"
    r"|\s?[AaPp]\.?[Mm]\b\.?|h\d\d)"
)
STAMP = rf"^(?P<before>|.*?[^\d:+])(?P<clock>{CLOCK})(?P<after>.*)$"

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}|mo|di|mi|do|fr|sa|so|t|st|nd|rd|th|of|at|de|um|uhr"
    r"|[年月日년월일г]"
)
# Hours from UTC. Names that mean different things around the world are taken from the site's zone.
_ZONES = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "UT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2},
    **{"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5},
    **{"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "AST": -4},
    **{"ADT": -3, "AEST": 10, "AEDT": 11, "ACST": 9.5, "ACDT": 10.5, "AWST": 8, "NZST": 12},
    **{"NZDT": 13, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "SAST": 2, "NST": -3.5, "NDT": -2.5},
}
_OFFSET = r"(?:UTC|GMT)?\s*([+-])(\d{1,2})(?::?(\d\d))?"
_ZONE = re.compile(rf"\s*\(?(?:{_OFFSET}|([A-Za-z]{{1,4}}))\)?(?![\w/.:-])", re.I)
_TITLE_ZONE = re.compile(
    r"(time ?zone|zeitzone|time(s| ?stamps)( are)?( \w+ in| in)?)[\s:=(]+"
    r"(?P<zone>(UTC|GMT)\b(?P<offset> ?[+-]\d\d?(:?\d\d)?)?)",
    re.I,
)
_COMPACT = range(17_000_000, 22_010_000)  # other numbers of eight digits are not dates
_EPOCH = date(1970, 1, 1).toordinal()


class Day(NamedTuple):
    """A written date in days since 1970, under each order of its numbers that makes sense."""

    day_first: int | None
    month_first: int | None
    year_first: int | None = None  # only for a year of two digits
    is_dotted: bool = False
    is_month: bool = False


def _day(year: int, month: int, day: int) -> int | None:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if year >= 1000 else None
    except (ValueError, OverflowError):
        return None


def _month(year: int, month: int) -> int | None:
    """Two numbers are more often a code than a month of a far-off year."""
    return _day(year, month, 1) if year < 100 or 1700 <= year <= 2200 else None


@lru_cache(maxsize=16384)
def read_day(text: str) -> Day | None:
    if len(text) > 48 or re.search(r"[;|\t:]|\d,\d(?!\d{3})", text):
        return None
    tokens = re.findall(r"\d+|[^\W\d]+", plain(text))
    numbers = [token for token in tokens if token.isdecimal()]
    names = [t for t in tokens if not t.isdecimal() and not _FILLER.fullmatch(t)]
    if len(names) > 1 or (names and names[0] not in _MONTHS):
        return None
    n, sizes = [int(number) for number in numbers], [len(number) for number in numbers]
    is_month = False
    if names and len(n) == 2:
        year, day = n if sizes[0] == 4 else n[::-1]
        only = _day(year, _MONTHS[names[0]], day)
    elif names and sizes in ([4], [2]):
        only, is_month = _month(n[0], _MONTHS[names[0]]), True
    elif names:
        return None
    elif sizes == [8]:
        only = _day(n[0] // 10000, n[0] // 100 % 100, n[0] % 100) if n[0] in _COMPACT else None
    elif len(n) == 3 and sizes[0] == 4:
        only = _day(*n)
    elif len(n) == 3 and sizes[2] in (2, 4) and max(sizes[:2]) <= 2:
        orders = _day(n[2], n[1], n[0]), _day(n[2], n[0], n[1])
        year_first = _day(*n) if sizes[0] == sizes[2] == 2 else None
        is_valid = any(order is not None for order in (*orders, year_first))
        return Day(*orders, year_first, "." in text) if is_valid else None
    elif len(n) == 2 and max(sizes) == 4 and re.search(r"\d[-/年]\d", text):
        only, is_month = _month(max(n), min(n)), True
    else:
        return None
    return None if only is None else Day(only, only, None, False, is_month)


@lru_cache(maxsize=16384)
def read_clock(text: str) -> int | None:
    """Seconds into the day, up to the 25:00 of a day on which the clocks go back."""
    match = re.fullmatch(
        r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d)(?:[.,:](\d+))?)?)?\s*(?:([ap])\.?\s?m\.?)?(?: ?uhr)?",
        text.strip().lower(),
    )
    if not match or not (match[2] or match[5]):
        return None
    hour, minute, second = int(match[1]), int(match[2] or 0), int(match[3] or 0)
    if match[5] and hour <= 12:
        hour = hour % 12 + (12 if match[5] == "p" else 0)
    seconds = hour * HOUR + minute * 60 + second + round(float(f"0.{match[4] or 0}"))
    return seconds if minute < 60 and second <= 60 and seconds <= DAY + HOUR else None


@lru_cache(maxsize=1024)
def _own_names(timezone: str) -> dict[str, float]:
    """The zone's names for its winter and summer time, with their hours from UTC."""
    moments = [datetime(2024, month, 15, tzinfo=ZoneInfo(timezone)) for month in (1, 7)]
    names = {str(m.tzname()): (m.utcoffset() or timedelta()) / timedelta(hours=1) for m in moments}
    return names | ({"MEZ": 1, "MESZ": 2} if "CET" in names else {})


@lru_cache(maxsize=4096)
def split_zone(text: str, timezone: str) -> tuple[int | None, str]:
    """The offset from UTC that `text` opens with, if it does, and what is left."""
    text = re.sub(r"\[[\w/+-]+\]", "", text)
    match = _ZONE.match(text)
    if not match:
        return None, text
    rest = text[match.end() :]
    if match[4]:
        if match[4] in ("DST", "STD"):
            return None, rest
        hours = (_ZONES | _own_names(timezone)).get(match[4].upper())
        return (None, text) if hours is None else (int(hours * HOUR), rest)
    seconds = int(match[2]) * HOUR + int(match[3] or 0) * 60
    if seconds > 14 * HOUR:
        return None, text
    # Some write the name after the number: "-0700 PDT", "-04:00 New_York".
    return (-seconds if match[1] == "-" else seconds), re.sub(
        r"^\s*\(?[A-Z][A-Za-z_/ ]+\)?$", "", rest
    )


def zone_in_heading(heading: str, timezone: str) -> int | None:
    """The offset in a heading such as "time_utc" or "Date Time, GMT-05:00".

    A name of the site's own zone, as in "Time (CET)", is often loosely meant for its local clock.
    """
    if named_zone(heading):  # "Etc/GMT+5" lies west of Greenwich
        return None
    match = re.search(rf"(?i)(?<![a-z])(?=utc|gmt){_OFFSET}", heading)
    if match:
        return split_zone(match[0], timezone)[0]
    named = set(plain(heading).upper().split())
    if named & {"LST"} or "STANDARD TIME" in plain(heading).upper():
        return int(min(_own_names(timezone).values()) * HOUR)
    if "LOCAL" in named or {"GMT", "BST"} <= named:
        return None
    if named & {"UTC", "GMT", "ZULU"}:
        return 0
    foreign = [name for name in named & _ZONES.keys() if len(name) > 2 and name in heading]
    if len(foreign) != 1 or foreign[0] in _own_names(timezone):
        return None
    return int(_ZONES[foreign[0]] * HOUR)


def named_zone(text: str) -> str | None:
    """A zone of the IANA database, as in "Time (America/New_York)"."""
    for name in re.findall(r"\b[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+){1,2}", text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(name).key
    return None


def zone_in_title(title: str, timezone: str) -> str | None:
    """The zone in a title such as "Time zone: UTC" or "All times are in GMT+1".

    "(UTC-05:00) Eastern Time" names the site's own clock by its winter offset.
    """
    match = _TITLE_ZONE.search(title)
    if not match or (offset := zone_in_heading(title, timezone)) is None:
        return None
    is_own = offset / HOUR in _own_names(timezone).values()
    return None if is_own and match["offset"] else match["zone"]


def tidy(text: str) -> str:
    """Plain digits and spaces, without the guards that spreadsheets put around text."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    text = re.sub("[\u200b-\u200f\ufeff]", "", text).strip()
    return text[2:-1] if text.startswith('="') else text.lstrip("'")


def standard_spelling(text: str) -> str:
    """A stamp with its time of day in a form that STAMP finds."""
    # Spreadsheets and databases give a bare time of day a date at their own day zero.
    text = re.sub(r"^(1899-12-3[01]|12/3[01]/1899|3[01][./]12[./]1899)[ T]", "", tidy(text))
    if match := re.fullmatch(r"((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)?(\d\d)?(Z|[+-][\d:]+)?", text):
        return f"{match[1]} {match[2]}:{match[3] or '00'}:{match[4] or '00'}{match[5] or ''}"
    if match := re.fullmatch(r"(.{8,10})[ T](\d\d?)(?:\.(\d\d)(?:\.(\d\d))?)?", text):
        clock = f"{match[2]}:{match[3] or '00'}:{match[4] or '00'}"
        return f"{match[1]} {clock}" if read_day(match[1]) else text
    return re.sub(r"^(\d\d?[A-Za-z]{3}\d{2,4}|\d{4}-\d\d-\d\d):", r"\1 ", text)


_RANGE = re.compile(r"\s+(?:-|\u2013|to|bis|through)\s+|\s*\u2013\s*")
_CLOCK_RANGE = re.compile(rf"((?:.*\s)?{CLOCK})-({CLOCK})")


def split_range(text: str) -> tuple[str, str] | None:
    """The two sides of "00:00-00:15" or "12/14/2023 to 01/16/2024"."""
    sides = _RANGE.split(text)
    # "2024-01-01 00:00-05:00" has an offset, not an end.
    if len(sides) == 1 and (match := _CLOCK_RANGE.fullmatch(text)):
        sides = [match[1], match[2]] if read_clock(match[1]) is not None else sides
    return (sides[0], sides[1]) if len(sides) == 2 and all(map(shape, sides)) else None


@lru_cache(maxsize=16384)
def shape(text: str) -> str | None:
    """Whether a cell is a "stamp", a "date", a "clock" time or a "range". Bare numbers are not."""
    if len(text) > 80 or not re.search(r"\d", text) or re.fullmatch(r"[-+]?\d*[.,]?\d*", text):
        return None
    text = standard_spelling(text)
    if text.isdecimal():
        return None
    if split_range(text):
        return "range"
    match = re.match(STAMP, text)
    if not match:
        return "date" if read_day(text) else None
    if read_clock(match["clock"]) is None:
        return None
    after = re.sub(r"^\s*(?:[A-Z]{2,4}T|IST)\b", "", split_zone(match["after"], "UTC")[1])
    rest = f"{match['before']} {after}".strip()
    if rest.lower() in ("", "uhr"):
        return "clock"
    return "stamp" if read_day(rest) else None


def is_compact_stamp(text: str) -> bool:
    """A date in digits alone, with or without its hour, minute and second; or Unix time."""
    if re.fullmatch(r"1\d{9}(\d{3})?", text) and text[:2] != "19":
        return True
    return bool(re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", text) and read_day(text[:8]))


def are_compact_stamps(cells: Sequence[str]) -> bool:
    """Unlike an account's number they change, and unlike a dial mostly by the same step."""
    if len(cells) < 3 or not all(map(is_compact_stamp, cells)):
        return False
    steps = Counter(abs(int(b) - int(a)) for a, b in pairwise(dict.fromkeys(cells)))
    return bool(steps) and steps.most_common(1)[0][1] * 2 > steps.total()


def date_alone(text: str) -> str:
    match = re.match(STAMP, text)
    return match["before"].rstrip("T ") if match else text


def is_time_of_day(text: str) -> bool:
    return shape(text) == "clock" or (shape(text) == "range" and bool(re.match(CLOCK, text)))


def section_date(text: str) -> str | None:
    """The date of a cell such as "16/06/2024" or "Date: 16/06/2024"."""
    label, _, bare = text.rpartition(":")
    return bare.strip() if words(label) <= TIME and shape(bare.strip()) == "date" else None
