"""What each column that does not tell the time is for."""

import re
from dataclasses import dataclass, field

import numpy as np

from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column
from meterline.feeds.tables.numbers import given_cells, read_number
from meterline.feeds.tables.stated.meter import names_multiplier
from meterline.feeds.tables.times.lengths import names_duration
from meterline.schemas.readings import Flag, Ints
from meterline.schemas.units import parse_unit

_ENDS_AS_ID = re.compile(r"(\b(id|no|nr|number|code)|(?<!gr|al|um|qu|lu|br|ol)(?<!\bm)id|nummer)$")
_OPC_GOOD, _OPC_UNCERTAIN = 192, 64


@dataclass
class Roles:
    values: list[Column] = field(default_factory=list)
    labels: list[Column] = field(default_factory=list)  # these may tell meters apart
    statuses: list[Column] = field(default_factory=list)
    units: list[Column] = field(default_factory=list)
    others: list[Column] = field(default_factory=list)  # read only when asked for by name


def names_identity(column: Column) -> bool:
    named = words.words(column.heading)
    return bool(named & words.IDENTITY or _ENDS_AS_ID.search(words.plain(column.heading)))


def assign_roles(columns: list[Column]) -> Roles:
    roles = Roles()
    for column in columns:
        _role(column, roles).append(column)
    if not roles.values:
        roles.values = [
            c for c in roles.labels[-1:] if c.sample and all(map(read_number, c.sample))
        ]
        roles.labels = [column for column in roles.labels if column not in roles.values]
    return roles


def _role(column: Column, roles: Roles) -> list[Column]:
    heading, named = column.heading, words.words(column.heading)
    cells = given_cells(column)
    numbers = [number for cell in cells if (number := read_number(cell))]
    is_numeric = len(numbers) * 4 >= len(cells) > 0
    has_unit = words.unit_in(heading) is not None
    if (
        not is_numeric
        and cells
        and (named & words.UNIT or all(len(c) > 1 and parse_unit(c) for c in cells))
    ):
        return roles.units
    if _is_status(column, is_numeric, has_unit):
        return roles.statuses
    if words.is_money(heading) or any(number.unit == "$" for number in numbers):
        return roles.others if is_numeric or not cells else roles.labels
    is_switch = not is_numeric and {cell.lower() for cell in cells} <= words.TRUE | words.FALSE
    if has_unit:
        is_other = words.is_no_series(heading) or (cells and is_switch)
        return roles.others if is_other else roles.values
    if not is_numeric:
        if (
            named
            and named <= words.QUANTITY
            and not any(map(parse_unit, cells))
            and not roles.values
        ):
            return roles.values if named & {"value", "usage", "consumption"} else roles.labels
        return roles.others if is_switch else roles.labels
    if _is_identifier(column):
        return roles.labels
    is_index = not named and len(cells) > 1 and _counts_rows(column)
    is_length = names_duration(column) or named == {"interval"}
    is_other = words.is_no_series(heading) or names_multiplier(column)
    return roles.others if is_other or is_length or is_index else roles.values


def _counts_rows(column: Column) -> bool:
    first, second = column.cell(0), column.cell(1)
    return first.isdecimal() and second == str(int(first) + 1)


def _is_identifier(column: Column) -> bool:
    named = words.words(column.heading)
    cells = given_cells(column)
    if _ENDS_AS_ID.search(words.plain(column.heading)):
        # "Madrid" is no identifier, if it has fractions below it.
        return not any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in cells)
    if named and named <= words.IDENTITY:
        pattern = r"[\w -]+(\.0)?"
    elif named & words.QUANTITY or len(set(map(len, cells))) > 1:
        return False
    else:
        # Whatever its heading, in any language. A spreadsheet shows such a number as 6.43E+17.
        pattern = r"(\d{9,}|0\d{4,})(\.0)?|\d[.,]\d+[Ee]\+?[12]\d"
    is_whole = all(re.fullmatch(pattern, cell) for cell in cells)
    return is_whole and len(column.distinct) <= max(len(column.cells) / 2, 1)


