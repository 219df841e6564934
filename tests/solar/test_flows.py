"""Use from import, export and generation, on written-out hours."""

from datetime import date

import numpy as np
import pytest

from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import corrected
from meterline.analysis.solar.contradictions import contradictions
from meterline.analysis.solar.flows import Flow, SolarFlows
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.validation import validated
from meterline.schemas.readings import Readings

START = clock.day_start(date(2024, 6, 1), "UTC")
DAY = {7: 1, 8: 4, 9: 9, 10: 9, 11: 9, 12: 9, 13: 4, 14: 1}


def series(by_hour):
    start, values = START + 3600 * np.array(list(by_hour)), np.array(list(by_hour.values()), float)
    return Readings(start, start + 3600, values, np.zeros(len(start), np.int16), "kWh")


def use(generation, export=None, adjustments=()):
    imported = series(dict.fromkeys(range(48), 10))
    flows = SolarFlows.of(
        imported, Flow.of(series(generation)), export and Flow.of(series(export)), "UTC"
    )
    found = corrected(flows.use(adjustments, "UTC"), adjustments, "UTC")
    return dict(zip(((found.start - START) // 3600).tolist(), found.value, strict=True))


def test_nights_and_the_time_before_the_panels_count_as_zero_but_no_other_gap_does():
    found = use(
        DAY | {31: 1, 32: 4, 34: 9}, {9: 2, 11: 0, 12: 0, 13: 0, 14: 0, 31: 0, 32: 0, 34: 3}
    )
    assert [found[hour] for hour in (0, 8, 9, 20, 34)] == [10, 14, 17, 10, 16]
    assert sorted(set(range(48)) - found.keys()) == [10, 33, *range(35, 48)]


def test_an_outage_that_begins_in_full_sun_is_no_night():
    assert 20 not in use({13: 4, 14: 9, 31: 1})


def test_the_last_evening_need_not_wait_for_the_morning():
    assert max(use(DAY)) == 23


def test_a_correction_to_the_meter_leaves_the_generation_alone():
    doubled = Adjustment(kind="correct_sensor", reason="A phase", start=date(2024, 1, 1), factor=2)
    assert use(DAY, {9: 3}, [doubled])[9] == pytest.approx(2 * (10 - 3) + 9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"source": {"path": "a.csv"}}, "a `column` of their own"),
        ({"fuel": "gas"}, "goes with an electricity meter"),
        ({"solar": {"export": "sent"}}, "solar.generation: is missing"),
    ],
)
def test_mistakes_are_named(keys, message):
    table = {"site": "s", "fuel": "electricity", "source": {"path": "a.csv", "column": "bought"}}
    with pytest.raises(ConfigError, match=message):
        validated(Meter, table | {"solar": {"generation": "made"}} | keys, "", ("meters", "m"))


def test_a_dead_generation_meter_is_left_out_on_the_days_with_no_export_too():
    hours = range(4 * 24)
    made = series({hour: DAY.get(hour % 24, 0) * (hour < 24 or hour >= 72) for hour in hours})
    sent = series({hour: 5 * (hour in (10, 34)) for hour in hours})
    flows = SolarFlows(series(dict.fromkeys(hours, 1)), made, sent)
    meter = Meter(site="s", fuel="electricity", source={"path": "a.csv"})
    (finding,) = contradictions(flows, meter, "UTC")
    assert (finding.start, finding.end) == (START + 24 * 3600, START + 72 * 3600)
