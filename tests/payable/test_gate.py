"""Nothing is closed under a contradiction, and the terms of closed months cannot be edited."""

import csv
import io
import re
from datetime import date

import pandas as pd
import pytest
from support.payable import (
    BOILER,
    OFFICE,
    OUTDOORS,
    PROJECT,
    Books,
    meter,
    reported,
    saving,
    scaled,
)
from support.projects import SITE
from support.spreadsheets import recalculated

from meterline.analysis.studies.synthetic import Building
from meterline.sql.payable import ledger

KWH_A_THERM = 29.3071
SHOP = Building(base=30).use(OUTDOORS, 7)
# A heat pump takes over 40% of the boiler's work.
REPLACED = (BOILER - saving(BOILER, 0.4)) * KWH_A_THERM
PUMPED = SHOP + REPLACED / 3
RATE = 'incentive = { rate = 0.1, currency = "USD", unit = "kWh" }'


def building(name):
    return f"[buildings.{name}]\n{RATE}\n"


def member(name, home="hall", project=PROJECT, key="building"):
    table = meter(
        name, None, project, f'{key} = "{home}"', "gas" if name == "gas" else "electricity"
    )
    return re.sub("incentive = .*", "", table)


HALL = (building("hall"), member("gas"), member("power"))


@pytest.fixture
def books(tmp_path, database_url, prefect_server):
    books = Books(tmp_path)
    books.write_days("office", saving(OFFICE, 0.2))
    books.write_days("shop", saving(SHOP, 0.25))
    books.write_days("gas", saving(BOILER, 0.4))
    books.write_days("power", PUMPED)
    return books


def run(books, *tables, adjustments=None):
    books.set_up(*tables, adjustments=adjustments)
    books.publish()


def refusal_of(books, *months):
    """The one payee that is refused is left as it was."""
    before = len(books.query("SELECT 1 FROM core.closed_periods"))
    result = books.try_closing(*months)
    (refusal,) = (each for each in result.refusals if "was not closed" in each)
    assert len(books.query("SELECT 1 FROM core.closed_periods")) == before + len(result.closed)
    assert {row["meter_id"] for row in result.closed} <= {"shop"}
    assert {row["payee_id"] for row in result.payments} <= {"shop"}
    return refusal


def pasted(refusal):
    """The lines under the first contradiction."""
    return "\n".join(line.strip() for line in refusal.split("\n  - ")[1].splitlines()[1:])


def paid(books):
    return books.results("ledger").incentive_due.sum()


def test_a_rate_in_cents_is_refused_by_name_and_the_others_are_closed(books):
    in_cents = meter("office").replace("rate = 0.1", "rate = 10")
    run(books, in_cents, meter("shop"))
    printed = books.command("close", "2023-03", "--through", "2024-02")
    assert printed.returncode == 1
    assert "office was not closed" in printed.stderr and "not cents" in printed.stderr
    assert set(books.results("ledger").payee_id) == {"shop"}
    assert set(books.results("closed_periods").meter_id) == {"shop"}
    assert (
        books.row("SELECT * FROM mart.attention_items WHERE stops_closing")["meter_id"] == "office"
    )

    run(books, in_cents.replace("rate = 10", "confirmed = true, rate = 10"), meter("shop"))
    assert books.close("2023-03", "2024-02").payments[0]["incentive_due"] > 100_000


def test_a_rate_in_any_currency_is_held_against_the_tariff(books):
    books.set_up(meter("office").replace("rate = 0.1", "rate = 10"))
    settings = books.path / "meterline.toml"
    settings.write_text(settings.read_text().replace("USD", "ZAR"))
    books.publish()
    assert "10 ZAR for a kWh" in refusal_of(books, "2023-03")


CONTRADICTIONS = {
    "its building misspelt": ([member("power", "hal")], "alone in the building 'hal'"),
    "its building misspelt, beside a main meter": (
        [member("power", "hal"), member("office")],
        "alone in the building 'hal'",
    ),
    "the key misspelt": ([member("power", key="biulding"), member("office")], "'power' may belong"),
    "no electricity": ([], "no electricity meter"),
    "other dates": (
        [member("power", project=PROJECT.replace("03-01", "11-01"))],
        "the same dates as the building's others",
    ),
    "no project": ([member("power", project=None)], "It has no project"),
}


