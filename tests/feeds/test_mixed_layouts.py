"""A known series, written in random mixes of layouts, comes back whole or is refused by name."""

import json
import random
import re
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.feeds import read

from meterline.schemas.errors import FeedError
from meterline.schemas.vocabulary import Fuel

# Each zone's short day, its long day and a plain one.
DAYS = {
    "America/Chicago": ["2024-03-10", "2024-11-03", "2024-07-15"],
    "Europe/Madrid": ["2024-03-31", "2024-10-27", "2024-01-20"],
    "Australia/Sydney": ["2024-10-06", "2024-04-07", "2024-06-22"],
    "Asia/Tokyo": ["2024-02-29"],
}
SPELLINGS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"]
# What a refusal must name for a person to get further.
CAUSES = r"set day_first|set decimal|set kind|set stamp"


class Series:
    """Four whole days at one interval, around a change of clocks."""

    def __init__(self, rng):
        self.zone = rng.choice(list(DAYS))
        self.step = 60 * rng.choice([15, 30, 60])
        first = date.fromisoformat(rng.choice(DAYS[self.zone])) - timedelta(days=rng.choice([1, 2]))
        self.days = [first + timedelta(n) for n in range(4)]
        edges = self.midnight(first), self.midnight(first + timedelta(4))
        self.start = np.arange(*edges, self.step)
        self.end = self.start + self.step
        self.value = np.array([rng.randrange(40, 4000) / 4 for _ in self.start])

    def midnight(self, day):
        return int(datetime.combine(day, time(), ZoneInfo(self.zone)).timestamp())

    def local(self, instant):
        return datetime.fromtimestamp(int(instant), ZoneInfo(self.zone))


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def time_cells(series, style, spelling):
    """The headings that tell the time, and a function that gives an interval's cells."""

    def cells(start):
        begins, ends = series.local(start), series.local(start + series.step)
        day, elapsed = begins.strftime(spelling), int(start) - series.midnight(begins.date())
        old_clock = series.local(start - series.step).replace(tzinfo=None) + timedelta(
            seconds=series.step
        )
        return {
            "starts": [f"{day} {begins:%H:%M}"],
            "bare ends": [ends.strftime(f"{spelling} %H:%M")],
            "ends with offsets": [ends.isoformat()],
            "lengths": [begins.isoformat(), f"PT{series.step // 60}M"],
            "elapsed ends": [day, clock(elapsed + series.step)],
            "periods": [day, str(elapsed // series.step + 1)],
            "both": [day, f"{old_clock:%H:%M}", f"{ends:%H:%M}"],
            "sections": [f"{begins:%H:%M}"],
        }[style]

    headings = {
        "lengths": ["Time", "Resolution"],
        "elapsed ends": ["Date", "Time"],
        "periods": ["Date", "HH" if series.step == 3600 else "Slot"],
        "both": ["Date", "From", "To"],
    }
    return headings.get(style, ["Time"]), cells


def interval_table(series, rng):
    """Rows of cells, titles and all."""
    style = rng.choice(
        [
            *("starts", "bare ends", "ends with offsets", "lengths"),
            *("elapsed ends", "periods", "both", "sections"),
        ]
    )
    spelling, unit = rng.choice(SPELLINGS), rng.choice(["kWh", "Wh", "kW"])
    heading, cells = time_cells(series, style, spelling)
    values = series.value * {"kWh": 1, "Wh": 1000, "kW": 3600 / series.step}[unit]
    extras = rng.sample(
        [
            ("Käyttöpaikka", lambda: "643000000000000001"),
            ("Checked?", lambda: rng.choice("YN")),
            ("Gas (m3)", lambda: rng.randrange(400) / 4),
            ("Tariff (p/kWh)", lambda: 24.5),
            ("Min temp (degC)", lambda: rng.randrange(80) / 4),
            ("Export (kWh)", lambda: rng.randrange(400) / 4),
        ],
        rng.randrange(3),
    )
    stated = rng.choice(["heading", "column", "title", "group"])
    name = rng.choice(["Usage", "Day tariff consumption"]) + f" ({unit})" * (stated == "heading")
    extras = [("Yksikkö", lambda: unit)] * (stated == "column") + extras
    titles = [["Unit", unit]] * (stated == "title")
    titles += [[""] * len(heading) + [f"Electricity [{unit}]", "Other"]] * (stated == "group")
    rows = [
        [*cells(start), value, *(make() for _, make in extras)]
        for start, value in zip(series.start, values.tolist(), strict=True)
    ]
    if style == "sections":
        days = [series.local(start).date() for start in series.start]
        for day in reversed(series.days):
            rows.insert(days.index(day), [day.strftime(spelling)])
    else:
        if style in ("starts", "lengths") and rng.random() < 0.4:
            stray = [cell.replace("2024", rng.choice(["2099", "2009"])) for cell in rows[0][:1]]
            rows.insert(rng.choice([9, len(rows)]), stray + rows[0][1:])
        rows = rows[:: rng.choice([1, -1])]
    if rng.random() < 0.3:
        rows.append(
            ["Total", *[""] * (len(heading) - 1), sum(row[len(heading)] for row in rows if row[1:])]
        )
    return [*titles, [*heading, name, *(name for name, _ in extras)], *rows]


def day_table(series, rng):
    count, is_end = 86400 // series.step, rng.random() < 0.5
    decorated = rng.choice(["{}", "({})", "kWh {}"])
    slots = [decorated.format(clock((n + is_end) * series.step)) for n in range(count)]
    spelling = rng.choice(SPELLINGS) + rng.choice(["", " 12:00AM", " 00:00:00"])
    rows = [["Day", "Units", "Day total", *slots]]
    for day in series.days:
        own = series.value[[series.local(start).date() == day for start in series.start]]
        rows.append([day.strftime(spelling), "kWh", float(own.sum()), *own.tolist()])
    return rows


def counter_table(series, rng):
    rows, total = (
        [["Time", "Energy today (kWh)"], [series.local(series.start[0]).isoformat(), 0.0]],
        0,
    )
    for start, value in zip(series.start, series.value.tolist(), strict=True):
        total = value + total * (series.local(start).time() != time())
        rows.append([series.local(start + series.step).isoformat(), total])
    return rows


def stacked(rows, series, rng):
    other = [["Point name:", "ROOM TEMP"], ["Time", "Value"]]
    other += [[series.local(start + 77).isoformat(), 21.25] for start in series.start[::7]]
    own = [["Point name:", "MAIN"], *rows]
    return [*own, [], *other] if rng.random() < 0.5 else [*other, [], *own]


class Bills:
    zone = "America/Chicago"

    def __init__(self, rng):
        lengths = [rng.choice([28, 29, 30, 31, 32, 33, 33, 61]) for _ in range(12)]
        self.days = [date(2023, 1, 14) + timedelta(int(n)) for n in np.cumsum([0, *lengths])]
        edges = np.array([Series.midnight(self, day) for day in self.days])
        self.start, self.end = edges[:-1], edges[1:]
        self.value = np.array([rng.randrange(2000, 9000) / 4 for _ in lengths])


def bill_table(bills, rng):
    spelling, has_both_dates = rng.choice(SPELLINGS), rng.random() < 0.6
    rows = []
    for first, after, value in zip(bills.days, bills.days[1:], bills.value.tolist(), strict=False):
        last = (after - timedelta(1)).strftime(spelling)
        when = (
            [first.strftime(spelling), last]
            if has_both_dates
            else [last, str((after - first).days)]
        )
        if rng.random() < 0.15:
            rows += [[*when, "", value * 3], [*when, "", value * -3]]
        rows.append([*when, "", value])
    if has_both_dates and rng.random() < 0.5:
        written = bills.days[5].strftime(spelling)
        early = (bills.days[5] - timedelta(rng.randrange(3, 9))).strftime(spelling)
        rows = [[early if row[0] == written else row[0], *row[1:]] for row in rows]
    when = (
        ["Start date", "End date"]
        if has_both_dates
        else [rng.choice(["Date", "End date"]), "Days in bill"]
    )
    return [[*when, "Delivery date", "Usage (kWh)"], *rows[:: rng.choice([1, -1])]]


def as_file(rows, rng):
    if (
        len(set(map(len, rows))) == 1
        and all(rows[0])
        and rows[0][0] != "Unit"
        and rng.random() < 0.3
    ):
        return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])
    separator = rng.choice(",;\t")

    def cell(value):
        return (
            value if isinstance(value, str) else f"{value:.2f}".replace(".", ".,"[separator == ";"])
        )

    width = max(map(len, rows)) * (rng.random() < 0.3)  # as a spreadsheet pads them
    return "".join(
        separator.join(map(cell, [*row, *[""] * (width - len(row))])) + "\n" for row in rows
    )


