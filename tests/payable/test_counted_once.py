"""Meters that measure the same energy: totals and payments count each kWh once."""

from datetime import date

import pandas as pd
import pytest
from support.payable import (
    OFFICE,
    OUTDOORS,
    PROJECT,
    Books,
    during,
    meter,
    reading,
    reported,
    saving,
    scaled,
)

from meterline.analysis.studies.synthetic import Building
from meterline.schemas.loading.project_folder import load_portfolio

A, B, C = (Building(base=10 * n, occupied=20).use(OUTDOORS, n) for n in (2, 3, 4))
SAVED = {"a": A - saving(A, 0.3), "b": B - saving(B, 0.25), "c": C - saving(C, 0.2)}
TENANT = 15.0 * during("2023-06-01")
# A second retrofit, whose baseline is the first one's early months.
TWICE = scaled(saving(OFFICE, 0.2), 0.8, "2023-10-01")
SECOND = "baseline = [2023-02-01, 2023-09-30]\nreporting_start = 2023-10-01"


def summed(*parts, less=()):
    return f"derived = {{ add = {list(parts)}, subtract = {list(less)} }}"


def untreated(*names):
    return [meter(name, project=None) for name in names]


def truth(*names):
    return sum(reported(SAVED[name]) for name in names)


NESTINGS = {
    "a main meter and its submeter": (
        [meter("ab"), meter("a", extra='part_of = "ab"')],
        truth("a", "b"),
    ),
    "two sums that share a part": (
        [meter("x", summed("a", "b")), meter("y", summed("b", "c")), *untreated("a", "b", "c")],
        truth("a", "b", "c"),
    ),
    "a sum, and a part with its own project": (
        [meter("x", summed("a", "b")), meter("a"), *untreated("b")],
        truth("a", "b"),
    ),
    "all of these at once": (
        [
            *(meter("ab"), meter("a", extra='part_of = "ab"'), *untreated("c")),
            meter("rest", summed("ab", less=["a"]), project=None),
            *(meter("y", summed("rest", "c")), meter("site", summed("ab", "c"))),
            meter("again", 'same_as = "site"'),
        ],
        truth("a", "b", "c"),
    ),
    "two retrofits in turn": (
        [meter("twice"), meter("second", 'same_as = "twice"', SECOND)],
        reported(OFFICE - TWICE),
    ),
}


@pytest.fixture
def books(tmp_path, database_url, prefect_server):
    books = Books(tmp_path)
    uses = {name: use - SAVED[name] for name, use in zip("abc", (A, B, C), strict=True)}
    for name, use in (uses | {"ab": uses["a"] + uses["b"], "twice": TWICE}).items():
        books.write_days(name, use)
    return books


def portfolio(books):
    return books.row("SELECT * FROM mart.portfolio_to_date")


@pytest.mark.parametrize(("tables", "saved"), NESTINGS.values(), ids=NESTINGS)
def test_totals_and_payments_count_each_kwh_once(books, tables, saved):
    books.set_up(*tables)
    books.publish()
    total = portfolio(books)
    assert total["savings"] == pytest.approx(saved, rel=0.03)
    assert total["baseline"] - total["measured"] == pytest.approx(total["savings"])
    months = books.results("portfolio_monthly")
    assert months.savings.sum() == pytest.approx(total["savings"])
    assert books.results("site_to_date").savings.sum() == pytest.approx(total["savings"])
    money = books.results("money_totals", "period = 'to_date'")
    sums = money[["savings", "cost_savings", "carbon_savings_kg"]].sum()
    assert list(sums) == pytest.approx([total["savings"] * rate for rate in (1, 0.2, 0.4)])
    books.close("2023-03", "2024-02")
    paid = books.results("payments").savings_due.sum()
    assert paid == pytest.approx(total["savings_payable"]) and 0.15 * saved < paid < saved