@pytest.mark.parametrize(("tables", "said"), CONTRADICTIONS.values(), ids=CONTRADICTIONS)
def test_a_building_with_a_fuel_missing_is_not_closed(books, tables, said):
    books.set_up(building("hall"), member("gas"), *tables, meter("shop"))
    books.publish()
    result = books.try_closing("2023-03", "2024-02")
    assert any(
        "the building hall was not closed" in each and said in each for each in result.refusals
    )
    assert set(books.results("ledger").payee_id) == {"shop"}
    assert set(books.results("closed_periods").meter_id) == {"shop"}


def test_an_adjustment_for_a_misspelt_meter_stops_that_meter_alone(books):
    entry = (
        '[meters.ofice.a]\nkind = "correct_sensor"\nstart = 2023-06-01\nfactor = 1.1\nreason = "a"'
    )
    run(books, meter("office"), meter("shop"), adjustments=entry)
    assert "did you mean 'office'" in refusal_of(books, "2023-03", "2023-08")


def test_a_baseline_that_takes_in_the_retrofit_waits_for_a_review(books):
    books.write_days("office", scaled(OFFICE, 0.8, "2022-09-01"))
    run(books, meter("office"), meter("shop"))
    refusal = refusal_of(books, "2023-03", "2024-02")
    assert "within the baseline period" in refusal and "2022-09-0" in refusal

    run(books, meter("office"), adjustments=pasted(refusal))
    assert books.try_closing("2023-03", is_dry_run=True).refusals == []

    run(books, meter("office", project=PROJECT.replace("2022-12-31", "2022-08-31")), adjustments="")
    assert 0 < books.close("2023-03", "2024-02").payments[0]["savings_due"] < 0.2 * reported(OFFICE)


def test_a_closing_that_fails_half_way_leaves_nothing(books, monkeypatch):
    run(books, *HALL)

    def fail(*_):
        raise OSError

    monkeypatch.setattr(ledger, "add_entry", fail)
    with pytest.raises(OSError):
        books.close("2023-03", "2023-08")
    assert books.query("SELECT 1 FROM core.closed_periods").empty


@pytest.mark.parametrize("tables", [[meter("office")], HALL], ids=["meter", "building"])
def test_a_new_rate_holds_from_a_day_that_is_still_open(books, tables):
    run(books, *tables)
    books.close("2023-03", "2023-08")
    edited = [each.replace("rate = 0.1", "rate = 0.2") for each in tables]
    run(books, *edited)
    refusal = refusal_of(books, "2023-09", "2023-11")
    assert "changes = [{ start = 2023-09-01, rate = 0.2 }]" in refusal
    assert pasted(refusal) in set(books.results("attention_items").lines_to_paste)

    run(books, *(each.replace(RATE, pasted(refusal)) for each in tables))
    (payment,) = books.close("2023-09", "2023-11").payments
    assert payment["incentive_due"] == pytest.approx(0.2 * payment["savings_due"])
    assert payment["savings_due"] > 0 and payment["reason"] is None
    books.close("2023-12", "2024-02")
    total = books.row("SELECT * FROM mart.payable WHERE period = 'to_date'")
    assert paid(books) == pytest.approx(total["incentive_payable"])


def test_what_a_later_month_takes_back_goes_at_the_rate_that_it_was_paid_at(books):
    books.write_days("office", scaled(saving(OFFICE, 0.2), 1.4, "2023-09-01"))
    dated = RATE.replace(" }", ", changes = [{ start = 2023-09-01, rate = 0.3 }] }")
    run(books, meter("office").replace(RATE, dated))
    books.close("2023-03", "2023-08")
    (payment,) = books.close("2023-09", "2024-02").payments
    assert payment["savings_due"] < 0
    assert payment["incentive_due"] == pytest.approx(0.1 * payment["savings_due"])


