"""The channels of a table: one for each column of numbers, and each meter among its rows."""

import re
import zlib
from functools import cache, cached_property, partial
from itertools import pairwise

import numpy as np

from meterline.feeds.samples import Channel, Conventions, NoTable, Options, Part, Samples, Unsettled
from meterline.feeds.tables import roles, words
from meterline.feeds.tables.day_rows import by_interval
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.numbers import Numbers, read_number, read_numbers
from meterline.feeds.tables.times.time_columns import side_by_side
from meterline.feeds.tables.times.timeline import Timeline
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.units import conversion_factor, parse_unit

SEPARATOR = " / "  # between the pieces of a channel's name
_CLOCK_CHANGE = {"dst", "daylight", "timezone", "tz", "summer"}
_MEAN = {"avg", "average", "mean"}
_MOST_SLICES = 2000


def table_channels(grid: Grid, options: Options) -> list[Channel]:
    tables = [_Table(each, options) for each in side_by_side(by_interval(grid))]
    return [channel for table in tables for channel in table.channels()]


class _Table:
    def __init__(self, grid: Grid, options: Options) -> None:
        self.grid, self.options = grid, options
        self.timeline = Timeline(grid, options)
        self.roles = roles.assign_roles(
            [c for c in grid.columns if c not in self.timeline.columns.used]
        )
        self._numbers: dict[Column, Numbers] = {}
        self._flags = cache(roles.flags_of)
        self._shows_opc = any(map(roles.shows_opc, self.roles.statuses))
        self._check_stamps()

    def channels(self) -> list[Channel]:
        if not self.roles.values and not self.roles.others:
            raise NoTable(
                f"{self.grid.label}: has dates, but no column of numbers; export the readings too"
            )
        valid = np.flatnonzero(self.timeline.is_valid)
        keys = self._keys(valid)
        listed = [c for c in self.roles.values if c.sample] or self.roles.values
        groups = [(names, rows, True) for names, rows in _groups(keys, valid)]
        identities = [c for c in self.roles.labels if roles.names_identity(c)]
        for column in [] if keys else identities:
            if 1 < len(column.distinct) <= _MOST_SLICES:
                groups += [(names, rows, False) for names, rows in _groups([column], valid)]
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
                unit, is_declared = self._unit(column, rows, constants)
                load = partial(self._samples, column, rows, name, unit, is_declared)
                bare = re.sub(r"\s*[(\[].*?[)\]]", "", heading)
                aliases = (heading, bare, *names, *constants)
                is_shown = is_listed and column in listed
                is_keyed = bool(keys or identities)
                channels.append(
                    Channel(name, unit, (Part(load, layout),), aliases, is_shown, is_keyed)
                )
        return channels

    def _check_stamps(self) -> None:
        """A row with a number but no stamp is an error, unless it sums up the others."""
        is_valid = self.timeline.is_valid
        if is_valid.all():
            return
        has_number = np.zeros(len(is_valid), bool)
        for column in self.roles.values:
            has_number |= np.isfinite(self.numbers(column).with_point)
        last = np.flatnonzero(is_valid).max(initial=-1)
        for row in np.flatnonzero(has_number & ~is_valid).tolist():
            cells = [column.cell(row) for column in self.grid.columns]
            written = self.timeline.written(row)
            if words.SUMMARY.search(words.plain(" ".join(cells))) or cells[0].startswith("#"):
                continue
            if row > last >= 0 and not written:
                continue
            raise FeedError(
                f"{self.grid.label}, line {self.grid.lines[row]}: {written[:60]!r} is not a "
                "date or time; correct or remove the line"
            )

    def _keys(self, valid: Ints) -> list[Column]:
        """The columns that tell apart rows with the same stamp."""
        candidates = [
            column
            for column in self.roles.labels + self.roles.units
            if len(valid) and np.ptp(column.codes[valid])
        ]
        if not candidates:
            return []
        identity = np.unique(self.timeline.identity()[valid], return_inverse=True)[1]
        keys = []
        # Of columns that say the same, the first that is named like an identifier is used.
        for column in sorted(candidates, key=lambda c: not roles.names_identity(c)):
            refined = np.unique(
                identity * len(column.distinct) + column.codes[valid], return_inverse=True
            )[1]
            gain = refined.max() - identity.max()
            is_row_number = len(column.distinct) > max(len(valid) / 2, identity.max() + 1)
            needed = 1 if roles.names_identity(column) else max(len(valid) // 50, 1)
            if (
                gain >= needed
                and not is_row_number
                and not words.words(column.heading) & _CLOCK_CHANGE
            ):
                keys.append(column)
                identity = refined
        return sorted(keys, key=self.grid.columns.index)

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
        beside = roles.companions(column, self.roles.units, self.roles, self.grid.columns)
        return beside[0] if beside else None

    def _unit(self, column: Column, rows: Ints, labels: list[str]) -> tuple[str | None, bool]:
        """The unit, and whether the cells declare it."""
        cells = self._unit_cells(column)
        if cells is not None and len(rows):
            for code in np.argsort(-np.bincount(cells.codes[rows]), kind="stable"):
                if code in cells.codes[rows] and (unit := words.unit_in(cells.distinct[code])):
                    return unit, True
        unit, named = words.unit_in(column.heading), words.words(column.heading)
        # The demand on a bill is its peak.
        if unit == "kW" and self.timeline.is_dated and "demand" in named and not named & _MEAN:
            return None, False
        if unit or column in self.roles.others:
            return unit, False
        in_labels = {words.unit_in(label) for label in labels} - {None}
        is_generic = words.words(column.heading) <= words.QUANTITY | words.TIME
        if len(self.roles.values) > 1 and not is_generic:
            return self._unit_in_titles(is_stated_only=True), False
        return (in_labels.pop() if len(in_labels) == 1 else self._unit_in_titles(False)), False

    def _unit_in_titles(self, is_stated_only: bool) -> str | None:
        lines = [" ".join(row) for row in self.grid.titles]
        stated = [line for line in lines if words.words(line) & words.UNIT]
        for names, cells in pairwise(self.grid.titles):
            stated += [
                c for n, c in zip(names, cells, strict=False) if words.plain(n) in words.UNIT
            ]
        stated += [
            row[1] for row in self.grid.titles if row[1:] and words.plain(row[0]) in words.UNIT
        ]
        # A figure in a title, as in "Capacity 500 kW", is not about the column.
        plain = [line for line in lines if not re.search(r"\d\s*[kKM]?[WV]", line)]
        units = {words.unit_in(line) for line in stated or ([] if is_stated_only else plain)} - {
            None
        }
        return units.pop() if len(units) == 1 else None

    def _samples(
        self,
        column: Column,
        index: Ints,
        name: str,
        unit: str | None,
        is_declared: bool,
        hints: Conventions,
    ) -> Samples:
        stamped, shown = self.timeline.rows(hints)
        numbers = self.numbers(column)
        index = index[numbers.is_filled[index] & self.timeline.is_valid[index]]
        rows = stamped[index]
        rows["value"] = self._values(column, index, hints)
        if unit and is_declared:
            rows["value"] *= self._unit_factors(column, index, unit)
        for status in roles.companions(column, self.roles.statuses, self.roles, self.grid.columns):
            is_opc = self._shows_opc or bool(hints.get("opc"))
            rows["flags"] |= self._flags(status, is_opc)[index].astype(np.int16)
        if numbers.flags is not None:
            rows["flags"] |= numbers.flags[index].astype(np.int16)
        unread = index[np.isnan(rows["value"])]
        texts = dict(
            zip(
                self.grid.lines[unread].tolist(), column.cells.take(unread).to_pylist(), strict=True
            )
        )
        own = {"decimal": numbers.shows, "opc": self._shows_opc}
        shown = {**shown, **{key: value for key, value in own.items() if value}}
        return Samples(self.grid.label, name, rows, unit, is_declared, None, shown, texts)

    def _values(self, column: Column, index: Ints, hints: Conventions) -> Floats:
        numbers = self.numbers(column)
        point, comma = numbers.with_point[index], numbers.with_comma[index]
        is_open = (point != comma) & np.isfinite(point)
        if not is_open.any():
            return point
        mark = (
            self.options.decimal or numbers.shows or hints.get("decimal") or self._decimal_elsewhere
        )
        if mark is None:
            row = index[is_open.argmax()]
            mark = self._likely_decimal(column, row, int(is_open.sum()), len(index))
            if mark is None:
                raise Unsettled(
                    f"{self.grid.label}, line {self.grid.lines[row]}: {column.cell(row)!r} "
                    f"could be {point[is_open][0]:g} or {comma[is_open][0]:g}; "
                    'set decimal = "." or decimal = "," for its decimal mark'
                )
        return point if mark == "." else comma

    @cached_property
    def _decimal_elsewhere(self) -> str | None:
        cells = (cell for c in self.roles.values + self.roles.others for cell in c.sample)
        marks = {number.shows for cell in cells if (number := read_number(cell))} - {""}
        return marks.pop() if len(marks) == 1 else None

    def _likely_decimal(self, column: Column, row: int, open_count: int, count: int) -> str | None:
        """The mark, where every number that has one has three digits after it."""
        separator, is_continental = self.grid.separator, self.timeline.is_dotted
        cell = column.cell(row)
        is_fixed_width = open_count == count >= 20
        if separator == ";":
            if "," in cell:
                return "," if is_fixed_width or is_continental else None
            # Thousands are too likely in small units, and over whole days.
            is_fine = words.unit_in(column.heading) in ("kW", "kWh", "MW", "MWh", "degC")
            is_fine &= not self.timeline.is_dated
            return "." if is_fixed_width and is_fine and not is_continental else None
        if is_continental:
            return None
        return "." if "." in cell or separator == "," else None

    def _unit_factors(self, column: Column, index: Ints, unit: str) -> Floats:
        """Factors for cells that name another unit than the rest, as "950 W" among kW."""
        cells, usual = self._unit_cells(column), parse_unit(unit)
        assert cells is not None and usual is not None
        factors = np.ones(len(cells.distinct))
        for code in np.unique(cells.codes[index]):
            own = parse_unit(words.unit_in(cells.distinct[code]) or "")
            if own is None or own == usual:
                continue
            factor = conversion_factor(own.amount, usual.amount)
            if factor is None or (own.per_hour is None) != (usual.per_hour is None):
                line = self.grid.lines[index[np.argmax(cells.codes[index] == code)]]
                raise FeedError(
                    f"{self.grid.label}, line {line}: is in {own.name}, but other lines are in "
                    f"{unit}; keep each in its own column or file"
                )
            factors[code] = factor * (own.per_hour or 1) / (usual.per_hour or 1)
        return factors[cells.codes[index]]


def _groups(keys: list[Column], valid: Ints) -> list[tuple[list[str], Ints]]:
    """The rows that share each combination of keys, in the order of their first appearance."""
    if not keys:
        return [([], valid)]
    order = valid[np.lexsort([key.codes[valid] for key in keys])]
    changes = np.flatnonzero(sum(np.diff(key.codes[order]) != 0 for key in keys)) + 1
    groups = sorted(np.split(order, changes), key=lambda rows: int(rows[0]))
    return [([key.cell(rows[0]) or "(blank)" for key in keys], rows) for rows in groups]
