"""The findings come out of real Great Expectations validations."""

import gc
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from support.quality import (
    ZONE,
    at,
    changed,
    check_meter,
    check_weather,
    office,
    scaled,
    series,
    weather,
    without,
)

from meterline.expectations import suites
from meterline.expectations.subjects import Subject
from meterline.expectations.validate import ValidationFailed, run_suite, validate
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel


def meter(feed_id, readings, **keys):
    return Subject(feed_id, readings, ZONE, MeterQuality(**keys), Fuel.ELECTRICITY)


def troubled():
    readings = without(office(160), at(10), at(11))
    for day, hours, value in [
        (11, 1, 1500),
        (20, 30, 55),
        (30, 9, 0),
        (40, 1, 900),
        (45, 1, -9999),
    ]:
        readings = changed(readings, at(day), at(day, hours), value)
    readings = changed(readings, at(50), at(50, 1), -20)
    readings = changed(readings, at(72), None, lambda values: [*values[-3:], *values[:-3]])
    return scaled(scaled(readings, 2, at(100)), 10, at(140))


def test_a_mixed_batch_gives_each_feed_its_own_findings():
    stuck = changed(weather(), at(30), at(32), 7.77)
    found = validate(
        [
            meter(7, troubled()),
            Subject(3, stuck, ZONE, WeatherQuality()),
            meter(5, office()),
            meter(9, troubled(), zero_is_normal=True),
            replace(meter(4, troubled()), construction=(at(130), at(150)), since=at(120)),
            meter(1, Readings.empty("kWh")),
            meter(2, series([4])),
        ]
    )
    assert found[7] == check_meter(troubled())
    assert {finding.kind for finding in found[7]} == {
        *("gap", "catch_up", "flatline", "zero_dropout", "spike", "error_code"),
        *("impossible_value", "clock_shift", "level_shift", "sensor_discontinuity"),
    }
    assert found[9] == [finding for finding in found[7] if finding.kind != "zero_dropout"]
    assert [(finding.kind, finding.start) for finding in found[4]] == [("level_shift", at(140))]
    assert found[3] == check_weather(stuck) != []
    assert found[5] == found[1] == found[2] == []


def test_only_the_expectation_that_is_not_met_fails():
    results = run_suite("meters", [meter(1, without(office(), at(10), at(11)))])
    failed = [result.expectation_config.kwargs["check"] for result in results if not result.success]
    assert failed == ["gaps"]


def test_the_suite_decides_the_findings(monkeypatch):
    monkeypatch.setitem(suites.SUITES, "meters", ("gaps",))
    assert [finding.kind for finding in validate([meter(1, troubled())])[1]] == ["gap"]


def test_hundreds_of_findings_all_come_back():
    readings = office().take(slice(0, None, 2))
    assert len(validate([meter(1, readings)])[1]) >= len(readings) - 1 > 1000


@pytest.mark.parametrize(
    "broken", [{"timezone": "Mars/Olympus"}, {"thresholds": WeatherQuality(spike_degrees_c=3)}]
)
def test_an_expectation_that_cannot_run_is_an_error_not_a_pass(broken):
    with pytest.raises(ValidationFailed, match="could not run"):
        validate([meter(1, office()), replace(meter(2, office()), **broken)])


def test_validations_in_threads_do_not_mix():
    def first_gap(day):
        return validate([meter(1, without(office(20), at(day), at(day + 1)))])[1][0].start

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(first_gap, range(1, 7))) == [at(day) for day in range(1, 7)]


def test_subjects_can_be_built_without_importing_great_expectations():
    code = (
        "import sys, meterline.expectations.subjects; sys.exit('great_expectations' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_readings_of_a_batch_are_freed_without_a_collection():
    subject = meter(1, troubled())
    values = weakref.ref(subject.readings.value)
    gc.disable()
    try:
        assert validate([subject])[1]
        del subject
        assert values() is None
    finally:
        gc.enable()


def test_a_validation_prints_nothing(capfd):
    assert validate([meter(1, troubled())])[1]
    assert capfd.readouterr() == ("", "")
