"""When each row of a table was measured."""

import re
from dataclasses import dataclass

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.interval_lengths import SHORTEST_BILL
from meterline.analysis.series.intervals import distinct
from meterline.analysis.series.wall_time import to_instants
from meterline.feeds.samples import (
    NO_END,
    Conventions,
    Mark,
    Note,
    Options,
    Rows,
    Unsettled,
    assumption,
    make_rows,
)
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Grid
from meterline.feeds.tables.times import lengths, odd_days, stamps
from meterline.feeds.tables.times.dates import zone_in_heading
from meterline.feeds.tables.times.time_columns import find_time_columns
from meterline.feeds.tables.times.whole_days import mark_whole_days
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Ints, Mask

_YEARS = (-25566 * DAY, 84371 * DAY)  # from 2 January 1900, to the end of 2200
_SAYS_END = re.compile(
    r"\b(interval|hour|period) ending(?! \w* ?\d)|\bend of (the |each )?interval"
)


@dataclass(frozen=True, eq=False)
class Timed:
    rows: Rows  # every row's stamp, end and marks
    is_past_its_day: Mask  # such as the 25th hour of a day that has 24
    is_impossible: Mask  # of a year that cannot be stored, or ending long before it starts
    conventions: Conventions  # those that the table itself shows
    notes: tuple[Note, ...]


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
        is_dated = self._first.is_dated and columns.periods is None
        orders = [stamps.shown_order(each, is_dated) for each in days]
        if self._last:
            orders.insert(0, stamps.shown_order([*days[0], *days[1]], is_dated))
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
        self._settled: dict[tuple[object, ...], Timed] = {}

    def identity(self) -> Ints:
        """A number for each row, the same for rows with the same stamp."""
        periods = self.columns.periods
        return self.columns.first.codes * 512 + (0 if periods is None else periods % 512)

    def has_long_periods(self, rows: Ints) -> bool:
        """Whether these rows are bills."""
        order = stamps.MONTH_FIRST if self._order is None else self._order
        if self._options.day_first is not None:
            order = self._settled_order({})
        steps = np.diff(distinct(self._first.resolved(order)[0][rows]))
        return bool(len(steps) and np.median(steps) >= SHORTEST_BILL)

    def written(self, row: int) -> str:
        side = next((side for side in self._sides if not side.is_valid[row]), self._first)
        return side.column.cell(row)

    def timed(self, hints: Conventions) -> Timed:
        order = self._settled_order(hints)
        key = order, *(hints.get(name, "") for name in ("stamp", "closes_days", "is_tail"))
        if key not in self._settled:
            self._settled[key] = self._resolve(order, hints)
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

    def _resolve(self, order: int, hints: Conventions) -> Timed:
        first = self._first
        sides = np.array([self._seconds(side, order) for side in self._sides])
        is_impossible = ((sides < _YEARS[0]) | (sides > _YEARS[1])).any(axis=0)
        is_impossible |= sides[-1] < sides[0] - 300 * DAY
        # They are kept from the time zone's arithmetic, which is slow or fails in such years.
        is_possible = self.is_valid & ~is_impossible
        sides[:, ~is_possible] = sides[:, [is_possible.argmax()]] * is_possible.any()
        rows = make_rows(sides[0], 0, line=self._grid.lines)
        rows["marks"] = np.where(first.is_local, Mark.LOCAL, 0) | (Mark.DATED * first.is_dated)
        shown: dict[str, object] = {} if self._order is None else {"date_order": self._order}
        is_past = np.zeros(len(rows), bool)
        if self.columns.periods is not None:
            is_past = self._number_periods(rows, self.columns.periods)
        elif self._last:
            self._add_ends(rows, self._last, sides[1])
        else:
            is_past, has_hour_24 = self._count_through_odd_days(rows, is_possible)
            valid = np.flatnonzero(is_possible & ~is_past)
            shown |= self._mark_stamps(rows, valid, has_hour_24, hints)
        return Timed(rows, is_past, is_impossible, shown, self._apply_zone_in_heading(rows))

    def _apply_zone_in_heading(self, rows: Rows) -> tuple[Note, ...]:
        heading, timezone = self.columns.first.heading, self._options.timezone
        offset = zone_in_heading(heading, timezone)
        if offset is None:
            return ()
        is_shifted = rows["marks"] & (Mark.LOCAL | Mark.DATED) == Mark.LOCAL
        if self._options.is_timezone_stated:
            wall = rows["stamp"][is_shifted & self.is_valid]
            text = (
                f"`timezone` ({timezone}) overrules the zone in the heading {heading!r}; leave it "
                "out to go by the heading, as a run does when only the site has a time zone"
            )
            return (assumption(text),) * bool((to_instants(wall, timezone) != wall - offset).any())
        has_end = (rows["end"] != NO_END) & (rows["marks"] & Mark.LENGTH == 0)
        rows["stamp"][is_shifted] -= offset
        rows["end"][is_shifted & has_end] -= offset
        rows["marks"][is_shifted] &= ~Mark.LOCAL
        return ()

    def _count_through_odd_days(self, rows: Rows, is_valid: Mask) -> tuple[Mask, bool]:
        """Returns the rows that lie past the end of their day, and whether a 24:00 closes one."""
        first, timezone = self._first, self._options.timezone
        clocks = rows["stamp"] % DAY if first.clocks is None else first.clocks
        day_ends = np.full(len(rows), DAY)
        is_fixed = zone_in_heading(first.column.heading, timezone) is not None
        if not first.is_dated and (self._options.is_timezone_stated or not is_fixed):
            local = np.flatnonzero(is_valid & first.is_local)
            days = (rows["stamp"] - clocks)[local]
            is_elapsed = odd_days.is_elapsed_time(days, clocks[local], timezone)
            elapsed, days = local[is_elapsed], days[is_elapsed]
            rows["stamp"][elapsed] = to_instants(days, timezone) + clocks[elapsed]
            rows["marks"][elapsed] &= ~Mark.LOCAL
            day_ends[elapsed] = odd_days.day_lengths(days, timezone)
        is_past = clocks > day_ends
        if words.words(first.column.heading) & words.START and not clocks[is_valid].all():
            is_past |= clocks == day_ends
        return is_past, bool(((clocks == day_ends) & ~is_past & is_valid).any())

    def _mark_stamps(
        self, rows: Rows, valid: Ints, has_hour_24: bool, hints: Conventions
    ) -> dict[str, object]:
        """Say whether lone stamps open or close their intervals, and what the table shows of it."""
        first, named = self._first, words.words(self.columns.first.heading)
        clock = rows["stamp"][valid] % DAY
        shows_end = has_hour_24
        if len(valid) and not first.is_dated and first.is_local[valid].all():
            closing = valid[stamps.midnights_that_close_the_day(rows["stamp"][valid])]
            if len(closing) and not shows_end and len(closing) * 2 > np.sum(clock == 0):
                rows["stamp"][closing] += DAY
                shows_end = True
            elif (clock >= DAY - 60).all() and self._options.stamp != "start":
                rows["stamp"][valid] += DAY - clock
                shows_end = True
        shown: dict[str, object] = {"stamp": "end"} if shows_end else {}
        stamp = self._options.stamp
        titles = words.plain(" ".join(cell for row in self._grid.titles for cell in row))
        says_end = named & words.END or (_SAYS_END.search(titles) and not named & words.START)
        siblings_end = hints.get("stamp") == "end" and clock.all()
        if stamp is None and (shows_end or says_end or siblings_end):
            stamp = "end"
        if self._is_months or (stamp is None and named & words.START):
            stamp = "start"
        rows["marks"] |= {"start": Mark.START, "end": Mark.END, None: 0}[stamp]
        rows["marks"] |= Mark.READ_DATE if named & words.READ else 0
        if self._is_months:
            month = rows["stamp"].astype("datetime64[s]").astype("datetime64[M]")
            rows["end"] = (month + 1).astype("datetime64[s]").astype(np.int64) - DAY
        elif not clock.any() and (
            days := self.columns.days or lengths.days_by_steps(self._grid, rows["stamp"], valid)
        ):
            is_end = stamp == "end" if stamp else True if named & words.READ else None
            lengths.add_days(rows, valid, lengths.read_days(days), is_end)
        elif first.is_dated:
            # The first of a month opens it, unless it is the day on which the bill was made out.
            is_issued = named & (words.CLERICAL | {"bill"}) and not named & {"month", "period"}
            rows["marks"] |= Mark.ISSUED if is_issued and not named & words.READ else 0
        else:
            is_open = not self._options.is_interval_stated
            stated = lengths.row_lengths(self._grid, rows["stamp"], valid) if is_open else None
            if stated is not None:
                rows["end"] = stated
                rows["marks"] |= Mark.LENGTH
            if stamp is None:
                shown |= mark_whole_days(rows, valid, first, self._options, hints)
        return shown

    def _add_ends(self, rows: Rows, last: stamps.Stamps, end: Ints) -> None:
        start = rows["stamp"]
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

    def _number_periods(self, rows: Rows, periods: Ints) -> Mask:
        """Period 1 opens the day. A short or long day's own count shows time elapsed.

        Returns the rows that lie past the end of their day.
        """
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
        return periods > np.maximum(count, DAY // step)
