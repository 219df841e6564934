"""Which columns of a table tell the time, and how they combine."""

import re
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.feeds.samples import NoTable, Options
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid, joined
from meterline.feeds.tables.numbers import given_cells, read_number
from meterline.feeds.tables.times import counters, dates, lengths
from meterline.feeds.tables.times.stamps import counted_kind
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Ints

_HOURS = re.compile(r"(\d\d?) ?- ?(\d\d?)h?")  # as in 00-01
_PARTS = {
    "year": "year yr yyyy jahr annee ano",
    "month": "month mo mon mm monat mois mes",
    "day": "day dy dd tag jour dia",
    "minute": "minute min mi",
}


@dataclass(frozen=True, eq=False)
class TimeColumns:
    first: Column  # the start of each interval, or its only stamp
    last: Column | None  # its end
    used: list[Column]
    is_end_on_start_day: bool = False  # the end is a time of day alone
    periods: Ints | None = None  # intervals that are numbered through each day, from 1
    period_step: int = 0
    days: Column | None = None  # the length of each bill


def _shape(column: Column, is_chosen: bool) -> str | None:
    if lengths.names_duration(column) and not is_chosen:
        return None
    shapes = [dates.shape(cell) for cell in given_cells(column)]
    found = [each for each in shapes if each]
    if found and len(found) * 3 > len(shapes):
        return "stamp" if "stamp" in found else max(found, key=found.count)
    is_named = words.words(column.heading) & words.TIME and not words.unit_in(column.heading)
    if not is_chosen and (
        not is_named or words.words(column.heading) & words.QUANTITY - words.READ
    ):
        return None
    numbers = [cell for cell in column.sample if cell[0].isdigit()]
    if numbers and all(dates.read_day(cell) and cell.isdigit() for cell in numbers):
        return "date"
    is_six_digits = all(re.fullmatch(r"\d{6}", cell) for cell in numbers)
    if numbers and is_six_digits and words.words(column.heading) & {"date", "month"}:
        return "digits"
    if numbers and all(counted_kind(cell) == DAY and cell.isdigit() for cell in numbers):
        return "serial"
    is_stamp = [counted_kind(cell) or ":" in dates.standard_spelling(cell) for cell in numbers]
    return "stamp" if numbers and all(is_stamp) and ":" not in numbers[0] else None


def _is_hour_ranges(column: Column) -> bool:
    ranges = [_HOURS.fullmatch(cell) for cell in column.sample]
    return bool(ranges) and all(each and (int(each[2]) - int(each[1])) % 24 == 1 for each in ranges)


def _serial_as_date(cell: str) -> str:
    return (
        str(np.datetime64("1899-12-30") + int(cell))
        if counted_kind(cell) == DAY and cell.isdigit()
        else cell
    )


def _side(cell: str, side: int) -> str:
    sides = dates.split_range(dates.tidy(cell))
    return sides[side] if sides else cell


def _chosen(grid: Grid, options: Options) -> Column | None:
    if not options.time_column:
        return None
    wanted = words.plain(options.time_column)
    for column in grid.columns:
        if words.plain(column.heading) == wanted:
            return column
    raise FeedError(f"{grid.label}: has no column {options.time_column!r}; correct `time_column`")


def _holds_compact_stamps(column: Column) -> bool:
    cells = column.cells[:400].to_pylist()
    return dates.are_compact_stamps([cell for cell in cells if cell[:1].isdigit()])


