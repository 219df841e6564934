"""The channels of a table: one for each column of numbers, and each meter among its rows."""

import zlib
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from meterline.feeds.samples import (
    SEPARATOR,
    Channel,
    Conventions,
    NoTable,
    Note,
    Options,
    Part,
    Rows,
    Samples,
    StatedMultiplier,
    assumption,
    oldest_first,
)
from meterline.feeds.series.zones import localise
from meterline.feeds.tables import roles, words
from meterline.feeds.tables.blocks import may_follow_on, stacked_blocks
from meterline.feeds.tables.combine import combined, share_time
from meterline.feeds.tables.cut_rows import cut_note, is_stump
from meterline.feeds.tables.day_rows import by_interval
from meterline.feeds.tables.decimals import assumed_mark, mark_shown_in, refuse_points_for_thousands
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.heading import is_dated
from meterline.feeds.tables.keys import key_columns, keyed_rows
from meterline.feeds.tables.numbers import Numbers, is_blank, read_number, read_numbers
from meterline.feeds.tables.stated import meter as stated_meter
from meterline.feeds.tables.stated import totals
from meterline.feeds.tables.stated import units as stated_units
from meterline.feeds.tables.times.dates import named_zone
from meterline.feeds.tables.times.repairs import with_dates_unswapped, with_section_dates
from meterline.feeds.tables.times.time_columns import side_by_side
from meterline.feeds.tables.times.timeline import Timed, Timeline
from meterline.schemas.errors import FeedError
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.units import parse_unit

_MOST_SLICES = 2000


def table_channels(grid: Grid, options: Options) -> list[Channel]:
    grid = with_section_dates(grid)  # or each date would pass for a table's title
    blocks = stacked_blocks(grid, options)
    if not blocks:
        return _channels(grid, options)
    found = {name: _channels(with_section_dates(each), options) for name, each in blocks.items()}
    note = assumption(
        "tables that are stacked under different titles follow on in time, and are read as one "
        "series; to read one alone, give its title as `column`"
    )
    channels = combined(found, share_time if may_follow_on(blocks) else lambda *_: True)
    return [each.with_note(note) if len(each.parts) > 1 else each for each in channels]


def _channels(grid: Grid, options: Options) -> list[Channel]:
    grid = by_interval(with_dates_unswapped(grid))
    grid.check_width()
    return [channel for each in side_by_side(grid) for channel in _Table(each, options).channels()]


def _own_zone(grid: Grid, options: Options) -> str | None:
    """A zone such as America/New_York, in a heading, a title or a column of its own."""
    headings = [c.heading for c in grid.columns if words.words(c.heading) & words.TIME]
    cells = [c.distinct[0] for c in grid.columns if _is_zone_column(c)]
    texts = (*headings, *cells, *(" ".join(row) for row in grid.titles))
    zone = next(filter(None, map(named_zone, texts)), None)
    return None if options.is_timezone_stated or zone == options.timezone else zone


def _is_zone_column(column: Column) -> bool:
    is_named = words.words(column.heading) & {"zone", "timezone", "tz"}
    return bool(is_named) and len(column.distinct) == 1


