"""One ledger for meters and buildings, and what follows when a paid figure moves."""

import pytest
from support.payable import BOILER, OFFICE, PROJECT, WORKS, Books, meter, saving, scaled
from support.projects import meter_table
from support.publishing import SHORT_TRACKING

HALL = """
[buildings.hall]
incentive = { rate = 0.1, currency = "USD", unit = "kWh" }
"""
TOO_LOW = """
[meters.gas.multiplier]
kind = "correct_sensor"
start = 2023-01-20
factor = 1.2
reason = "The new meter read low."
"""


def member(name, fuel="electricity", unit="kWh"):
    return meter_table(name, PROJECT, f'{SHORT_TRACKING}building = "hall"', fuel, unit)


@pytest.fixture
def books(tmp_path, database_url, prefect_server):
    books = Books(tmp_path)
    books.write_days("gas", saving(BOILER, 0.35))
    books.write_days("power", scaled(OFFICE, 0.95, WORKS))
    books.write_days("shop", saving(OFFICE, 0.2))
    books.set_up(HALL, member("gas", "gas", "therm"), member("power"), meter("shop"))
    books.publish()
    books.close("2023-03", "2023-12")
    return books


def test_an_overpaid_building_is_restated_told_of_and_trued_up(books):
    ledger = books.results("ledger").set_index("payee_id")
    assert dict(ledger.payee_kind) == {"hall": "building", "shop": "meter"}
    assert set(books.results("closed_periods").meter_id) == {"gas", "power", "shop"}
    (books.path / "adjustments.toml").write_text(TOO_LOW)
    books.advance()

    restated = books.results("building_restatements", "period = 'month'")
    months = books.results("building_savings", "period = 'month'").set_index("period_start")
    assert set(restated.reason) == {"adjustments_changed"}
    assert list(restated.savings_after) == pytest.approx(
        list(months.savings[restated.period_start])
    )
    assert len(restated) >= 10
    assert (restated.savings_before >= restated.savings_after).all()
    item = books.row("SELECT * FROM mart.portfolio_attention WHERE building_id = 'hall'")
    assert (item["kind"], item["actions"][0]["action"]) == ("overpaid", "close")
    assert "--building hall" in item["next_step"]
    page = (books.path / "reports/buildings/hall.html").read_text("utf-8")
    assert "More has been paid than is payable" in page and "adjustments changed" in page
    assert "hall: More has been paid" in books.command("status").stderr

    (payment,) = books.close("2023-12").payments
    assert (payment["payee_id"], payment["reason"]) == ("hall", "adjustments_changed")
    assert payment["savings_true_up"] == payment["savings_due"] < 0
    assert f"{-payment['incentive_due']:,.2f} USD" in item["message"]
    assert books.query("SELECT FROM mart.portfolio_attention WHERE kind = 'overpaid'").empty


def test_energy_that_a_building_was_paid_for_is_not_paid_again_under_another_name(books):
    books.set_up(
        meter(
            "boiler", 'source = { path = "gas*.csv", column = "value", unit = "therm" }', fuel="gas"
        )
    )
    books.publish()
    assert books.causes("boiler")[0] == "counted_elsewhere"
    (payment,) = books.close("2023-03", "2023-12").payments
    assert payment["incentive_due"] == 0