def test_a_meter_cannot_leave_a_paid_building_but_from_a_day(books):
    run(books, *HALL, member("office"))
    books.close("2023-03", "2023-08")
    run(books, building("hall"), member("gas"), member("office"))
    refusal = refusal_of(books, "2023-09")
    assert pasted(refusal) == "[buildings.hall.members.power]\nend = 2023-08-31"

    run(books, *HALL, member("office"), pasted(refusal))
    (payment,) = books.close("2023-09").payments
    assert payment["savings_true_up"] == 0
    assert 0 < payment["savings_due"] < (REPLACED + 0.2 * OFFICE)["2023-09"].sum()


def test_its_only_electricity_meter_cannot_leave_at_all(books):
    run(books, *HALL)
    books.close("2023-03", "2023-08")
    run(books, *HALL[:2])
    assert "was paid with 'power'" in refusal_of(books, "2023-09")
    run(books, *HALL, "[buildings.hall.members.power]\nend = 2023-08-31")
    assert "no electricity meter" in refusal_of(books, "2023-09")


def test_a_new_member_counts_from_a_day_that_is_still_open(books):
    run(books, *HALL)
    books.close("2023-03", "2023-08")
    run(books, *HALL, member("office"))
    lines = pasted(refusal_of(books, "2023-09"))
    assert lines == "[buildings.hall.members.office]\nstart = 2023-09-01"
    run(books, *HALL, member("office"), lines)
    assert books.close("2023-09").payments[0]["savings_true_up"] == 0
    part = books.row("SELECT * FROM mart.building_meters WHERE meter_id = 'office'")
    assert part["savings"] == pytest.approx(0.2 * OFFICE["2023-09":].sum(), rel=0.05)


def test_a_meter_that_moves_is_paid_by_one_building_on_each_day(books):
    stay = (*HALL, building("annex"), member("shop", "annex"))
    run(books, *stay, member("office"))
    books.close("2023-03", "2023-08")
    dates = "[buildings.hall.members.office]\nend = 2023-08-31\n"
    books.set_up(*stay, member("office", "annex"), dates)
    assert "on some of the same days" in books.try_closing("2023-09").refusals[0]
    dates += "[buildings.annex.members.office]\nstart = 2023-09-01"
    run(books, *stay, member("office", "annex"), dates)
    alone = books.command("close", "2023-09", "--building", "annex", "--dry-run")
    assert alone.returncode == 0 and "hall" not in alone.stdout
    assert [each["savings_true_up"] for each in books.close("2023-09", "2024-02").payments] == [
        0,
        0,
    ]
    parts = books.results("building_meters", "meter_id = 'office'")
    assert parts.savings.sum() == pytest.approx(books.to_date("office")["savings"])


TOGETHER = (building("hall"), member("office"), member("shop"))
APART = (building("east"), building("west"), member("office", "east"), member("shop", "west"))
ALONE = (meter("office"), meter("shop"))
REGROUPINGS = {
    "split": (TOGETHER, APART),
    "merged": (APART, TOGETHER),
    "dissolved": (TOGETHER, ALONE),
    "formed": (ALONE, TOGETHER),
}


@pytest.mark.parametrize(("before", "after"), REGROUPINGS.values(), ids=REGROUPINGS)
def test_each_meters_share_goes_with_it_to_a_new_payee(books, before, after):
    run(books, *before)
    books.close("2023-03", "2023-08")
    run(books, *after)
    due = sum(each["savings_due"] for each in books.close("2023-09").payments)
    assert 0 < due < 1.5 * (0.2 * OFFICE + 0.25 * SHOP)["2023-09"].sum()
    books.close("2023-10", "2024-02")
    payable = books.results("payable", "period = 'to_date'").incentive_payable.sum()
    assert paid(books) == pytest.approx(payable)

    # The year is now closed, so changing back moves nothing.
    run(books, *before)
    assert books.close("2024-02").payments == []
    assert books.results("payable", "period = 'to_date'").incentive_payable.sum() == pytest.approx(
        payable
    )