class _Table:
    def __init__(self, grid: Grid, options: Options) -> None:
        self.grid, self._zone = grid, _own_zone(grid, options)
        self.options = replace(options, timezone=self._zone or options.timezone)
        self.timeline = Timeline(grid, self.options)
        self.roles = roles.assign_roles(
            [c for c in grid.columns if c not in self.timeline.columns.used]
        )
        self._numbers: dict[Column, Numbers] = {}
        self._mismatches: dict[Column, list[Note]] = {}
        self._flags = cache(roles.flags_of)
        self._shown = {
            "opc": any(map(roles.shows_opc, self.roles.statuses)),
            "letter_codes": any(map(roles.shows_letter_codes, self.roles.statuses)),
        }
        self._above = stated_units.groups_above(grid)
        self._multipliers, self._are_multipliers_in_rows = stated_meter.multipliers(grid)
        self._serials = stated_meter.serials(grid, self.roles.labels)
        self._summaries, self._undated = self._rows_without_stamps()
        self._valid = np.flatnonzero(self.timeline.is_valid)
        labels = self.roles.labels + self.roles.units
        self._key_columns = key_columns(grid, labels, self.timeline, self._valid)
        self._groups = keyed_rows(self._key_columns, self._valid)

    def channels(self) -> list[Channel]:
        if not self.roles.values and not self.roles.others:
            raise NoTable(
                f"{self.grid.label}: has dates, but no column of numbers; export the readings too"
            )
        valid, keys = self._valid, self._key_columns
        listed = [c for c in self.roles.values if c.sample] or self.roles.values
        groups = [(names, rows, True) for names, rows in self._groups]
        identities = [c for c in self.roles.labels if roles.names_identity(c)]
        for column in [] if keys else identities:
            if 1 < len(column.distinct) <= _MOST_SLICES:
                groups += [(names, rows, False) for names, rows in keyed_rows([column], valid)]
        headings = "\n".join(column.heading for column in self.grid.columns)
        layout = f"{zlib.crc32(headings.encode()):08x}"
        channels = []
        for names, rows, is_listed in groups:
            constants = [
                label.distinct[label.codes[rows[0]]]
                for label in self.roles.labels + self.roles.units
                if len(rows) and np.ptp(label.codes[rows]) == 0
            ]
            for column in self.roles.values + self.roles.others:
                heading = column.heading or f"column {self.grid.columns.index(column) + 1}"
                is_alone = names and listed == [column]
                name = SEPARATOR.join(names if is_alone else [*names, heading])
                if self.grid.name and not column.heading:
                    own = names if listed == [column] else [*names, heading]
                    name = SEPARATOR.join([self.grid.name, *own])
                unit, is_declared = self._unit(column, rows, constants)
                if is_peak := self._is_peak(f"{' '.join(names)} {heading}", unit):
                    unit, is_declared = None, False
                load = partial(self._samples, column, rows, name, unit, is_declared, is_peak)
                aliases = (heading, words.without_brackets(heading), *names, *constants)
                said = [*self._above[self.grid.columns.index(column)], self.grid.name]
                channels.append(
                    Channel(
                        name,
                        unit,
                        (Part(load, layout),),
                        aliases,
                        is_listed=is_listed and column in listed,
                        is_keyed=bool(keys or identities or self.grid.name),
                        is_blank=is_listed and column in self.roles.values and not column.sample,
                        is_peak=is_peak,
                        context=" ".join(said),
                    )
                )
        return channels

    def _is_peak(self, name: str, unit: str | None) -> bool:
        """The kW on a bill are its peak, and so is a day's demand."""
        named, rate = words.words(name), parse_unit(unit or "")
        if words.is_peak(name) or (rate and words.is_peak(f"{name} {unit}")):
            return True
        is_power = unit in ("W", "kW", "MW", "kVA") and not named & words.MEAN
        return is_power and self.timeline.is_dated and ("demand" in named or self._are_bills)

    @cached_property
    def _are_bills(self) -> bool:
        return self.timeline.has_long_periods(self._valid)

    def _rows_without_stamps(self) -> tuple[Ints, Ints]:
        """Those that sum up the others, and those that have a date of another kind alone.

        Any other row with a number but no stamp is an error.
        """
        is_valid = self.timeline.is_valid
        has_number = np.zeros(len(is_valid), bool)
        for column in [] if is_valid.all() else self.roles.values:
            has_number |= np.isfinite(self.numbers(column).with_point)
        last = np.flatnonzero(is_valid).max(initial=-1)
        summaries, undated = [], []
        for row in np.flatnonzero(has_number & ~is_valid).tolist():
            cells, written = self.grid.cells_of(row), self.timeline.written(row)
            if words.SUMMARY.search(words.plain(" ".join(cells))):
                summaries.append(row)
            elif is_blank(written) and any(map(is_dated, cells)) and self.timeline.is_dated:
                undated.append(row)
            elif not (
                cells[0].startswith("#")
                or (row > last >= 0 and not written)
                or int(self.grid.lines[row]) in self.grid.overflow
            ):
                raise FeedError(
                    f"{self.grid.label}, line {self.grid.lines[row]}: {written[:60]!r} is not a "
                    "date or time; correct or remove the line"
                )
        return np.array(summaries, np.int64), np.array(undated, np.int64)

    def numbers(self, column: Column) -> Numbers:
        if column not in self._numbers:
            may_use_comma = self.options.decimal == "," or self.grid.separator not in ("", ",")
            self._numbers[column] = read_numbers(column, may_use_comma)
        return self._numbers[column]

    def _unit_cells(self, column: Column) -> Column | None:
        if any((number := read_number(cell)) and number.unit for cell in column.sample):
            return self.numbers(column).units
        if words.unit_in(column.heading) or column in self.roles.others:
            return None
        beside = self._companions(column, self.roles.units)
        return beside[0] if beside else None

    def _companions(self, column: Column, candidates: list[Column]) -> list[Column]:
        return roles.companions(column, candidates, self.roles, self.grid.columns, self._above)

    def _unit(self, column: Column, rows: Ints, labels: list[str]) -> tuple[str | None, bool]:
        """The unit, and whether the cells declare it."""
        heading, cells = column.heading, self._unit_cells(column)
        if cells is not None and (unit := stated_units.unit_in_cells(cells, rows)):
            is_shared = cells in self.roles.units and len(self.roles.values) > 1
            if not is_shared or stated_units.if_meant_for(unit, heading):
                return unit, True
        unit, named = words.unit_in(heading), words.words(heading)
        if unit or column in self.roles.others:
            return unit, False
        above = map(words.unit_in, self._above[self.grid.columns.index(column)])
        if unit := next(filter(None, above), None):
            return stated_units.if_meant_for(unit, heading), False
        if len(self.roles.values) > 1 and not named <= words.QUANTITY | words.TIME:
            unit = stated_units.unit_in_titles(self.grid, is_stated_only=True)
            return stated_units.if_meant_for(unit, heading), False
        in_labels = {words.unit_in(label) for label in labels} - {None}
        if len(in_labels) == 1:
            return in_labels.pop(), False
        return stated_units.unit_in_titles(self.grid, is_stated_only=False), False

    def _samples(
        self,
        column: Column,
        index: Ints,
        name: str,
        unit: str | None,
        is_declared: bool,
        is_peak: bool,
        hints: Conventions,
    ) -> Samples:
        timed, numbers = self.timeline.timed(hints), self.numbers(column)
        index = index[numbers.is_filled[index]]
        values, notes = self._values(column, index, hints)
        # Spare columns for the longest day are often padded with zeros on all the others.
        notes += self._set_aside(column, index, np.abs(values) > 0, timed)
        is_placed = ~(timed.is_past_its_day | timed.is_impossible)[index]
        index = index[is_placed]
        rows = timed.rows.take(index)
        rows["value"] = values[is_placed]
        if unit and is_declared and (cells := self._unit_cells(column)):
            rows["value"] *= stated_units.unit_factors(self.grid, cells, index, unit)
        is_opc, has_codes = (is_shown or bool(hints.get(n)) for n, is_shown in self._shown.items())
        for status in self._companions(column, self.roles.statuses):
            rows["flags"] |= self._flags(status, is_opc, has_codes)[index].astype(np.int16)
            if roles.is_unexplained(status, has_codes):
                text = f"readings whose {status.heading!r} is N are used, as N has no fixed meaning"
                notes.append(assumption(f"{text}; if they are bad, remove them from the file"))
        if numbers.flags is not None:
            rows["flags"] |= numbers.flags[index].astype(np.int16)
        unread = index[np.isnan(rows["value"])]
        texts = dict(
            zip(
                self.grid.lines[unread].tolist(), column.cells.take(unread).to_pylist(), strict=True
            )
        )
        multiplier, stated = self._describe_meter(column, index, rows, hints)
        own = {"decimal": numbers.shows, **self._shown, **stated}
        last = (int(rows["line"][-1]), column.cell(index[-1])) if len(index) else None
        if last and last == self.grid.open_end and is_stump(last[1], rows):
            notes.append(cut_note(self.grid.label, *last))
            rows = rows[:-1]
        if self._zone and not self.timeline.is_dated:
            localise(rows := oldest_first(rows), self._zone)
        return Samples(
            self.grid.label,
            name,
            rows,
            unit,
            is_declared,
            "extreme" if is_peak else None,
            conventions={
                **timed.conventions,
                **{key: value for key, value in own.items() if value},
            },
            unreadable=texts,
            notes=(*self.grid.notes, *timed.notes, *notes, *self._checked(column, timed, hints)),
            needs_whole=self.grid.needs_whole,
            multiplier=multiplier,
            other_unit=self._unit_beside(column, index),
        )

    def _describe_meter(
        self, column: Column, index: Ints, rows: Rows, hints: Conventions
    ) -> tuple[StatedMultiplier | None, dict[str, bool]]:
        """Gives the rows their serial number and multiplier. Also returns the conventions shown."""
        if self._serials is not None:
            rows["serial"] = self._serials[index]
        if self._multipliers is None:
            return None, {}
        rows["multiplier"] = each = self._multipliers[index]
        shown = {f"multiplier {value:.6g}": True for value in np.unique(each[each > 0])}
        known = {key for key in (*shown, *hints) if key.startswith("multiplier ")}
        dials = [self.numbers(c).with_point[index] for c in self.roles.values if c is not column]
        return StatedMultiplier(
            tuple(sorted(float(key.split()[1]) for key in known)),
            self._are_multipliers_in_rows,
            stated_meter.is_multiplier_included(rows["value"], dials, each),
        ), shown

    def _unit_beside(self, column: Column, rows: Ints) -> str | None:
        if not (headed := words.unit_in(column.heading)) or self.roles.values != [column]:
            return None
        beside = self._companions(column, self.roles.units)
        other = stated_units.unit_in_cells(beside[0], rows) if beside else None
        return None if other == headed else other

    def _set_aside(self, column: Column, index: Ints, is_use: Mask, timed: Timed) -> list[Note]:
        undated = self._undated[self.numbers(column).is_filled[self._undated]]
        if len(undated) and len(index):
            labels = (c.codes for c in (*self.roles.labels, *self.roles.units))
            is_own = np.ones(len(undated), bool)
            for codes in (each for each in labels if np.ptp(each[index]) == 0):
                is_own &= codes[undated] == codes[index[0]]
            if is_own.any():
                raise FeedError(
                    f"{self.grid.label}, line {self.grid.lines[undated[is_own.argmax()]]}: has a "
                    "reading of this meter, but no period; give its period, or remove the line"
                )
        rows = index[is_use]
        reasons = {
            "have a date but no period, as deliveries do; to count one, give its period": undated,
            f"lie past the end of their day in {self.options.timezone}; if the clocks went back "
            "on it, correct `timezone`": rows[timed.is_past_its_day[rows]],
            "lie before 1900 or after 2200, or end long before they start; correct any that are "
            "mistyped": rows[timed.is_impossible[rows]],
        }
        return [
            Note(
                FindingKind.ROWS_SET_ASIDE,
                f"{self.grid.label}, line {self.grid.lines[own[0]]}: {len(own)} reading(s) are "
                f"left out, as they {reason}",
            )
            for reason, own in reasons.items()
            if len(own)
        ]

    def _checked(self, column: Column, timed: Timed, hints: Conventions) -> list[Note]:
        """Against the table's own totals: once for a column, whichever meter's rows are read."""
        grid, is_only = self.grid, self.roles.values == [column]
        has_totals = len(self._summaries) or grid.row_totals or totals.title_totals(grid)
        if not has_totals or column not in self.roles.values:
            return []
        if column not in self._mismatches:
            self._mismatches[column] = totals.mismatches(
                grid,
                column,
                self._valid,
                self._values(column, self._valid, hints)[0],
                summaries=self._summaries,
                groups=[rows for _, rows in self._groups],
                stamps=timed.rows["stamp"][self._valid],
                is_only_column=is_only,
                set_aside=np.nansum(self.numbers(column).with_point[self._undated]),
            )
        return self._mismatches[column]

    def _values(self, column: Column, index: Ints, hints: Conventions) -> tuple[Floats, list[Note]]:
        numbers = self.numbers(column)
        point, comma = numbers.with_point[index], numbers.with_comma[index]
        if self.options.decimal is None:
            refuse_points_for_thousands(self.grid, column, index, point)
        open_rows = index[(point != comma) & np.isfinite(point)]
        if not len(open_rows):
            return point, []
        mark = self.options.decimal or numbers.shows or hints.get("decimal") or self._mark_elsewhere
        notes: list[Note] = []
        if mark is None:
            mark, notes = assumed_mark(self.grid, self.timeline, column, open_rows, len(index))
        return (point if mark == "." else comma), notes

    @cached_property
    def _mark_elsewhere(self) -> str | None:
        return mark_shown_in(self.roles.values + self.roles.others)
