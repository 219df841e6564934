"""Stamps that run from 00:30 to 00:00 end their intervals, though nothing else may say so."""

import re

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import distinct
from meterline.analysis.series.wall_time import standard_offset, to_wall
from meterline.feeds.samples import Conventions, Mark, Options, Rows, marked
from meterline.feeds.tables.times.dates import STAMP, read_clock, zone_in_heading
from meterline.feeds.tables.times.stamps import Stamps
from meterline.schemas.readings import Ints


def mark_whole_days(
    rows: Rows, valid: Ints, stamps: Stamps, options: Options, hints: Conventions
) -> dict[str, object]:
    """Marks such rows, unless other files of the layout differ. Returns what this one shows."""
    own = None if hints.get("is_tail") else _closes_days(rows, valid, stamps, options)
    if hints.get("closes_days", own) and own is not False:
        rows["marks"] |= Mark.CLOSES_DAYS
    return {} if own is None else {"closes_days": own}


def _closes_days(rows: Rows, valid: Ints, stamps: Stamps, options: Options) -> bool | None:
    """None unless the table covers whole days, by its own clock or the site's."""
    moments = rows["stamp"][valid]
    steps = np.diff(distinct(moments))
    if len(steps) < 3 or (step := int(np.median(steps))) > 6 * HOUR:
        return None
    edges, timezone = valid[[moments.argmin(), moments.argmax()]], options.timezone
    at, offset = rows["stamp"][edges], zone_in_heading(stamps.column.heading, timezone)
    if stamps.is_local[edges].any() and (offset is None or options.is_timezone_stated):
        clocks, others = [np.where(marked(rows[edges], Mark.LOCAL), at, to_wall(at, timezone))], []
    else:
        written = [re.match(STAMP, stamps.column.cell(row)) for row in edges]
        own = [match and read_clock(match["clock"]) for match in written]
        at = at - (offset or 0) * stamps.is_local[edges]
        clocks = [at if None in own else np.array(own), to_wall(at, timezone)]
        # The first hour of a day on standard time starts at 01:00 in summer.
        others = [at + standard_offset(int(at[0]), timezone)] * int(clocks[0][0] % DAY != step)
    if any(first % DAY == step and last % DAY == 0 for first, last in clocks):
        return all(first % DAY for first, _ in clocks + others)
    return False if any((last + step - first) % DAY == 0 for first, last in clocks) else None