def test_a_submeter_adds_nothing_to_its_main_meters_total_and_is_paid_its_own(books):
    books.set_up(*NESTINGS["a main meter and its submeter"][0])
    books.publish()
    main, submeter, total = books.to_date("ab"), books.to_date("a"), portfolio(books)
    for name in ("baseline", "savings", "savings_lower", "savings_upper"):
        assert total[name] == pytest.approx(main[name])
    assert submeter["savings_payable"] == submeter["savings_certain"]
    assert main["savings_payable"] == pytest.approx(main["savings_certain"] - submeter["savings"])

    books.close("2023-03", "2024-02")
    books.write_days("a", A - SAVED["a"] + 5 * during("2023-05-01", "2023-05-11"))
    books.publish()
    assert portfolio(books)["savings"] == pytest.approx(total["savings"])
    assert set(books.of("restatements", "ab").reason) == {"other_project_changed"}


def test_what_a_former_project_was_paid_is_not_paid_again(books):
    books.set_up(*NESTINGS["a main meter and its submeter"][0])
    books.publish()
    books.close("2023-03", "2024-02")
    for submeter in ([meter("a", project=None, extra='part_of = "ab"')], []):
        books.set_up(meter("ab"), *submeter)
        books.publish()
        books.close("2023-03", "2024-02")
        assert books.causes("ab") == ["counted_elsewhere"]
        assert books.paid("a", "ab") == pytest.approx(books.to_date("ab")["incentive"])


def test_a_parts_added_load_reaches_the_sum_once(books):
    entry = 'kind = "add_load"\nstart = 2023-06-01\nper_day = 360\nunit = "kWh"\nreason = "Tenant"'
    books.write_days("a", A - SAVED["a"] + TENANT)
    tables = [meter("x", summed("a", "b")), *untreated("a", "b")]
    for owners in (["a"], ["a", "x"]):
        books.set_up(*tables, adjustments="\n".join(f"[meters.{n}.t]\n{entry}" for n in owners))
        books.publish()
        assert books.to_date("x")["savings"] == pytest.approx(truth("a", "b"), rel=0.03)


def test_a_project_ends_and_the_next_takes_over(books):
    ended = meter("twice", project=PROJECT + "\nreporting_end = 2023-09-20")
    books.set_up(ended, meter("second", 'same_as = "twice"', SECOND))
    books.publish(date(2023, 11, 30))
    first = books.to_date("twice")
    books.publish()
    assert books.to_date("twice") == first
    assert first["period_end"] == date(2023, 9, 20) and first["savings_shared"] == 0
    assert first["savings"] == pytest.approx(0.2 * OFFICE["2023-03":"2023-09-20"].sum(), rel=0.05)
    closed = books.close("2023-03", "2024-02", ["twice"]).closed
    assert [row["period_end"] for row in closed[-2:]] == [date(2023, 9, 20)] * 2
    assert books.paid("twice") == pytest.approx(first["incentive"])


def test_a_second_meter_on_one_source_is_noticed_and_not_paid(books):
    books.set_up(meter("twice"), meter("second", reading("twice"), SECOND))
    books.publish()
    second = books.to_date("second")
    assert second["savings_shared"] == pytest.approx(second["savings"])
    assert second["savings_payable"] == 0
    assert portfolio(books)["savings"] == pytest.approx(books.to_date("twice")["savings"])
    assert "same_source" in set(books.of("reviews", "second").kind)


def write_columns(books, name, **uses):
    days = pd.DataFrame(uses).resample("D").sum().tz_localize(None)
    days.round(3).to_csv(books.path / f"{name}.csv", index_label="date")


def column(name, file="wings", unit="kWh"):
    return f'source = {{ path = "{file}.csv", column = "{name}", unit = "{unit}" }}'


