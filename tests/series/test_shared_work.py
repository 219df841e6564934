"""Work that is done once for many windows, or many meters, gives what each would get alone."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.projects import ZONE, retrofitted, weather

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model
from meterline.analysis.series import clock, memo
from meterline.analysis.series.intervals import cut
from meterline.schemas.readings import Flag, Readings

OUTDOORS = weather(date(2021, 1, 1), date(2021, 6, 30))
FIRST, LAST = date(2021, 1, 5), date(2021, 6, 30)


def inputs_of(seed, outdoors=OUTDOORS):
    use = retrofitted(OUTDOORS, seed=seed)
    return MeterInputs.from_series(use, outdoors, timezone=ZONE, country="US", irradiance=outdoors)


@pytest.mark.parametrize("first", [FIRST, date(2021, 3, 14), date(2021, 4, 1), date(2021, 1, 1)])
def test_a_window_cut_from_the_whole_is_the_window(first):
    # A reading runs across 1 April, and the weather is missing on its earlier side alone.
    inputs = inputs_of(1, OUTDOORS.drop(OUTDOORS["2021-03-30":"2021-03-31"].index))
    edges = np.array([clock.day_start(date(2021, *day), ZONE) for day in ((3, 30), (4, 3))])
    long = Readings(edges[:1], edges[1:], np.array([900.0]), np.int16([Flag.SPANS_GAP]), "")
    use = Readings.joined([inputs.use.take(~inputs.use.overlaps(long.start, long.end)), long])
    alone, shared = replace(inputs, use=use), replace(inputs, use=use)
    shared.lay_out(FIRST, LAST)
    ours, theirs = (each.observations("hourly", first, "2021-05-31") for each in (shared, alone))
    np.testing.assert_equal(vars(ours.weather), vars(theirs.weather))
    np.testing.assert_equal(vars(ours) | {"weather": 0}, vars(theirs) | {"weather": 0})


def test_a_fit_does_not_depend_on_which_meters_came_before():
    own = inputs_of(1)
    with_a_gap = replace(own, use=own.use.take(np.abs(np.arange(len(own.use)) - 999) > 5))
    meters = [own, inputs_of(2), inputs_of(1, OUTDOORS + 1), with_a_gap]
    rows = [replace(each, irradiance=None).observations("hourly", FIRST, LAST) for each in meters]
    in_turn = [fit_model("auto", each).to_json() for each in rows]
    assert len(set(in_turn)) == len(rows)
    for each, saved in zip(rows, in_turn, strict=True):
        memo.forget()
        assert fit_model("auto", each).to_json() == saved


def test_what_is_remembered_is_bounded(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_BYTES", 30_000)
    memo.forget()
    calls = []

    @memo.remembered
    def repeated(values):
        calls.append(values[0])
        return np.repeat(values, 1000)

    for number in [0, 0, *range(10), *range(10)]:
        assert repeated(np.array([float(number)]))[-1] == number
    assert calls[:3] == [0, 1, 2] and len(calls) >= 17


@pytest.mark.parametrize("longest", [900, 9000])
def test_many_intervals_are_cut_as_few_are(longest):
    ends = np.cumsum(np.random.default_rng(0).integers(1, longest // 300 + 1, 6000)) * 300
    start, end, edges = ends[:-1], ends[1:], np.arange(5, 200) * 3600
    overlap = np.minimum(end[:, None], edges[1:]) - np.maximum(start[:, None], edges[:-1])
    pieces = cut(start, end, edges)
    np.testing.assert_equal((pieces.interval, pieces.row), np.nonzero(overlap > 0))
    np.testing.assert_equal(pieces.seconds, overlap[overlap > 0])
