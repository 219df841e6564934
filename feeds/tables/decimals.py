"""Which mark is the decimal one, where a column's own numbers do not show it."""

from meterline.feeds.samples import Note, Unsettled, assumption
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.numbers import read_number
from meterline.feeds.tables.times.timeline import Timeline
from meterline.schemas.readings import Ints


def mark_shown_in(columns: list[Column]) -> str | None:
    cells = (cell for column in columns for cell in column.sample)
    marks = {number.shows for cell in cells if (number := read_number(cell))} - {""}
    return marks.pop() if len(marks) == 1 else None


def assumed_mark(
    grid: Grid, timeline: Timeline, column: Column, open_rows: Ints, count: int
) -> tuple[str, list[Note]]:
    """For `count` numbers, of which all that have a mark have three digits after it."""
    cell = column.cell(open_rows[0])
    mark = _likely_mark(grid.separator, timeline, column, cell, len(open_rows) == count >= 20)
    if mark is None:
        number = read_number(cell)
        assert number is not None
        raise Unsettled(
            f"{grid.label}, line {grid.lines[open_rows[0]]}: {cell!r} could be "
            f'{number.with_point:g} or {number.with_comma:g}; set decimal = "." or decimal = "," '
            "for its decimal mark"
        )
    text = f"no number shows its decimal mark, which is taken to be {mark!r}"
    note = assumption(f"{text}; set `decimal` to confirm or change that")
    return mark, [note] * (grid.separator == ";" or "," in cell)


def _likely_mark(
    separator: str, timeline: Timeline, column: Column, cell: str, is_fixed_width: bool
) -> str | None:
    is_continental = timeline.is_dotted
    if separator == ";":
        if "," in cell:
            return "," if is_fixed_width or is_continental else None
        # Thousands are too likely in small units, and over whole days.
        is_fine = words.unit_in(column.heading) in ("kW", "kWh", "MW", "MWh", "degC")
        is_fine &= not timeline.is_dated
        return "." if is_fixed_width and is_fine and not is_continental else None
    if is_continental:
        return None
    return "." if "." in cell or separator == "," else None
