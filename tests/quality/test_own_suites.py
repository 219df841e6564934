"""A user's own Great Expectations suite: its failures become findings."""

import json
from datetime import date

import great_expectations as gx
import numpy as np
import pytest
from great_expectations.expectations.row_conditions import Column
from support.projects import SITE, Folder, meter_table, retrofitted, weather

from meterline.expectations.own_suites import check_own_suite
from meterline.schemas.errors import ConfigError
from meterline.schemas.readings import Readings

MONDAY = 1_704_067_200  # 2024-01-01, in UTC
START = MONDAY + 3600 * np.arange(24 * 20)
READINGS = Readings(
    START, START + 3600, np.arange(len(START)) % 24.0, np.zeros(len(START), np.int16), "kWh"
)


def suite(kind, **arguments):
    return json.dumps({"expectations": [{"type": kind, "kwargs": arguments}]})


def between(**arguments):
    return suite("expect_column_values_to_be_between", **{"column": "value"} | arguments)


def check(text):
    return check_own_suite(text, "own.json", READINGS, "UTC")


def test_every_failing_day_is_a_finding():
    found = check(between(max_value=9))
    assert [(f.start - MONDAY, f.end - MONDAY) for f in found] == [
        (86400 * day + 36000, 86400 * (day + 1)) for day in range(20)
    ]
    assert "14 reading(s)" in found[0].detail and not found[0].is_excluded
    assert check(between(max_value=22, mostly=0.9)) == []


def test_a_suite_saved_by_great_expectations_is_read():
    gx.get_context(mode="ephemeral")
    sundays = gx.expectations.ExpectColumnValuesToBeBetween(
        column="value", max_value=22, row_condition=Column("weekday") == 7, description="Shut"
    )
    mean = gx.expectations.ExpectColumnMeanToBeBetween(column="value", max_value=5)
    found = check(json.dumps(gx.ExpectationSuite("mine", [sundays, mean]).to_json_dict()))
    assert [(f.start - MONDAY) // 3600 for f in found] == [0, 7 * 24 - 1, 14 * 24 - 1]
    assert "found 11.5" in found[0].detail and "'Shut'" in found[1].detail
    assert len(check(between(max_value=22, row_condition="weekday == 7 and month < 3"))) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is not a suite"),
        ('{"expectations": []}', "is not a suite"),
        (suite("expect_the_best"), "not one of .* built-in"),
        (
            suite("expect_feeds_to_pass_check", column="value", check="gaps"),
            "not one of .* built-in",
        ),
        (suite("unexpected_rows_expectation", unexpected_rows_query="x"), "not one of .* built-in"),
        (between(maximum=3), "correct its `kwargs`"),
        (between(column="kwh", max_value=3), "could not run .* the columns are"),
        (between(max_value=3, row_condition="value.abs() > 1"), "may only compare"),
    ],
)
def test_a_suite_that_cannot_run_is_an_error(text, message):
    with pytest.raises(ConfigError, match=f"own.json.*{message}"):
        check(text)


def test_findings_follow_the_suites_file(tmp_path, database_url, prefect_server):
    folder, outdoors = Folder(tmp_path), weather(last=date(2021, 1, 20))
    use = retrofitted(outdoors)
    folder.write("weather", outdoors)
    folder.write("a", use)
    (tmp_path / "site.json").write_text(between(min_value=float(outdoors.min()) + 0.01))

    def failures(limit, key='quality.suite = "meter.json"'):
        (tmp_path / "meter.json").write_text(between(max_value=limit))
        site = SITE + 'quality.suite = "site.json"'
        folder.configure(site, "[report]\nnightly = false", meter_table("a", None, extra=key))
        folder.advance()
        return folder.results("quality_findings", "kind = 'failed_expectation'").channel.tolist()

    assert failures(float(use.max()) - 0.01) == ["use", "weather:1"]
    assert failures(0).count("use") == 20
    assert failures(0, key="") == ["weather:1"]
