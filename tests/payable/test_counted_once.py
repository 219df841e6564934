"""Meters that measure the same energy: totals and payments count each kWh once."""

from datetime import date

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
    (hold,) = books.of("holds", "second").itertuples()
    assert (hold.cause, hold.other_meter_id) == ("counted_elsewhere", "twice")
    assert books.to_date("second")["savings_payable"] == 0
    assert "same_source" in set(books.of("reviews", "second").kind)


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
