"""Closings pay what is payable to date, once, whatever changes between them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.payable import (
    BOILER,
    HOURS,
    OFFICE,
    PROJECT,
    Books,
    during,
    meter,
    reading,
    reported,
    saving,
    scaled,
)

SAVING = saving(OFFICE, 0.2)
MONTHS = [str(month) for month in pd.period_range("2023-03", "2024-02", freq="M")]
YEAR = MONTHS[0], MONTHS[-1]


@pytest.fixture
def books(tmp_path, database_url, prefect_server):
    books = Books(tmp_path)
    books.write_days("office", SAVING)
    return books


def payments(books, meter_id):
    return books.of("payments", meter_id, "payment_id")


def test_twelve_closings_pay_what_one_would(books):
    books.reuses_readings = True
    books.write_days("twin", SAVING)
    # It saves in the cold months and uses more in the warm ones, by gradual turns.
    swing = 0.35 * np.cos((HOURS.day_of_year - 60) * 2 * np.pi / 365) * during("2023-02-01")
    books.write_days("swinging", OFFICE * (1 - swing))
    books.set_up(meter("office"), meter("twin"), meter("swinging"))
    books.publish()
    for month in MONTHS:
        books.close(month, meters=["office", "swinging"])
    books.close(*YEAR, ["twin"])
    assert (len(payments(books, "office")), len(payments(books, "twin"))) == (12, 1)
    assert books.paid("office") == pytest.approx(books.paid("twin"))
    assert books.paid("twin") == pytest.approx(books.to_date("twin")["incentive"])
    swinging = payments(books, "swinging")
    assert swinging.incentive_due.max() > 100 and swinging.incentive_due.min() < -100
    assert books.paid("swinging") == pytest.approx(0, abs=1e-6)
    assert swinging.reason.isna().all()
    assert books.close(*YEAR).payments == []


def test_a_renamed_meter_is_paid_once_with_or_without_the_key(books):
    books.set_up(meter("office"))
    books.publish()
    books.close(*YEAR)
    paid, before = books.paid("office"), books.results("savings_monthly")

    books.write_days("north", SAVING)
    books.set_up(meter("north"))
    books.publish()
    books.close(*YEAR)
    assert books.causes("north") == ["counted_elsewhere"]
    assert books.paid("office", "north") == pytest.approx(paid)

    books.set_up(meter("north", extra='renamed_from = "office"'))
    books.publish()
    assert books.close(*YEAR).payments == []
    assert books.paid("north") == pytest.approx(paid) and books.causes("north") == []
    after = books.results("savings_monthly", "meter_id = 'north'")
    pd.testing.assert_frame_equal(after, before.assign(meter_id="north"))
    assert "office" not in set(books.results("meters").meter_id)


def test_a_month_is_not_closed_again_under_new_dates(books):
    books.set_up(meter("office"))
    books.publish()
    books.close("2023-03", "2023-06")
    books.set_up(meter("office", project=PROJECT.replace("2023-03-01", "2023-06-15")))
    books.publish()
    assert "overpaid" in set(books.of("attention_items", "office", "kind").kind)
    again = books.close("2023-06")
    assert again.closed == [] and "2023-06-01 to 2023-06-30" in again.notes[0]
    june = books.row("SELECT * FROM mart.savings_monthly WHERE period_start = '2023-06-15'")
    assert books.paid("office") == pytest.approx(june["incentive"])
    assert payments(books, "office").reason[1] == "settings_changed"
    assert books.query("SELECT * FROM mart.reviews WHERE kind = 'overpaid'").empty
    moved = books.results("restatements", "is_after_closing AND incentive_before > 0")
    assert [day.month for day in moved.period_start] == [3, 4, 5, 6]


def test_a_new_method_restates_the_closed_months_of_an_open_year(books):
    books.set_up(meter("office"))
    books.publish()
    books.close("2023-03", "2024-01")
    was = books.to_date("office")
    books.set_up(meter("office", extra='uncertainty.method = "ashrae"'))
    books.publish()
    now = books.to_date("office")
    june = books.row("SELECT * FROM mart.restatements WHERE period_start = '2023-06-01'")
    assert (june["reason"], june["is_after_closing"]) == ("settings_changed", True)
    assert june["savings_lower_after"] > june["savings_lower_before"]
    assert books.results("restatements").savings_change.sum() == 0
    assert now["incentive"] > 1.2 * was["incentive"]


def test_a_corrected_baseline_shows_what_was_overpaid_and_takes_it_back(books):
    books.write_days("office", scaled(SAVING, 1.04, "2022-01-01", "2023-01-01"))
    books.set_up(meter("office"))
    books.publish()
    books.close("2023-03", "2024-01")
    books.write_days("office", SAVING)
    books.publish()
    (item,) = books.of("attention_items", "office", "kind").query("kind == 'overpaid'").message
    printed = books.command("close", "2024-02")
    last = payments(books, "office").iloc[-1]
    assert last.savings_true_up == pytest.approx(
        -0.04 * OFFICE["2023-03":"2024-01"].sum(), rel=0.15
    )
    assert f"{-0.1 * last.savings_true_up:,.2f} USD" in item and "baseline_refitted" in last.reason
    assert f"due now {last.incentive_due:,.2f} USD" in printed.stderr
    assert "bounds: calibrated" in printed.stderr
    assert books.paid("office") == pytest.approx(books.to_date("office")["incentive"])


def test_the_same_gas_in_another_unit_moves_nothing(books):
    gas, kwh = saving(BOILER, 0.3), 29.307107017222222
    books.write_days("gas", gas)
    books.set_up(meter("gas", fuel="gas"))
    books.publish()
    books.close("2023-03", "2024-01")
    books.write_days("gas", gas * kwh)
    books.set_up(meter("gas", fuel="gas", unit="kWh"))
    books.publish()
    changes = (
        books.results("restatements", "true") if len(books.of("restatements", "gas")) else None
    )
    assert changes is None or changes.savings_change.abs().max() < 0.1
    closed = books.of("closed_periods", "gas")
    assert set(closed.unit) == {"therm"}
    assert list(closed.savings) == pytest.approx(list(closed.savings_closed), abs=0.01)
    months = books.of("savings_monthly", "gas").dropna(subset="savings_closed")
    assert list(months.savings_closed) == pytest.approx(list(months.savings), abs=0.1)
    books.close("2024-02")
    total = books.to_date("gas")
    assert payments(books, "gas").savings_due.sum() == pytest.approx(total["savings_payable"])
    assert books.paid("gas") == pytest.approx(total["incentive_payable"]) and books.paid("gas") > 0


def test_energy_paid_for_in_one_currency_is_not_paid_again_in_another(books):
    books.set_up(meter("office"))
    books.publish()
    books.close("2023-03", "2023-08")
    in_euros = 'rate = 0.2, changes = [{ start = 2023-09-01, rate = 0.3 }], currency = "EUR"'
    books.set_up(meter("office").replace('rate = 0.1, currency = "USD"', in_euros))
    books.publish()
    (payment,) = books.close("2023-09").payments
    assert payment["incentive_due"] == pytest.approx(0.3 * payment["savings_due"])
    assert 0 < payment["savings_due"] < 0.2 * OFFICE["2023-09"].sum()


@pytest.mark.parametrize("seed", [1, 2])
def test_random_changes_and_closings_never_pay_a_kwh_twice(books, seed):
    rng = np.random.default_rng(seed)
    name, old, start, use, horizon = "m0", None, "2023-03-01", SAVING, ""

    def publish():
        books.write_days("office", use)
        extra = f'renamed_from = "{old}"' if old else ""
        books.set_up(meter(name, reading("office"), PROJECT.replace("2023-03-01", start), extra))
        books.publish()

    publish()
    for step in range(1, 8):
        for change in rng.choice(["rename", "re-date", "revise"], 2, replace=False):
            if change == "rename":
                name, old = f"m{step}", name
            elif change == "re-date":
                start = str(date(2023, int(rng.integers(2, 8)), int(rng.integers(1, 29))))
            else:
                first = pd.Timestamp("2022-06-01") + pd.Timedelta(days=int(rng.integers(550)))
                days = (str(day.date()) for day in (first, first + pd.Timedelta(days=40)))
                use = scaled(SAVING, rng.choice([0.5, 0.93, 1.1]), *days)
        publish()
        first, last = sorted(rng.choice(MONTHS[: 4 + step], 2))
        books.close(first, last)
        horizon = max(horizon, last)

        through = pd.Period(horizon).end_time.date()
        total = books.query(
            "SELECT savings_payable FROM mart.savings_cumulative WHERE period_end = %(d)s",
            d=through,
        )
        payable = total.savings_payable.item() if len(total) else 0
        due = books.row(
            "SELECT coalesce(sum(savings_due), 0) AS energy, "
            "coalesce(sum(incentive_due), 0) AS money FROM mart.payments"
        )
        assert (due["energy"], due["money"]) == pytest.approx((payable, 0.1 * payable), abs=1e-3)
        assert due["energy"] <= 0.2 * OFFICE[start : str(through)].sum() + 1e-3
        assert not books.results("closed_periods").is_overlapping.any()
    assert list(books.results("meters").meter_id) == [name]
    books.close(*YEAR)
    assert 0.2 * 0.2 * reported(OFFICE) < 10 * books.paid(name) < 0.2 * reported(OFFICE)