def _shaped(grid: Grid, chosen: Column | None) -> tuple[list[tuple[str, Column]], list[Column]]:
    """Each column that holds dates or times, in a standard form, and those they were made from."""
    shaped, used = [], []
    for column in grid.columns:
        if _is_hour_ranges(column):
            used.append(column)
            shaped.append(("clock", column.mapped(partial(_HOURS.sub, r"\1:00"), "start")))
            continue
        shape = _shape(column, column is chosen)
        if shape:
            used.append(column)
        if shape is None or (chosen and column is not chosen and shape != "clock"):
            continue
        if shape == "serial":
            shaped.append(("date", column.mapped(_serial_as_date)))
        elif shape == "digits":
            is_month = "month" in words.words(column.heading)
            pieces = (
                (r"^(\d{4})(\d\d)$", r"\1-\2")
                if is_month
                else (r"^(\d\d)(\d\d)(\d\d)$", r"\1/\2/\3")
            )
            shaped.append(("date", column.mapped(partial(re.sub, *pieces))))
        elif shape == "range":
            for side, name in enumerate(("start", "end")):
                half = column.mapped(partial(_side, side=side), name)
                shaped.append((_shape(half, False) or "date", half))
        else:
            shaped.append((shape, column))
    parts = {
        part: column
        for column in grid.columns
        for part, names in _PARTS.items()
        if words.plain(column.heading) in names.split() and column not in used
    }
    if all(shape == "clock" for shape, _ in shaped) and {"year", "month"} <= set(parts):
        order = [parts[part] for part in ("year", "month", "day") if part in parts]
        shaped.append(
            ("date", joined("date", [each.mapped(counters.as_whole) for each in order], "-"))
        )
    if any(shape != "clock" for shape, _ in shaped):
        used += parts.values()
    return shaped, used


def side_by_side(grid: Grid) -> list[Grid]:
    """The tables of a grid in which each trend has its own column of stamps."""
    starts = [
        place
        for place, (column, after) in enumerate(pairwise(grid.columns))
        if any(dates.shape(cell) in ("stamp", "date") for cell in column.sample[:3])
        and dates.shape("".join(after.sample[:1])) not in ("stamp", "date")
    ]
    styles = {words.words(grid.columns[place].heading) & words.TIME for place in starts}
    named = [words.words(grid.columns[place].heading) for place in starts]
    if len(starts) < 2 or len(styles) > 1 or any(n & (words.CLERICAL | {"bill"}) for n in named):
        return [grid]
    blocks = [grid.columns[a:b] for a, b in pairwise([0, *starts[1:], len(grid.columns)])]
    if not all(
        any(read_number(c) for each in block[1:] for c in each.sample[:3]) for block in blocks
    ):
        return [grid]
    return [replace(grid, columns=block) for block in blocks]


def find_time_columns(grid: Grid, options: Options) -> TimeColumns:
    shaped, used = _shaped(grid, _chosen(grid, options))
    if all(shape == "clock" for shape, _ in shaped):
        shaped, used = _shaped(grid, next(filter(_holds_compact_stamps, grid.columns), None))
    relevant = [each for each in shaped if not words.words(each[1].heading) & words.CLERICAL]
    shaped = relevant if any(shape != "clock" for shape, _ in relevant) else shaped
    # An account number can look like a date.
    headed = [each for each in shaped if each[0] == "clock" or not _is_identifier(each[1])]
    shaped = headed if any(shape != "clock" for shape, _ in headed) else shaped
    if all(shape == "clock" for shape, _ in shaped):
        raise NoTable(
            f"{grid.label}: has no column of dates among "
            f"{', '.join(repr(c.heading) for c in grid.columns[:8])}; name it in `time_column`"
        )
    periods, step = None, 0
    if all(shape != "clock" and _is_dates(shape, column) for shape, column in shaped):
        is_daily = all(len(c.distinct) == len(c.cells) > 1 for _, c in shaped)
        if not is_daily and (counter := counters.find_counter(grid, used, shaped[0][1])):
            used.append(counter)
            if found := counters.parts_of_hours(counter, grid):
                parts, periods, step = found
                used.append(parts)
            else:
                clock, periods, step = counters.read_counter(counter, grid, shaped[0][1])
                shaped += [("clock", clock)] if clock else []

    def named(vocabulary: frozenset[str]) -> list[tuple[str, Column]]:
        return [each for each in shaped if words.words(each[1].heading) & vocabulary]

    starts = named(words.START)
    ends = [each for each in named(words.END) if each not in starts]
    neutral = [each for each in shaped if each not in starts and each not in ends]
    if starts and not ends:
        ends = [each for each in named(words.READ) if each in neutral]
    zone = _zone_column(grid, used, options.timezone)
    first = _moment(starts, neutral, zone) if starts else None
    if first is None and not (ends and all(shape == "date" for shape, _ in neutral)):
        first = _moment(neutral, [], zone)
    last = _moment(ends, starts + neutral, zone) if ends else None
    if first is None:
        first, last = last or _moment(shaped, [], zone), None
    assert first is not None
    first = _with_zone_of_titles(first, grid, options.timezone)
    days = lengths.find_days(grid)
    used += [column for column in (zone, days) if column]
    is_on_start_day = all(shape == "clock" for shape, _ in ends)
    return TimeColumns(first, last, used, is_on_start_day, periods, step, days)