UNDECLARED = {
    "a copied file": ([meter("a"), meter("copy")], "a"),
    "one file through a glob": ([meter("a"), meter("again", reading("[a]"))], "a"),
    "an export by the hour, in MWh, with one reading corrected": (
        [meter("a"), meter("hourly", unit="MWh")],
        "a",
    ),
    "a sum of columns, and one of them": (
        [meter("both", column("North + South")), meter("north", column("North"))],
        "ab",
    ),
    "a sum of columns, and a copy of one": (
        [meter("a"), meter("both", column("South + North"))],
        "ab",
    ),
    "a sum within a longer sum": (
        [meter("all", column("North + South + East")), meter("two", column("South + East"))],
        "abc",
    ),
    "a main meter, and the same less a column": (
        [meter("main", column("Main")), meter("rest", column("Main - South"))],
        "ab",
    ),
    "a derived sum, and a meter that reads it": (
        [meter("ab"), meter("x", summed("a", "b")), *untreated("a", "b")],
        "ab",
    ),
    "columns that have nothing in common": (
        [meter("rest", column("Main - South")), meter("south", column("South"))],
        "ab",
    ),
}


@pytest.fixture
def wings(books):
    north, south, east = (use - SAVED[n] for n, use in zip("abc", (A, B, C), strict=True))
    write_columns(books, "wings", North=north, South=south, East=east, Main=north + south)
    books.write_days("copy", north)
    hourly = (north + 40 * (north.index == "2023-05-05 12:00")) / 1000
    hourly.rename("value").to_csv(books.path / "hourly.csv", index_label="timestamp")
    return books


@pytest.mark.parametrize(("tables", "parts"), UNDECLARED.values(), ids=UNDECLARED)
def test_readings_of_the_same_energy_count_once_whatever_their_paths(wings, tables, parts):
    wings.set_up(*tables)
    wings.publish()
    total, saved = portfolio(wings), truth(*parts)
    in_kwh = 1000 if total["unit"] == "MWh" else 1
    assert total["savings"] * in_kwh == pytest.approx(saved, rel=0.03)
    wings.close("2023-03", "2024-02")
    assert 0.15 * saved < 10 * wings.results("ledger").incentive_due.sum() < saved


def test_a_copy_that_is_added_later_takes_nothing_from_what_was_paid(wings):
    wings.set_up(meter("copy"))
    wings.publish()
    wings.close("2023-03", "2023-12")
    paid = wings.paid("copy")
    wings.set_up(meter("a", project=PROJECT.replace("03-01", "02-01")), meter("copy"))
    wings.publish()
    wings.close("2023-03", "2023-12")
    assert wings.paid("copy") == pytest.approx(paid) and wings.paid("a") == 0

    wings.set_up(meter("a", extra='distinct_from = ["copy"]'), meter("copy"))
    wings.publish()
    assert portfolio(wings)["savings"] == pytest.approx(2 * truth("a"), rel=0.03)


def test_sums_that_only_overlap_are_not_both_closed(wings):
    wings.set_up(meter("x", column("North + South")), meter("y", column("South + East")))
    wings.publish()
    result = wings.try_closing("2023-03", "2024-02")
    assert [each["payee_id"] for each in result.payments] == ["x"]
    assert "in part those of" in result.refusals[0] and "`derived`" in result.refusals[0]


@pytest.mark.parametrize(
    ("tables", "meter_id", "problem"),
    [
        ([meter("a", extra='part_of = "mian"'), meter("main")], "a", "did you mean 'main'"),
        ([meter("a", extra='part_of = "a"')], "a", "circle"),
        ([meter("a", 'same_as = "b"'), meter("b", 'same_as = "a"')], "a", "circle"),
        ([meter("a", extra='part_of = "g"'), meter("g", fuel="gas")], "a", "keep to one fuel"),
        ([meter("a", extra='same_as = "b"'), meter("b")], "a", "both `source` and `same_as`"),
        ([meter("a", extra='renamed_from = "b"'), meter("b")], "a", "'b' is still a meter"),
        ([meter("a", project=PROJECT + "\nreporting_end = 2023-01-01")], "a", "is before"),
        (
            [meter("m"), meter("s", extra='part_of = "m"'), meter("x", summed("m", "s"))],
            "x",
            "'s' is already in 'm'",
        ),
    ],
)
def test_a_mistaken_relation_is_named(tmp_path, tables, meter_id, problem):
    Books(tmp_path).set_up(*tables)
    assert problem in load_portfolio(tmp_path).meter_errors[meter_id]
