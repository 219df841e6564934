"""Sentences, axes and file names, with no warehouse."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.report import HOSTILE

from meterline.report import words
from meterline.report.charts.axes import time_axis, value_axis
from meterline.report.charts.series import numbers
from meterline.report.files import page_name
from meterline.report.verdict import savings_verdict


@pytest.mark.parametrize(
    ("figures", "label", "sentence"),
    [
        (
            ("kWh", 70_104, 0.229, 41_250, 98_958),
            "Proven saving",
            "Saved 70.1 MWh, 23%; between 41.2 and 99.0 MWh at 90% confidence.",
        ),
        (
            ("therm", 4648, 0.031, -1207, 10_503),
            "Not proven",
            "Saved 4,600 therms, 3.1%; between -1,200 and 10,500 therms at 90% confidence.",
        ),
        (
            ("kWh", -5000, -0.12, -7000, -3000),
            "Using more",
            "Used 5,000 kWh more than the baseline, 12%; "
            "between 3,000 and 7,000 kWh more at 90% confidence.",
        ),
        (
            ("m3", -5, None, -25, 15),
            "Not proven",
            "Used 5.0 m³ more than the baseline; "
            "savings lie between -25.0 and 15.0 m³ at 90% confidence.",
        ),
        (
            ("kWh", 100_000, 0.1, -200, 200_200),
            "Not proven",
            "Saved 100 MWh, 10%; between -0.2 and 200 MWh at 90% confidence.",
        ),
        (("kWh", 0.0, 0.0, None, None), "No bounds", "Saved 0 kWh, 0.0%."),
    ],
)
def test_the_sentence_claims_no_more_than_the_bounds_allow(figures, label, sentence):
    names = ("unit", "savings", "savings_fraction", "savings_lower", "savings_upper")
    verdict = savings_verdict(dict(zip(names, figures, strict=True), confidence=0.9))
    said = f"{verdict.claim} {verdict.bounds}".strip().replace(words.MINUS, "-")
    assert (verdict.label, said) == (label, sentence)


@given(st.lists(st.none() | st.floats(-2e4, 2e4) | st.integers(-999, 999).map(lambda n: n / 20)))
@settings(deadline=None)
@pytest.mark.parametrize("decimals", [-1, 0, 1, 3])
def test_numbers_that_are_looked_up_read_as_those_that_are_written(decimals, values):
    written = [words.number(value, decimals) for value in values]
    assert numbers(np.array(values, float), decimals) == written


def test_rounding_neither_hides_a_gap_nor_signs_a_zero():
    assert [words.coverage(share) for share in (0.998, 1.0, 0.29)] == ["99%", "100%", "29%"]
    assert words.number(-0.2) == "0"


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.floats(-1e11, 1e11), min_size=1, max_size=4))
def test_an_axis_holds_its_values_under_a_few_distinct_labels(values):
    axis = value_axis("", values)
    assert all(-1e-6 <= place <= 1 + 1e-6 for place in axis.fraction(values))
    assert 2 <= len({tick.label for tick in axis.ticks}) == len(axis.ticks) <= 9


@settings(derandomize=True, database=None, deadline=None)
@given(st.dates(date(1990, 1, 1), date(2050, 1, 1)), st.integers(0, 9000))
def test_a_time_axis_has_ticks_and_all_lie_on_it(first, length):
    axis = time_axis(first, first + timedelta(days=length), 5)
    assert 1 <= len(axis.ticks) <= 6
    assert all(axis.low <= tick.value < axis.high for tick in axis.ticks)


def test_page_names_are_safe_and_distinct_even_where_case_is_ignored():
    ids = [*HOSTILE, "x", "X", "x.html", "a b", "a-b", "a/b", "é", "e\u0301", "电表", "水表", "."]
    ids += ["..", "nul", "NUL", "con.txt", "x" * 300, "x" * 301, "x\n", page_name("X")[:-5]]
    names = [page_name(meter_id) for meter_id in ids]
    assert len({name.casefold() for name in names}) == len(ids)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,63}(\.\w{16})?\.html", name) for name in names)
    assert not {"nul", "con"} & {name.split(".")[0] for name in names}
    assert page_name("office-6") == "office-6.html"