def _with_zone_of_titles(column: Column, grid: Grid, timezone: str) -> Column:
    """A title's zone counts as the heading's, unless that names a clock of its own."""
    zones = (dates.zone_in_title(" ".join(row).strip(), timezone) for row in grid.titles)
    zone = next(filter(None, zones), None)
    is_named = dates.zone_in_heading(column.heading, timezone) is not None
    if not zone or is_named or "local" in words.words(column.heading):
        return column
    return Column(f"{column.heading} ({zone})", column.cells)


def _is_dates(shape: str, column: Column) -> bool:
    """Whether a column holds dates alone, perhaps padded with midnight."""
    return shape == "date" or all(_without_midnight(cell) != cell for cell in column.sample)


def _without_midnight(cell: str) -> str:
    return re.sub(r"[ T]+(0?0:00(:00(\.0+)?)?|12:00(:00([.:]0+)?)? ?[Aa][Mm])$", "", cell)


def _moment(
    own: list[tuple[str, Column]], shared: list[tuple[str, Column]], zone: Column | None
) -> Column | None:
    """One column of full stamps, taking the date from `shared` if `own` has only a time."""
    clocks = [column for shape, column in own if shape == "clock"]
    stamps = [c for shape, c in own if shape == "stamp" and not (clocks and _is_dates(shape, c))]
    if stamps:
        # Of two clocks, the one that cannot repeat an hour is the safer.
        pieces = [max(stamps, key=_is_absolute)]
    else:
        days = [column for shape, column in own + shared if shape != "clock"]
        if not days:
            return None
        if not clocks:
            return max([c for shape, c in own if shape != "clock"] or days, key=_closeness)
        day = _filled_down(
            max([c for shape, c in own if shape != "clock"] or days, key=_closeness).mapped(
                dates.date_alone
            ),
            clocks[0],
        )
        pieces = [day, clocks[0].mapped(dates.standard_spelling)]
    heading = " ".join(column.heading for column in pieces)
    pieces += [zone] if zone and not _has_offset(pieces[-1]) else []
    return joined(heading, pieces) if len(pieces) > 1 else pieces[0]


def _is_identifier(column: Column) -> bool:
    named = words.words(column.heading)
    return bool(named & words.IDENTITY and not named & words.TIME)


def _closeness(column: Column) -> tuple[bool, bool, int, bool]:
    """How closely a column of dates follows the use, among several."""
    named = words.words(column.heading)
    return (
        not _is_months(column),
        "bill" not in named,
        len(column.distinct),
        bool(named & words.READ),
    )


def _is_months(column: Column) -> bool:
    day = dates.read_day(column.sample[0]) if column.sample else None
    return bool(day and day.is_month)


def _has_offset(column: Column) -> bool:
    match = re.match(dates.STAMP, column.sample[0])
    return bool(match and dates.split_zone(match["after"], "UTC")[0] is not None)


def _is_absolute(column: Column) -> bool:
    is_epoch = counted_kind(column.sample[0]) not in (None, DAY)
    return (
        is_epoch or _has_offset(column) or dates.zone_in_heading(column.heading, "UTC") is not None
    )


def _filled_down(day: Column, clock: Column) -> Column:
    """Dates for every row, where each is written only beside its day's first time."""
    if day.is_filled.all():
        return day
    rows = np.arange(len(day.cells))
    return day.take(np.where(clock.is_filled, np.maximum.accumulate(rows * day.is_filled), rows))


def _zone_column(grid: Grid, used: list[Column], timezone: str) -> Column | None:
    for column in grid.columns:
        is_named = re.search(r"\b(time ?zone|tz|zone|offset)\b", words.plain(column.heading))
        if is_named and column not in used and column.sample:
            offsets = [dates.split_zone(cell, timezone) for cell in column.sample]
            if sum(offset is not None and not rest for offset, rest in offsets) * 2 > len(offsets):
                return column
    return None