def written(seed):
    rng = random.Random(seed)
    make = rng.choice(
        [*[interval_table] * 5, day_table, day_table, bill_table, bill_table, counter_table]
    )
    truth = Bills(rng) if make is bill_table else Series(rng)
    rows = make(truth, rng)
    if make is not bill_table and rng.random() < 0.2:
        rows = stacked(rows, truth, rng)
    return truth, as_file(rows, rng)


def is_read_back(folder, seed):
    """False if it is refused, which must be for a cause that a key can settle."""
    truth, content = written(seed)
    keys = {"fuel": Fuel.ELECTRICITY}
    if "Export (kWh)" in content:
        with pytest.raises(FeedError, match="set `column`") as refusal:
            read(folder, content, truth.zone, **keys)
        # The first that it offers is the use.
        keys["column"] = str(refusal.value).split("'")[1]
    try:
        update = read(folder, content, truth.zone, **keys)
    except FeedError as error:
        assert re.search(CAUSES, str(error)), seed
        return False
    np.testing.assert_array_equal(update.readings.start, truth.start, f"seed {seed}")
    np.testing.assert_array_equal(update.readings.end, truth.end, f"seed {seed}")
    np.testing.assert_allclose(update.readings.value, truth.value, err_msg=f"seed {seed}")
    assert "total_mismatch" not in [note.kind for note in update.notes], seed
    return True


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_the_series_comes_back_or_the_refusal_names_its_cause(tmp_path, first):
    assert sum(is_read_back(tmp_path, seed) for seed in range(first, first + 50)) >= 49
