"""Each project year is settled by itself, and a closed one moves only with its own facts."""

from datetime import date

import pandas as pd
import pytest
from support.payable import meter
from support.years import PROJECT, STARTS, WORKS, LongBooks, daily_use, months_of, scaled

from meterline.schemas.loading.calibration_file import shipped_calibration

OFFICE = daily_use(1)
SAVING = scaled(OFFICE, 0.8, WORKS)
TABLE = meter("office", project=PROJECT)


@pytest.fixture
def books(tmp_path, database_url, prefect_server):
    return LongBooks(tmp_path)


def run(books, use, *tables, year=5, adjustments=None):
    books.write_days("office", use[: months_of(year)[1]])
    books.set_up(*(tables or [TABLE]), adjustments=adjustments)
    books.publish()


def test_a_saving_that_ends_keeps_what_its_years_were_paid(books):
    dues = []
    for year in (1, 2, 3):
        run(books, scaled(OFFICE, 0.8, WORKS, STARTS[2]), year=year)
        (payment,) = books.close(*months_of(year)).payments
        dues.append(payment["incentive_due"])
        assert payment["reason"] is None
    assert min(dues[:2]) > 0.1 * 0.1 * OFFICE["2020-03":"2021-02"].sum() and dues[2] == 0
    years = books.of("savings_yearly", "office").query("is_counted")
    assert list(years.incentive_payable) == pytest.approx(dues)
    assert books.to_date("office")["incentive_payable"] == pytest.approx(sum(dues))


@pytest.mark.parametrize("carry_losses", [False, True])
def test_a_year_of_higher_use_is_a_loss_that_only_the_terms_set_against_later_ones(
    books, carry_losses
):
    terms = TABLE.replace("rate = ", f"carry_losses = {str(carry_losses).lower()}, rate = ")
    entry = '[meters.office.{0}]\nkind = "no_change"\nstart = {0}\nreason = "Seen."\n'
    back = "".join(map(entry.format, STARTS[1:3]))
    run(books, scaled(SAVING, 1.6, STARTS[1], STARTS[2]), terms, adjustments=back)
    books.close("2020-03", "2025-02")
    lines = books.results("ledger_lines").groupby("line").savings.sum()
    assert lines["loss"] == pytest.approx(0.28 * OFFICE["2021-03":"2022-02"].sum(), rel=0.05)
    assert lines.get("earlier_loss", 0) == pytest.approx(-lines["loss"] * carry_losses)
    paid, years = books.paid_by_year("savings_due"), books.of("savings_yearly", "office")
    assert paid[STARTS[1]] == 0 and paid[STARTS[0]] > 0
    assert paid.sum() == pytest.approx(
        years.savings_certain[years.is_counted].sum() - lines["loss"] * carry_losses
    )


def test_no_later_band_moves_a_closed_year_even_when_a_late_reading_does(books):
    late = slice("2020-06-10", "2020-06-12")
    run(books, SAVING.drop(SAVING[late].index), year=2)
    books.close("2020-03", "2022-02")
    paid = books.paid_by_year("savings_due")

    calibration = shipped_calibration()
    wider = calibration.reading.model_copy(
        update={"hidden_drift": 3 * calibration.reading.hidden_drift}
    )
    (books.path / "own.json").write_text(
        calibration.model_copy(update={"reading": wider}).to_json()
    )
    for top, extra in (
        ('calibration = "own.json"', ""),
        ("", 'uncertainty.method = "ashrae"'),
        ("confidence = 0.6", ""),
    ):
        books.set_up(meter("office", None, PROJECT, extra))
        settings = books.path / "meterline.toml"
        settings.write_text(f"{top}\n{settings.read_text()}")
        books.publish()
        assert books.close("2022-02").payments == []

    books.write_days("office", SAVING[:"2022-02"])
    books.publish()
    (payment,) = books.close("2022-02").payments
    moved = books.paid_by_year("savings_due") - paid
    assert moved[STARTS[0]] == pytest.approx(0.2 * OFFICE[late].sum(), rel=0.5)
    assert moved[STARTS[1]] == 0
    assert "late_readings" in payment["reason"]
    reasons = [line["reason"] for line in payment["lines"] if line["line"] == "due"]
    assert reasons == [payment["reason"], None]


def test_a_fault_that_is_found_moves_its_own_year_and_says_so(books):
    run(books, scaled(SAVING, 0.95, "2021-06-01", "2021-12-01"), year=3)
    books.close("2020-03", "2023-02")
    paid = books.paid_by_year()
    found = (
        '[meters.office.drift]\nkind = "correct_sensor"\nstart = 2021-06-01\nend = 2021-11-30\n'
        'factor = 1.0526\nreason = "It read low."'
    )
    run(books, scaled(SAVING, 0.95, "2021-06-01", "2021-12-01"), year=3, adjustments=found)
    (payment,) = books.close("2023-02").payments
    assert [day for day, moved in (books.paid_by_year() - paid).items() if moved] == [STARTS[1]]
    assert payment["reason"] == "adjustments_changed"


def test_a_hold_that_runs_into_the_next_year_is_one_hold_and_one_entry_releases_it(books):
    use = scaled(SAVING, 0.6, "2020-11-09")
    run(books, use, year=2)
    (hold,) = books.of("holds", "office").itertuples()
    assert (hold.period_start, hold.period_end) == (date(2020, 11, 9), date(2022, 2, 28))
    (payment,) = books.close("2020-03", "2022-02").payments
    held = [-line["savings"] for line in payment["lines"] if line["line"] == "held"]
    assert len(held) == 2 and sum(held) == pytest.approx(hold.savings_held)

    run(books, use, year=2, adjustments=hold.lines_to_accept)
    (payment,) = books.close("2022-02").payments
    assert payment["savings_due"] == pytest.approx(hold.savings_held, rel=0.15)


def test_a_copy_counts_once_only_in_the_years_in_which_it_was_one(books):
    own = scaled(daily_use(2), 0.8, WORKS)
    books.write_days("shop", pd.concat([SAVING[:"2021-02"], own["2021-03":"2022-02"]]))
    run(books, SAVING, TABLE, meter("shop", project=PROJECT), year=2)
    first, second = books.of("savings_yearly", "shop").query("is_counted").itertuples()
    assert (first.savings_shared, first.savings_payable) == pytest.approx((first.savings, 0))
    assert second.savings_shared == 0 < second.savings_payable


def test_a_copy_of_one_meter_and_then_of_another_is_not_closed(books):
    shop = scaled(daily_use(2), 0.8, WORKS)[:"2022-02"]
    books.write_days("shop", shop)
    books.write_days("copy", pd.concat([SAVING[:"2021-02"], shop["2021-03":]]))
    run(books, SAVING, TABLE, *(meter(name, project=PROJECT) for name in ("shop", "copy")), year=2)
    result = books.try_closing("2020-03", "2022-02")
    assert [each["payee_id"] for each in result.payments] == ["office", "shop"]
    assert 'in part those of "shop"' in result.refusals[0]


def test_days_that_no_longer_count_are_taken_back_on_a_line_of_their_own(books):
    run(books, SAVING, year=2)
    books.close("2020-03", "2021-08")
    paid = books.paid_by_year()
    run(books, SAVING, meter("office", project=PROJECT + "\nreporting_end = 2021-02-28"), year=2)
    books.close("2021-08")
    assert list(books.paid_by_year()) == pytest.approx([paid.iloc[0], 0], abs=1e-6)
