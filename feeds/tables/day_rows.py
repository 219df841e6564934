"""Tables with times or dates across the top, turned into tables with an interval to a row."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from meterline.analysis.series.clock import DAY, HOUR
from meterline.feeds import limits
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.heading import FEWEST_DATES_ACROSS
from meterline.feeds.tables.numbers import given_cells, is_blank, read_number
from meterline.feeds.tables.stated.totals import says_total
from meterline.feeds.tables.times import dates
from meterline.feeds.tables.times.counters import period_step
from meterline.schemas.readings import Ints, Mask

_FEWEST_SLOTS = 12
_SUMMARY = {"total", "sum", "max", "min", "peak", "average", "length", "count"}
_NUMBERED = re.compile(
    r"(?:hh|he|h|hr|hour(?: ending)?|p|sp|period|int|interval|value|v|kwh?|data)?"
    r" ?(\d{1,3})(?: kwh?)?"
)


def _clock(heading: str) -> int | None:
    match = re.search(dates.CLOCK, heading)
    return dates.read_clock(match[0]) if match else None


def _timed_slots(columns: list[Column]) -> dict[Column, int]:
    slots = {
        column: clock
        for column in columns
        if (clock := _clock(column.heading)) is not None
        and not words.words(column.heading) & words.STATUS
    }
    return slots if len(slots) >= _FEWEST_SLOTS else _slots_without_colons(columns)


def _slots_without_colons(columns: list[Column]) -> dict[Column, int]:
    """Headings such as 0030, T0100 or 01.30, if they step evenly through a day."""
    matches = {c: re.fullmatch(r"\D*?(\d\d)[._]?([0-5]\d)\D*", c.heading) for c in columns}
    slots = {c: int(match[1]) * HOUR + int(match[2]) * 60 for c, match in matches.items() if match}
    steps = set((np.diff(list(slots.values())) % DAY).tolist())
    return slots if len(steps) == 1 and len(slots) * steps.pop() == DAY else {}


def _with_the_long_days_hour(
    grid: Grid, slots: dict[Column, int]
) -> tuple[Grid, dict[Column, int]]:
    """When the clocks go back, a day's row may run on for an hour past the last heading."""
    last, step = grid.columns.index(list(slots)[-1]), DAY // len(slots)
    if any(column.heading for column in grid.columns[last + 1 :]) or step > HOUR:
        return grid, slots
    wide = grid.widened(last + 1 + HOUR // step)
    spare = wide.columns[last + 1 :]
    if len(spare) != HOUR // step or not spare[-1].sample:
        return grid, slots
    latest = max(slots.values())
    return wide, slots | {column: latest + n * step for n, column in enumerate(spare, 1)}


def _as_dates(column: Column) -> tuple[Column, str]:
    """A row's day without the time that it is padded with, and the zone written after that."""
    matches = [
        re.match(dates.STAMP, cell) for cell in column.sample if dates.shape(cell) == "stamp"
    ]
    times = {(match["clock"], match["after"].strip()) for match in matches if match}
    if len(times) != 1:
        return column, ""
    ((clock, zone),) = times
    if zone and (dates.read_clock(clock) or dates.split_zone(zone, "UTC")[0] is None):
        return column, ""
    return column.mapped(dates.date_alone), zone


def _numbered_slots(columns: list[Column]) -> dict[Column, int]:
    matches = {column: _NUMBERED.fullmatch(words.plain(column.heading)) for column in columns}
    slots = {column: int(match[1]) for column, match in matches.items() if match}
    numbers = list(slots.values())
    is_run = numbers in (list(range(len(slots))), list(range(1, len(slots) + 1)))
    if not is_run or not period_step(len(slots)):
        return {}
    # Beside stamps with a time of day, numbered columns are meters.
    cells = [cell for column in columns if column not in slots for cell in column.sample]
    if any(dates.shape(cell) in ("stamp", "clock") and _clock(cell) for cell in cells):
        return {}
    return {column: place for place, column in enumerate(slots, 1)}


def by_interval(grid: Grid) -> Grid:
    """The table with one interval to a row; unchanged if it has that already."""
    dated = [c for c in grid.columns if dates.shape(c.heading) in ("date", "stamp")]
    if len(dated) >= FEWEST_DATES_ACROSS:
        return _dates_down(grid, dated)
    if len(grid.columns) <= _FEWEST_SLOTS:
        return grid
    slots = _timed_slots(grid.columns)
    if slots:
        clocks = list(slots.values())
        is_ranges = len(re.findall(dates.CLOCK, next(iter(slots)).heading)) > 1
        is_end = clocks[0] > 0 and (0 in clocks or DAY in clocks or DAY - 60 in clocks)
        if is_end and not is_ranges and DAY not in clocks:
            slots = {c: (clock + 60) // 300 * 300 or DAY for c, clock in slots.items()}
        heading = "end time" if is_end and not is_ranges else "time" if clocks[0] else "start time"
        grid, slots = _with_the_long_days_hour(grid, slots)
        labels = {c: f"{clock // 3600:02}:{clock // 60 % 60:02}" for c, clock in slots.items()}
    else:
        slots, heading = _numbered_slots(grid.columns), "period"
        labels = {column: str(place) for column, place in slots.items()}
    if not slots:
        return grid
    grid.check_width()
    ordered = sorted(slots, key=slots.__getitem__)
    following = dict(zip(grid.columns, grid.columns[1:], strict=False))
    statuses = [following[c] for c in ordered if c in following and following[c] not in slots]
    statuses = statuses if len(statuses) == len(ordered) else []
    others = [c for c in grid.columns if c not in slots and c not in statuses]
    count = len(grid.lines)
    limits.check_table(grid.label, count * len(ordered), len(others) + 2)
    row, slot = np.divmod(np.arange(count * len(ordered)), len(ordered))
    values = Column("", pa.concat_arrays([column.cells for column in ordered]))
    is_given = np.array([not is_blank(cell) for cell in values.distinct], bool)[values.codes]
    cell = slot * count + row
    totals = [c for c in others if _is_total(c)]
    keep = is_given[cell] & ~_sums_up_rows([c for c in others if c not in totals], count)[row]
    if keep.any():
        row, slot, cell = row[keep], slot[keep], cell[keep]
    units = {words.unit_in(c.heading) for c in ordered} - {None} or {
        words.unit_in(c.heading) for c in totals if "total" in words.words(c.heading)
    } - {None}
    days = [_as_dates(column) for column in others if column not in totals]
    zone = "" if heading == "period" else next((zone for _, zone in days if zone), "")
    columns = [column.take(row) for column, _ in days]
    times = pa.array([labels[column] + zone for column in ordered])
    columns.append(Column(heading, times.take(slot)))
    columns.append(
        Column(str(units.pop()) if len(units) == 1 else "value", values.cells.take(cell))
    )
    if statuses:
        columns.append(Column("status", pa.concat_arrays([c.cells for c in statuses]).take(cell)))
    return _relaid(grid, columns, row, totals)


def _relaid(grid: Grid, columns: list[Column], rows: Ints, summaries: list[Column]) -> Grid:
    totals = [c for c in summaries if says_total(c.heading) and not words.is_money(c.heading)]
    row_totals = totals[0].take(rows) if len(totals) == 1 else None
    return replace(
        grid, columns=columns, lines=grid.lines[rows], overflow={}, row_totals=row_totals
    )


def _dates_down(grid: Grid, dated: list[Column]) -> Grid:
    """A day or a month to a column, with meters or times of day down the side."""
    grid.check_width()
    limits.check_table(grid.label, len(dated) * len(grid.lines), len(grid.columns) - len(dated) + 2)
    slot, row = np.divmod(np.arange(len(dated) * len(grid.lines)), len(grid.lines))
    summaries = [column for column in grid.columns if column not in dated and _is_total(column)]
    columns = [c.take(row) for c in grid.columns if c not in dated and c not in summaries]
    columns.append(Column("date", pa.array([column.heading for column in dated]).take(slot)))
    unit = words.unit_in(grid.columns[0].heading) or "value"  # as often stands in the corner
    columns.append(Column(unit, pa.concat_arrays([column.cells for column in dated])))
    given = np.flatnonzero(columns[-1].is_filled)
    columns = [column.take(given) for column in columns]
    return _relaid(grid, columns, row[given], summaries)


def _sums_up_rows(labels: list[Column], count: int) -> Mask:
    """Rows with no date, that say "Total" or the like, or nothing at all."""
    is_dated, is_summary, is_filled = np.zeros((3, count), bool)
    for column in labels:
        says = [bool(words.SUMMARY.search(words.plain(cell))) for cell in column.distinct]
        is_summary |= np.array(says, bool)[column.codes]
        dated = [bool(dates.shape(cell) or cell.isdecimal()) for cell in column.distinct]
        is_dated |= np.array(dated, bool)[column.codes]
        is_filled |= column.is_filled
    return np.asarray(~is_dated & (is_summary | ~is_filled))


def _is_total(column: Column) -> bool:
    """Whether a column sums up its row, instead of saying which day or meter it is."""
    named = words.words(column.heading)
    cells = given_cells(column)
    # Even with odd cells: otherwise the day's figure would be repeated for each of its intervals.
    is_numeric = sum(bool(read_number(cell)) for cell in cells) * 4 >= len(cells)
    has_unit, labels = words.unit_in(column.heading), named & (words.IDENTITY | words.TIME)
    if named & _SUMMARY or (has_unit and labels <= {"day"}):
        return is_numeric
    return is_numeric and bool(cells) and not labels