def test_a_merger_leaves_closed_days_at_the_rates_that_they_were_paid_at(books):
    run(books, meter("office").replace("rate = 0.1", "rate = 0.3"), meter("shop"))
    books.close("2023-03", "2023-08")
    run(books, *TOGETHER)
    first = paid(books) / books.results("ledger").savings_due.sum()
    (payment,) = books.close("2023-08").payments
    assert payment["incentive_due"] == pytest.approx(first * payment["savings_due"])
    (payment,) = books.close("2023-09").payments
    assert payment["incentive_due"] == pytest.approx(0.1 * payment["savings_due"])


def test_a_split_may_not_part_a_rise_from_the_fall_that_it_netted(books):
    run(books, *HALL, member("office"))
    books.close("2023-03", "2023-08")
    run(books, *HALL[:2], member("office"), building("pump"), member("power", "pump"))
    result = books.try_closing("2023-09")
    assert result.payments == [] and len(result.refusals) == 2
    assert "[buildings.pump.members.power]\nstart = 2023-09-01" in pasted(result.refusals[0])


def test_a_preview_records_nothing_and_its_lines_lead_to_what_is_then_due(books):
    books.write_days("office", scaled(saving(OFFICE, 0.2), 2 / 3, "2023-10-09"))
    dated = RATE.replace(" }", ", changes = [{ start = 2023-09-01, rate = 0.2 }] }")
    books.set_up(meter("office").replace(RATE, dated))
    books.advance(date(2024, 2, 29))
    books.close("2023-03", "2023-06")
    tables = ("payments", "payment_shares", "closed_periods", "closed_bands", "settlements")
    before = [books.query(f"SELECT t::text FROM core.{name} t").to_csv() for name in tables]
    months = ("close", "2023-07", "--through", "2024-02", "--dry-run")
    shown, listed = books.command(*months), books.command(*months, "--format", "csv")
    assert [books.query(f"SELECT t::text FROM core.{n} t").to_csv() for n in tables] == before

    lines = pd.DataFrame(csv.DictReader(io.StringIO(listed.stdout))).set_index("line")
    assert list(lines.index) == [
        *("savings", "margin", "held", "payable", "at_rate", "at_rate", "paid", "due")
    ]
    amounts, total = lines[["savings", "incentive"]].astype(float), books.to_date("office")
    assert list(amounts[:"held"].sum()) == pytest.approx(list(amounts.loc["payable"]))
    assert list(amounts.loc["at_rate"].sum()) == pytest.approx(list(amounts.loc["payable"]))
    assert list(amounts.loc[["payable", "paid"]].sum()) == pytest.approx(list(amounts.loc["due"]))
    assert list(amounts.savings[["savings", "held", "payable"]].abs()) == pytest.approx(
        [total[name] for name in ("savings", "savings_held", "savings_payable")]
    )

    page = (books.path / "reports/meters/office.html").read_text("utf-8").partition('id="due"')[2]
    for figure in amounts.abs().to_numpy().ravel():
        assert f"{figure:,.2f}" in shown.stdout and f"{figure:,.2f}" in page
    assert books.command("workbook", "--meter", "office", "-o", "office.xlsx").returncode == 0
    sheet = recalculated(books.path / "office.xlsx")[0]["Payment"]
    assert [row[3:5] for row in sheet[2:]] == [pytest.approx(row) for row in amounts.to_numpy()]

    (payment,) = books.close("2023-07", "2024-02").payments
    assert payment["incentive_due"] == pytest.approx(amounts.incentive["due"])
    kept = books.query("SELECT * FROM mart.ledger_lines WHERE payment_id = 2 ORDER BY place")
    assert list(kept.savings) == pytest.approx(list(amounts.savings))


