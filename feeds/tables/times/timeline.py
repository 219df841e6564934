"""When each row of a table was measured."""

import re

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.wall_time import to_instants
from meterline.feeds.samples import NO_END, Conventions, Mark, Options, Rows, Unsettled, make_rows
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Grid
from meterline.feeds.tables.times import stamps
from meterline.feeds.tables.times.dates import zone_in_heading
from meterline.feeds.tables.times.time_columns import find_time_columns
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Ints

_SAYS_END = re.compile(
    r"\b(interval|hour|period) ending(?! \w* ?\d)|\bend of (the |each )?interval"
)


class Timeline:
    """The stamps of a table, parsed once for all its channels."""

    def __init__(self, grid: Grid, options: Options) -> None:
        self._grid, self._options = grid, options
        self.columns = columns = find_time_columns(grid, options)
        self._first = stamps.read_stamps(columns.first, options.timezone)
        self._last = columns.last and stamps.read_stamps(columns.last, options.timezone)
        self.is_valid = self._first.is_valid & (self._last.is_valid if self._last else True)
        if columns.periods is not None:
            self.is_valid &= columns.periods > 0
        self._sides = [side for side in (self._first, self._last) if side]
        days = [side.written_days() for side in self._sides]
        orders = [stamps.shown_order(each, self._first.is_dated) for each in days]
        if self._last:
            orders.insert(0, stamps.shown_order([*days[0], *days[1]], self._first.is_dated))
        self._order = next((order for order in orders if order is not None), None)
        if self._order is None and any(map(stamps.is_open, days[0])):
            # Another column of dates, such as the day of issue, may settle it.
            others = (stamps.read_stamps(c, options.timezone).written_days() for c in columns.used)
            shown = {
                day.month_first is None
                for each in others
                for day in each
                if (day.day_first is None) != (day.month_first is None)
            }
            if len(shown) == 1:
                self._order = stamps.DAY_FIRST if shown.pop() else stamps.MONTH_FIRST
        self.is_dotted = any(day.is_dotted for day in days[0])
        self.is_dated = self._first.is_dated
        self._is_months = bool(days[0]) and all(day.is_month for day in days[0])
        self._settled: dict[tuple[int, bool], tuple[Rows, Conventions]] = {}

    def identity(self) -> Ints:
        """A number for each row, the same for rows with the same stamp."""
        periods = self.columns.periods
        return self.columns.first.codes * 512 + (0 if periods is None else periods % 512)

    def written(self, row: int) -> str:
        side = next((side for side in self._sides if not side.is_valid[row]), self._first)
        return side.column.cell(row)

    def rows(self, hints: Conventions) -> tuple[Rows, Conventions]:
        """Every row's stamp, end and marks, and the conventions that the table itself shows."""
        key = self._settled_order(hints), hints.get("stamp") == "end"
        if key not in self._settled:
            self._settled[key] = self._resolve(*key)
        return self._settled[key]

    def _settled_order(self, hints: Conventions) -> int:
        stated = self._options.day_first
        if stated is not None:
            return stamps.DAY_FIRST if stated else stamps.MONTH_FIRST
        if self._order is not None:
            return self._order
        if hints.get("date_order") is not None:
            return int(hints["date_order"])
        for side in self._sides:
            code = next((n for n, day in enumerate(side.days) if stamps.is_open(day)), None)
            if code is not None:
                row = int(np.argmax(side.day_codes == code))
                raise Unsettled(
                    f"{self._where(row)}: in {side.column.cell(row)!r} either the day or the month "
                    "could come first; set day_first = true or day_first = false"
                )
        return stamps.DAY_FIRST

    def _where(self, row: int) -> str:
        return f"{self._grid.label}, line {self._grid.lines[row]}"

    def _seconds(self, side: stamps.Stamps, order: int) -> Ints:
        seconds, misfits = side.resolved(order)
        if misfits.any():
            row, first = int(misfits.argmax()), ("day", "month", "year")[order]
            remedy = (
                "correct the line" if self._options.day_first is None else "correct `day_first`"
            )
            raise FeedError(
                f"{self._where(row)}: {side.column.cell(row)!r} is not a date with the {first} "
                f"first, as the others are read; {remedy}"
            )
        return seconds

    def _resolve(self, order: int, siblings_end: bool) -> tuple[Rows, Conventions]:
        first, options = self._first, self._options
        rows = make_rows(self._seconds(first, order), 0, line=self._grid.lines)
        rows["marks"] = np.where(first.is_local, Mark.LOCAL, 0) | (Mark.DATED * first.is_dated)
        shown: dict[str, object] = {} if self._order is None else {"date_order": self._order}
        if self.columns.periods is not None:
            self._number_periods(rows, self.columns.periods)
        elif self._last:
            self._add_ends(rows, self._last, order)
        elif self._mark_stamps(rows, siblings_end):
            shown["stamp"] = "end"
        offset = zone_in_heading(self.columns.first.heading, options.timezone)
        if offset is not None and not options.is_timezone_stated:
            is_shifted = rows["marks"] & (Mark.LOCAL | Mark.DATED) == Mark.LOCAL
            rows["stamp"][is_shifted] -= offset
            rows["end"][is_shifted & (rows["end"] != NO_END)] -= offset
            rows["marks"][is_shifted] &= ~Mark.LOCAL
        return rows, shown

    def _mark_stamps(self, rows: Rows, siblings_end: bool) -> bool:
        """Say whether lone stamps open or close their intervals. True if they show the latter."""
        first, named = self._first, words.words(self.columns.first.heading)
        valid = np.flatnonzero(self.is_valid)
        clock = rows["stamp"][valid] % DAY
        shows_end = first.has_hour_24
        if len(valid) and not first.is_dated and first.is_local[valid].all():
            closing = valid[stamps.midnights_that_close_the_day(rows["stamp"][valid])]
            if len(closing) and not shows_end and len(closing) * 2 > np.sum(clock == 0):
                rows["stamp"][closing] += DAY
                shows_end = True
            elif (clock >= DAY - 60).all() and self._options.stamp != "start":
                rows["stamp"][valid] += DAY - clock
                shows_end = True
        stamp = self._options.stamp
        titles = words.plain(" ".join(cell for row in self._grid.titles for cell in row))
        says_end = named & words.END or (_SAYS_END.search(titles) and not named & words.START)
        if stamp is None and (shows_end or says_end or (siblings_end and clock.all())):
            stamp = "end"
        if self._is_months or (stamp is None and named & words.START):
            stamp = "start"
        rows["marks"] |= {"start": Mark.START, "end": Mark.END, None: 0}[stamp]
        rows["marks"] |= Mark.READ_DATE if named & words.READ else 0
        if self._is_months:
            month = rows["stamp"].astype("datetime64[s]").astype("datetime64[M]")
            rows["end"] = (month + 1).astype("datetime64[s]").astype(np.int64) - DAY
        elif self.columns.days and first.is_dated and (stamp or named & words.READ):
            self._add_lengths(rows, is_end=stamp != "start")
        return shows_end

    def _add_lengths(self, rows: Rows, is_end: bool) -> None:
        column = self.columns.days
        assert column is not None
        counts = [
            int(cell) if cell.isdecimal() and len(cell) < 4 else 0 for cell in column.distinct
        ]
        days = np.array(counts, np.int64)[column.codes]
        if (days[self.is_valid] > 0).all():
            rows["stamp"] -= (days - 1) * DAY * is_end
            rows["end"] = rows["stamp"] + (days - 1) * DAY
            rows["marks"] &= ~Mark.END

    def _add_ends(self, rows: Rows, last: stamps.Stamps, order: int) -> None:
        start, end = rows["stamp"], self._seconds(last, order).copy()
        if self.columns.is_end_on_start_day:
            is_whole_days = (end == start)[self.is_valid].all()
            end[(end < start - HOUR) | is_whole_days] += DAY
        is_mixed = last.is_local != self._first.is_local
        is_wrong = self.is_valid & ((end < start - HOUR) | is_mixed)
        if is_wrong.any():
            row = int(is_wrong.argmax())
            raise FeedError(
                f"{self._where(row)}: the end {last.column.cell(row)!r} does not follow the start "
                f"{self._first.column.cell(row)!r}; correct the line, or set `time_column`"
            )
        rows["end"] = end
        # Spreadsheets and databases pad the dates of bills with midnight.
        is_padded = not ((start % DAY) | (end % DAY))[self.is_valid].any()
        if (
            is_padded
            and self._first.is_local.all()
            and (end - start)[self.is_valid].max(initial=0) > 7 * DAY
        ):
            rows["marks"] |= Mark.DATED
        elif not last.is_dated:
            rows["marks"] &= ~Mark.DATED

    def _number_periods(self, rows: Rows, periods: Ints) -> None:
        """Period 1 opens the day. A short or long day's own count shows time elapsed."""
        step, timezone = self.columns.period_step, self._options.timezone
        day = rows["stamp"].copy()
        midnight = to_instants(day, timezone)
        count = (to_instants(day + DAY, timezone) - midnight) // step
        is_elapsed = np.zeros(len(rows), bool)
        for odd in np.unique(day[count != DAY // step]):
            on_day = day == odd
            is_elapsed[on_day] = periods[on_day].max() == count[on_day][0]
        rows["stamp"] = np.where(is_elapsed, midnight, day) + (periods - 1) * step
        rows["end"] = rows["stamp"] + step
        rows["marks"] = np.where(is_elapsed, 0, Mark.LOCAL)
        # Spare columns for the longest day are often padded on all the others.
        self.is_valid &= periods <= np.maximum(count, DAY // step)