def _is_status(column: Column, is_numeric: bool, has_unit: bool) -> bool:
    named = words.words(column.heading)
    if not is_numeric and not has_unit and _marks_cancelled_bills(column):
        return True
    if named in ({"read", "type"}, {"reading", "type"}):
        # Some give the channel here, as in "Import" and "Export".
        said = {words.plain(cell) for cell in column.distinct}
        return any(each in ("a", "actual") or words.status_flags("status", each) for each in said)
    if not named & words.STATUS:
        said = {words.plain(cell) for cell in column.sample}
        return bool(said) and said <= {"actual", "measured", "estimate", "estimated", "substituted"}
    if not is_numeric:
        return bool(column.sample) or not has_unit
    if "%" in column.heading or not all(c.removesuffix(".0").isdecimal() for c in column.sample):
        return False
    is_switch = set(column.sample) <= {"0", "1", "0.0", "1.0"}
    return (
        not has_unit
        and (named <= words.STATUS | words.STATUS_FILLER)
        and (
            is_switch
            or (not named & words.QUANTITY and not named & {"actual", "estimated", "estimate"})
        )
    )


def _marks_cancelled_bills(column: Column) -> bool:
    is_small = len(column.cells) < 5000 and len(column.distinct) < 12
    return is_small and any(words.CANCELLED.search(words.plain(c)) for c in column.distinct)


def shows_letter_codes(status: Column) -> bool:
    """Whether a column holds qualities such as A, E and S14, among which N is null data."""
    named = words.words(status.heading)
    has_codes = any(re.fullmatch(r"[AEFSV](\d\d)?", cell) for cell in status.distinct)
    return "quality" in named and ("method" in named or has_codes) and "Y" not in status.distinct


def is_unexplained(status: Column, has_letter_codes: bool) -> bool:
    """Elsewhere, a quality of N may mean not checked, normal, or not good."""
    is_quality = "quality" in words.words(status.heading)
    return is_quality and "N" in status.distinct and not has_letter_codes


def shows_opc(status: Column) -> bool:
    """Whether a column holds OPC qualities, in which 0 is bad. Elsewhere 0 is often good."""
    return "quality" in words.words(status.heading) and str(_OPC_GOOD) in status.distinct


def flags_of(status: Column, is_opc: bool, has_letter_codes: bool) -> Ints:
    flags = [words.status_flags(status.heading, cell) for cell in status.distinct]
    if has_letter_codes and "quality" in words.words(status.heading) and "N" in status.distinct:
        flags[status.distinct.index("N")] = Flag.FAULTED
    if is_opc and "quality" in words.words(status.heading):
        for place, cell in enumerate(status.distinct):
            if cell.isdecimal() and int(cell) < _OPC_GOOD:
                flags[place] = Flag.FAULTED if int(cell) < _OPC_UNCERTAIN else Flag.ESTIMATED
    return np.array(flags, np.int64)[status.codes]


def companions(
    value: Column,
    candidates: list[Column],
    roles: Roles,
    order: list[Column],
    groups: list[list[str]],
) -> list[Column]:
    """The status or unit columns that speak of `value`."""
    generic = words.STATUS | words.STATUS_FILLER | words.UNIT | {"of", "measure", "measurement"}
    place = {column: n for n, column in enumerate(order)}
    nearest = {
        each: max(
            (v for v in roles.values if place[v] < place[each]), key=place.__getitem__, default=None
        )
        for each in candidates
    }
    found = []
    for each in candidates:
        own = words.words(re.sub(r" #\d+$", "", each.heading)) - generic
        named = words.words(f"{' '.join(groups[place[value]])} {value.heading}")
        # A column of units is known by its cells, so its heading may be in any language.
        if each in roles.units and not any(
            own & words.words(c.heading) for c in roles.values + roles.others
        ):
            own = frozenset()
        if own and len(roles.values) > 1:
            is_about = own <= named
        elif len(set(nearest.values()) - {None}) > 1:
            is_about = nearest[each] is value
        else:
            is_about = not own or own <= named | words.QUANTITY
        if is_about:
            found.append(each)
    return found
