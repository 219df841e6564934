"""Faults that come where a hold is least likely to look. Each meter truly saves 10%."""

import pytest
from support.payable import (
    HOURS,
    OUTDOORS,
    PROJECT,
    START,
    WORKS,
    Books,
    meter,
    reported,
    saving,
    scaled,
)

from meterline.analysis.studies.synthetic import Building

PHASE = 2 / 3
NIGHTS = """
[tariffs.nights]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2022-01-01, price = 0.05, time_of_use = [{ price = 0.3, hours = [8, 20] }] }]
"""


def office(seed):
    return Building().use(OUTDOORS, seed)


def accepting(name, start, end):
    return f'[meters.{name}.seen]\nkind = "no_change"\nstart = {start}\nend = {end}\nreason = "a"\n'


@pytest.fixture
def books(tmp_path, database_url, prefect_server):
    return Books(tmp_path)


def test_a_review_with_a_distant_end_accepts_no_later_fall(books):
    uses = {
        "nothing_to_accept": saving(office(1), 0.2),
        "too_large": saving(office(2), 0.6),
        "stepped": scaled(saving(office(3), 0.1), 0.7, "2023-05-08"),
        "until_december": scaled(saving(office(4), 0.1), 0.7, "2023-05-08"),
    }
    for name, use in uses.items():
        books.write_days(name, scaled(use, PHASE, "2023-10-09"))
    reviews = [accepting(name, START, "2030-01-01") for name in list(uses)[:2]]
    reviews.append(accepting("stepped", "2023-05-08", "2030-01-01"))
    reviews.append(accepting("until_december", "2023-05-08", "2023-12-31"))
    books.set_up(*map(meter, uses), adjustments="".join(reviews))
    books.publish()
    for seed, (name, use) in enumerate(uses.items(), 1):
        first = books.of("holds", name).iloc[0]
        assert (first.cause, str(first.period_start)) == ("step_down", "2023-10-09")
        truth = reported(office(seed) - use)
        assert 0.5 * truth < books.to_date(name)["savings_payable"] < truth


@pytest.mark.parametrize("untreated", ["none", "falling alone", "falling with it"])
def test_a_phase_that_is_lost_as_reporting_starts_is_held(books, untreated):
    days = {
        "first": START,
        "third": "2023-03-03",
        "just_before": "2023-02-27",
        "june": "2023-06-05",
    }
    shared = 0.85 if untreated == "falling with it" else 1
    for seed, (name, day) in enumerate(days.items()):
        books.write_days(name, scaled(scaled(saving(office(seed), 0.1), shared, START), PHASE, day))
    houses = [f"house{n}" for n in range(6)] * (untreated != "none")
    for seed, name in enumerate(houses, 10):
        books.write_days(name, scaled(office(seed), 0.85, START))
    books.set_up(*map(meter, days), *(meter(name, project=None) for name in houses))
    books.publish()
    for seed, name in enumerate(days):
        assert "step_down" in books.causes(name), name
        assert books.to_date(name)["savings_payable"] < 0.1 * reported(office(seed)), name


def test_works_that_end_as_reporting_starts_are_not_held(books):
    books.write_days("at_once", scaled(office(1), 0.65, START))
    books.write_days("in_two_steps", scaled(saving(office(2), 0.1), 0.8, START))
    books.write_days("as_planned", scaled(saving(office(3), 0.1), PHASE, START))
    planned = meter("as_planned", project=PROJECT + "\nexpected_savings = 0.4")
    books.set_up(meter("at_once"), meter("in_two_steps"), planned)
    books.publish()
    assert books.query("SELECT * FROM mart.holds").empty


def test_a_saving_of_unknown_hours_is_payable_at_the_price_that_is_sure(books):
    is_saving = ((HOURS.hour < 8) | (HOURS.hour >= 20)) & (HOURS >= WORKS)
    use = office(1) * (1 - 0.5 * is_saving)
    books.reuses_readings = True
    tables = []
    for name in ("daily", "member", "hourly"):
        (books.write if name == "hourly" else books.write_days)(name, use)
        table = meter(name, extra='building = "hall"' * (name == "member"))
        tables.append(table.replace('tariff = "electricity"', 'tariff = "nights"'))
    books.set_up(NIGHTS, *tables)
    books.publish()
    daily, truth = books.to_date("daily"), 0.05 * reported(office(1) - use)
    assert daily["cost_savings"] > 2 * truth and daily["cost_status"] == "averaged"
    assert daily["cost_savings_payable"] == pytest.approx(0.05 * daily["savings_payable"])
    assert 0.5 * truth < daily["cost_savings_payable"] < truth
    hall = books.row("SELECT * FROM mart.building_savings WHERE period = 'to_date'")
    assert hall["cost_savings_payable"] == pytest.approx(daily["cost_savings_payable"])
    assert books.to_date("hourly")["cost_savings"] == pytest.approx(truth, rel=0.1)