def test_a_listed_meter_can_have_dated_rates(books):
    row = {
        "meter_id": "office",
        "site": "campus",
        "fuel": "electricity",
        "source.path": "office.csv",
    }
    project = {"baseline_start": "2022-01-01", "baseline_end": "2022-12-31"}
    project |= {"reporting_start": "2023-03-01", "incentive.rate": 0.1, "incentive.unit": "kWh"}
    project |= {"incentive.currency": "USD", "incentive.changes": "[{start=2023-09-01, rate=0}]"}
    listing = pd.DataFrame([row | {f"project.{key}": cell for key, cell in project.items()}])
    listing.assign(**{"source.unit": "kWh"}).to_csv(books.path / "meters.csv", index=False)
    books.configure('meter_list = "meters.csv"', SITE)
    books.publish()
    assert books.close("2023-03", "2023-08").payments[0]["incentive_due"] > 0
    (payment,) = books.close("2023-09", "2024-02").payments
    assert payment["savings_due"] > 0 and payment["incentive_due"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("key", ["incentiv", "# incentive"])
def test_a_building_that_loses_its_incentive_for_a_while_keeps_what_it_was_paid(books, key):
    run(books, *TOGETHER)
    books.close("2023-03", "2024-02")
    before = paid(books)
    run(books, TOGETHER[0].replace("incentive", key), *TOGETHER[1:])
    assert bool(books.try_closing("2024-02").refusals[1:]) == (key == "incentiv")
    run(books, *TOGETHER)
    books.close("2024-02")
    assert paid(books) == pytest.approx(before) and before > 0


@pytest.mark.parametrize(
    "origin", [None, 'same_as = "office"', 'derived = { add = ["office", "shop"] }']
)
def test_a_member_whose_savings_others_count_costs_its_building_nothing(books, origin):
    books.write_days("again", saving(OFFICE, 0.2))
    run(books, *TOGETHER)
    alone = books.row("SELECT * FROM mart.payable WHERE period = 'to_date'")["savings_payable"]
    again = re.sub("incentive = .*", "", meter("again", origin, extra='building = "hall"'))
    run(books, *TOGETHER, again)
    (payment,) = books.close("2023-03", "2024-02").payments
    assert payment["savings_due"] == pytest.approx(alone, rel=0.1)


def dated(**days):
    return "[buildings.hall.members.office]" + "".join(f"\n{k} = {d}" for k, d in days.items())


LATER = PROJECT.replace("03-01", "05-01")
REDATINGS = {
    "a start within its own closed days": (
        [TOGETHER[0], TOGETHER[2], meter("office")],
        [*TOGETHER, dated(start="2023-07-01")],
        dated(start="2023-09-01"),
    ),
    "an end that is removed": (
        [*TOGETHER, dated(end="2023-05-31")],
        TOGETHER,
        dated(end="2023-05-31"),
    ),
    "a start that is removed": (
        [*TOGETHER, dated(start="2023-05-01")],
        TOGETHER,
        dated(start="2023-05-01"),
    ),
    "a merger of other years": (
        [meter("shop"), meter("office", project=LATER)],
        [TOGETHER[0], TOGETHER[2], member("office", project=LATER), dated(start="2023-05-01")],
        dated(start="2023-09-01"),
    ),
}


@pytest.mark.parametrize(("before", "after", "mend"), REDATINGS.values(), ids=REDATINGS)
def test_a_members_dates_cannot_be_edited_under_closed_months(books, before, after, mend):
    run(books, *before)
    books.close("2023-03", "2023-08")
    run(books, *after)
    assert pasted(refusal_of(books, "2023-09")) == mend
    run(books, *(each for each in after if "members" not in each), mend)
    (payment,) = books.close("2023-09").payments
    assert payment["savings_true_up"] == pytest.approx(0, abs=1e-3)


def test_a_water_meter_in_a_paid_building_may_have_its_own_incentive(books):
    books.write_days("water", saving(SHOP, 0.3) / 100)
    water = meter("water", extra='building = "hall"', fuel="water", unit="m3")
    run(books, *TOGETHER, water.replace('"USD", unit = "kWh"', '"USD", unit = "m3"'))
    assert {each["payee_id"] for each in books.close("2023-03", "2023-08").payments} == {
        "hall",
        "water",
    }
