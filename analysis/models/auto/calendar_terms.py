"""What the date says about a day: the week, holidays, the year's end and the season.

Stored coefficients follow the order of these columns, so changing them needs a new model family.
"""

from dataclasses import dataclass

import numpy as np
from dateutil.easter import easter

from meterline.analysis.series.memo import remembered
from meterline.schemas.readings import Days, Floats, Ints, Mask

# Harmonics of the year, in bands that share a prior.
_SEASON_BANDS = {"year": (1, 1), "halves": (2, 3), "terms": (4, 8), "weeks": (9, 26)}


@dataclass(frozen=True, eq=False)
class CalendarTerms:
    columns: Floats  # a row for each day
    term: tuple[str, ...]  # of each column
    is_working: Mask


def days_from_new_year(days: Days) -> Ints:
    """Negative in the half-year before the nearest 1 January."""
    new_year = (days + 183).astype("datetime64[Y]").astype("datetime64[D]")
    distance: Ints = (days - new_year).astype(np.int64)
    return distance


def is_year_end(days: Days) -> Mask:
    """24 December to 1 January."""
    distance = days_from_new_year(days)
    return (distance >= -8) & (distance <= 0)


def _tents(position: Ints, peaks: list[float], reach: float) -> Floats:
    tents: Floats = np.maximum(0, 1 - np.abs(position[:, None] - np.array(peaks)) / reach)
    return tents


@remembered
def calendar_terms(
    first: int, last: int, holidays: Ints, rest_days: tuple[int, ...], rests_at_year_end: bool
) -> CalendarTerms:
    """For the days from `first` to `last`. All days are counted from 1970."""
    margin = 7  # so that a day's neighbours are known
    number = np.arange(first - margin, last + margin + 1)
    days = number.astype("datetime64[D]")
    weekday = (number + 3) % 7
    year = days.astype("datetime64[Y]")
    easters = [easter(int(n) + 1970) for n in np.arange(year[0], year[-1] + 1).astype(np.int64)]
    sundays = np.array(easters, "datetime64[D]")[(year - year[0]).astype(np.int64)]
    from_easter = (days - sundays).astype(np.int64)
    from_new_year = days_from_new_year(days)
    month_number = days.astype("datetime64[M]").astype(np.int64) % 12
    month = np.eye(12)[month_number]

    listed = np.isin(number, holidays)
    weekend, year_end = np.isin(weekday, rest_days), is_year_end(days)
    holiday = listed & ~weekend & ~year_end
    resting = weekend | listed | (year_end & rests_at_year_end)
    working = ~resting
    # Days off that run on from a holiday, and the working days on either side of that run.
    break_days = holiday
    for _ in range(2):
        break_days = break_days | (weekend & (np.roll(break_days, 1) | np.roll(break_days, -1)))
    long_weekend = break_days & weekend & ~year_end
    beside_break = working & (np.roll(break_days, 1) | np.roll(break_days, -1))
    bridge = beside_break & np.roll(resting, 1) & np.roll(resting, -1)
    # Widely kept, yet missing from national lists where some region works on them.
    easter_monday = from_easter == 1
    late_august_monday = (weekday == 0) & (month_number == 7) & (np.roll(month_number, -7) == 8)
    year_end_days = _tents(from_new_year, list(range(-16, 12, 3)), 3)

    terms: dict[str, Floats | Mask] = {
        "rest_day": resting,
        "day_of_week": np.eye(7)[weekday] * (weekend | working)[:, None],
        "holiday": resting & ~weekend,
        "holiday_by_month": month * holiday[:, None],
        "bridge_day": bridge,
        "beside_holiday": np.column_stack([beside_break, long_weekend]),
        "break_by_month": month * (break_days | beside_break)[:, None],
        "regional_holiday": np.column_stack([easter_monday, late_august_monday]) * working[:, None],
        "easter": np.hstack([_tents(from_easter, [-0.5], 3.5), _tents(from_easter, [0], 12)]),
        "year_end": np.column_stack(
            [
                year_end,
                year_end & ~weekend,
                _tents(from_new_year, [-3], 16),
                _tents(from_new_year, [-9, 1], 3).sum(axis=1) * working,
            ]
        ),
        "year_end_days": np.hstack([year_end_days, year_end_days * working[:, None]]),
    }
    length = ((year + 1).astype("datetime64[D]") - year.astype("datetime64[D]")).astype(np.int64)
    angle = 2 * np.pi * (days - year).astype(np.int64) / length
    for band, (lowest, highest) in _SEASON_BANDS.items():
        order = np.arange(lowest, highest + 1)
        turns = angle[:, None] * order
        waves = np.hstack([np.cos(turns) / order, np.sin(turns) / order])
        terms[f"season_{band}"] = waves
        terms[f"working_season_{band}"] = waves * working[:, None]

    blocks = {name: block.reshape(len(days), -1) for name, block in terms.items()}
    columns = np.hstack(list(blocks.values()), dtype=np.float64)[margin:-margin]
    columns.setflags(write=False)
    names = tuple(name for name, block in blocks.items() for _ in range(block.shape[1]))
    return CalendarTerms(columns, names, working[margin:-margin])
