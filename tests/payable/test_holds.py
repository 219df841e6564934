"""Falls that are not savings, through the pipeline. Unless a case says so, nothing was saved."""

import json
import tomllib
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support.payable import (
    BOILER,
    HOURS,
    OFFICE,
    OUTDOORS,
    PROJECT,
    START,
    WORKS,
    Books,
    during,
    meter,
    reported,
    saving,
    scaled,
)

from meterline.analysis.studies.synthetic import Building, savings_path

SAVING = saving(OFFICE, 0.2)
DAYLIGHT = np.maximum(np.sin((HOURS.hour - 6) * np.pi / 12), 0)
SOLAR = during("2023-06-05") * DAYLIGHT * (50 - 25 * np.cos(HOURS.day_of_year * 2 * np.pi / 365))
SUBMETER = 0.6 * Building().use(OUTDOORS, 2)
SCHOOL = OFFICE * np.where((HOURS.month >= 7) & (HOURS.month <= 8), 0.45, 1)
SINKING = savings_path(HOURS, {date(2023, 5, 1): 0, date(2023, 8, 1): 0.5})
HOT_WATER = Building(base=0.6, occupied=0.8, cooling=0, heating=0, days_open=7).use(OUTDOORS, 5)
IS_ESTIMATED = during(START) & (HOURS.day % 3 == 0)

ELECTRICITY = {
    "tenth_in_works": (scaled(OFFICE, 0.1, WORKS), "scale_error"),
    "halved_in_works": (scaled(OFFICE, 0.5, WORKS), "too_large"),
    "phase_at_once": (scaled(OFFICE, 2 / 3, "2023-03-06"), "step_down"),
    "phase_next_day": (scaled(OFFICE, 2 / 3, "2023-03-02"), "step_down"),
    "sinking": (OFFICE * (1 - SINKING), "too_large"),
    "phase_in_june": (scaled(OFFICE, 2 / 3, "2023-06-12"), "step_down"),
    "halved_in_june": (scaled(OFFICE, 0.5, "2023-06-20"), "step_down"),
    "phase_last_week": (scaled(OFFICE, 2 / 3, "2023-06-27"), "step_down"),
    "trickling": (scaled(OFFICE, 0.04, "2023-05-01", "2023-07-01"), "dead_meter"),
    "closed": (scaled(OFFICE, 0.4, "2023-06-01", "2023-10-01"), "step_down"),
    "repaired": (scaled(OFFICE, 0.6, "2023-07-10", "2023-11-13"), "step_down"),
    "solar_net": (OFFICE - SOLAR, "step_down"),
    "solar_import": ((OFFICE - SOLAR).clip(lower=0), "step_down"),
}
GAS = {
    "gas_from_august": (scaled(BOILER, 0, "2023-08-01"), "dead_meter"),
    "gas_isolated": (scaled(saving(BOILER, 0.2), 0, "2023-02-20"), "dead_meter"),
}
OTHER_CAUSES = {
    "difference": "negative_use",
    "estimated": "estimated_readings",
    "carried": "unsupported_carry",
    "school": "unseen_season",
}
CAUSES = {name: cause for name, (_, cause) in (ELECTRICITY | GAS).items()} | OTHER_CAUSES
# With a true saving.
SOUND = {
    "sound": SAVING,
    "carried_rightly": SAVING,
    "saving_then_phase": scaled(SAVING, 2 / 3, "2023-09-11"),
    "sixty": saving(OFFICE, 0.6),
    "sixty_then_phase": scaled(saving(OFFICE, 0.6), 2 / 3, "2023-10-09"),
}
SOUND_GAS = {
    "removed": scaled(BOILER, 0, "2023-11-13"),
    "heating_alone": saving(BOILER, 0.4) + HOT_WATER,
    "removed_in_spring": scaled(BOILER, 0, "2023-04-03") + HOT_WATER,
    "gas_in_spring": scaled(saving(BOILER, 0.2), 0, "2023-03-05", "2023-05-05"),
    "winter_gap": saving(BOILER, 0.2)[~during("2024-01-05", "2024-02-08")],
    "summer_gap": saving(BOILER, 0.2)[~during("2023-07-03", "2023-08-25")],
}
CARRIED = """
[meters.{}.new-baseline]
kind = "new_baseline"
baseline = [2023-03-01, 2023-10-31]
start = 2023-11-01
carry_savings = 0.2
reason = "Agreed"
"""
ADJUSTMENTS = CARRIED.format("carried") + CARRIED.format("carried_rightly")
ADJUSTMENTS += '[meters.removed_in_spring.a]\nkind = "no_change"\nstart = 2023-04-03\nreason = "a"'


def plant(books):
    readings = {name: use for name, (use, _) in (ELECTRICITY | GAS).items()} | SOUND | SOUND_GAS
    readings |= {"main": OFFICE, "carried": OFFICE, "school": SCHOOL}
    readings["sub"] = scaled(SUBMETER, 2.2, "2023-05-01")
    for name, use in readings.items():
        books.write_days(name, use)
    estimated = OFFICE.where(~IS_ESTIMATED, 0.6 * OFFICE).round(3)
    table = {"value": estimated, "quality": IS_ESTIMATED.map({True: "estimated", False: "actual"})}
    pd.DataFrame(table).to_csv(books.path / "estimated.csv", index_label="timestamp")
    projects = {
        "main": None,
        "sub": None,
        "carried": PROJECT + "\nexpected_savings = 0.2",
        "school": "baseline = [2022-01-01, 2022-05-31]\nreporting_start = 2023-03-01",
    }
    tables = [
        meter(name, None, projects.get(name, PROJECT), fuel="gas" if is_gas else "electricity")
        for name in (*readings, "estimated")
        for is_gas in [name in GAS | SOUND_GAS]
    ]
    tables = [
        each.replace("[meters.repaired]", '[meters.repaired]\ngroup = "tracked"') for each in tables
    ]
    summer = "baseline = [2022-01-01, 2022-05-31]\nreporting_start = 2023-06-01"
    books.write_days("from_summer", saving(SCHOOL, 0.15))
    tables += [meter("from_summer", project=summer), meter("sixty_estimated")]
    table["value"] = saving(estimated, 0.6).round(3)
    pd.DataFrame(table).to_csv(books.path / "sixty_estimated.csv", index_label="timestamp")
    difference = meter("difference", 'derived = { add = ["main"], subtract = ["sub"] }')
    books.set_up(*tables, difference, adjustments=ADJUSTMENTS)


@pytest.fixture(scope="module")
def story(tmp_path_factory, module_database_url, prefect_server):
    """June is closed on its last day. Then the year is run, and the true savings are accepted."""
    books = Books(tmp_path_factory.mktemp("holds"), reuses_readings=True)
    plant(books)
    books.publish(date(2023, 6, 30))
    in_june = books.results("savings_monthly", "period_start = '2023-06-01'").set_index("meter_id")
    books.close("2023-03", "2023-06")
    books.advance(date(2024, 2, 29))
    held = {view: books.results(view) for view in ("savings_to_date", "holds", "alerts")}
    printed = books.command("holds", "--meter", "sixty", "--meter", "removed")
    too_large = held["holds"].query("meter_id in ('sixty_then_phase', 'sixty_estimated')")
    accepted = "\n".join(too_large.query("cause == 'too_large'").lines_to_accept)
    (books.path / "adjustments.toml").write_text(f"{ADJUSTMENTS}\n{printed.stdout}\n{accepted}")
    books.advance(date(2024, 2, 29))
    totals = held["savings_to_date"].set_index("meter_id")
    return SimpleNamespace(books=books, in_june=in_june, totals=totals, printed=printed, **held)


@pytest.fixture(scope="module")
def books(story):
    return story.books


@pytest.mark.parametrize(("meter_id", "cause"), CAUSES.items())
def test_a_fall_that_is_no_saving_is_held_under_its_cause_and_not_paid(books, meter_id, cause):
    total = books.to_date(meter_id)
    assert books.causes(meter_id)[0] == cause
    assert total["savings"] > 0
    assert total["is_held"] and total["savings_payable"] == total["incentive_payable"] == 0
    # A slow fall is not yet seen in June, and what it was paid then is taken back.
    if meter_id == "sinking":
        books.close("2024-02", meters=[meter_id])
    assert books.paid(meter_id) == 0
    assert "savings_held" in set(books.of("attention_items", meter_id, "priority").kind)


def test_holds_add_up_to_what_the_months_and_the_total_hold(books):
    def by_meter(view, where="true"):
        return books.results(view, where).groupby("meter_id").savings_held.sum()

    held = by_meter("holds")
    months, total = by_meter("savings_monthly", "is_counted"), books.results("savings_to_date")
    saved = total.set_index("meter_id").savings.clip(lower=0)
    for other in (by_meter("savings_to_date"), months.clip(upper=saved)):
        assert dict(other[other != 0]) == pytest.approx(dict(held))
    (hold,) = books.of("holds", "phase_in_june").itertuples()
    lost = (OFFICE - ELECTRICITY["phase_in_june"][0]).sum()
    assert (hold.period_start, hold.is_ongoing) == (date(2023, 6, 12), True)
    assert hold.savings_held == pytest.approx(lost, rel=0.1)
    assert hold.incentive_held == pytest.approx(0.1 * hold.savings_held)
    assert hold.cost_savings_held == pytest.approx(0.2 * hold.savings_held)


@pytest.mark.parametrize("meter_id", ["phase_in_june", "halved_in_june", "phase_last_week"])
def test_a_fault_is_held_by_the_end_of_its_own_month(story, meter_id):
    june = story.in_june.loc[meter_id]
    lost = (OFFICE - ELECTRICITY[meter_id][0])["2023-06"].sum()
    assert june.savings_held == pytest.approx(lost, rel=0.25) and june.savings_payable == 0
    (payment,) = story.books.of("payments", meter_id).itertuples()
    assert [hold["cause"] for hold in payment.holds] == ["step_down"]


def test_a_closure_in_an_unseen_season_is_one_hold(books):
    assert books.causes("from_summer")[0] == "unseen_season"
    assert books.to_date("from_summer")["savings_payable"] < 0.15 * SCHOOL["2023-06":].sum()


def test_a_step_days_after_the_works_is_not_put_down_to_them(books):
    assert list(books.of("events", "phase_at_once").status) == ["unexplained"]


@pytest.mark.parametrize(
    "meter_id", ["sound", "carried_rightly", "winter_gap", "heating_alone", "removed_in_spring"]
)
def test_a_sound_meter_has_no_hold_and_keeps_its_certain_savings(books, meter_id):
    total = books.to_date(meter_id)
    assert books.causes(meter_id) == [] and total["savings_held"] == 0
    assert total["savings_payable"] == total["savings_certain"]


def test_only_the_doubtful_part_is_held(books):
    sound, faulty = books.to_date("sound"), books.to_date("saving_then_phase")
    assert faulty["savings"] > 0.3 * reported(OFFICE)
    assert faulty["savings"] - faulty["savings_held"] == pytest.approx(sound["savings"], rel=0.1)
    # Its held days cannot show that the building stayed steady, so its band is a little wider.
    assert 0.8 < faulty["savings_payable"] / sound["savings_payable"] < 1


def test_the_lines_that_correct_a_fault_recover_the_true_saving(books):
    (lines,) = books.of("holds", "saving_then_phase").lines_to_correct
    (correction,) = tomllib.loads(lines)["meters"]["saving_then_phase"].values()
    assert (correction["kind"], correction["start"]) == ("correct_sensor", date(2023, 9, 11))
    assert correction["factor"] == pytest.approx(1.5, abs=0.05) and "end" not in correction


@pytest.mark.parametrize(
    ("meter_id", "truth"),
    [("sixty", 0.6 * reported(OFFICE)), ("removed", BOILER["2023-11-13":].sum())],
)
def test_a_real_fall_is_paid_in_full_after_the_one_entry_that_is_printed(story, meter_id, truth):
    before, after = story.totals.loc[meter_id], story.books.to_date(meter_id)
    assert before.savings == after["savings"] == pytest.approx(truth, rel=0.05)
    assert before.savings_payable == 0
    assert len(tomllib.loads(story.printed.stdout)["meters"][meter_id]) == 1
    assert after["savings_held"] == 0
    assert after["savings_payable"] == after["savings_certain"] > 0.5 * truth


def test_accepting_one_fall_does_not_accept_the_next(books):
    (hold,) = books.of("holds", "sixty_then_phase").itertuples()
    assert (hold.cause, hold.period_start) == ("step_down", date(2023, 10, 9))
    assert books.causes("sixty_estimated") == ["estimated_readings"]
    sound = books.to_date("sixty")["savings_payable"]
    assert books.to_date("sixty_then_phase")["savings_payable"] == pytest.approx(sound, rel=0.03)


def test_a_released_hold_lands_in_the_next_closing_with_its_cause(books):
    books.close("2023-07", "2024-02", ["sixty"])
    first, second = books.of("payments", "sixty", "payment_id").itertuples()
    assert (first.incentive_due, second.reason) == (0, "adjustments_changed, holds_changed")
    assert 0 < second.savings_true_up < second.savings_due
    assert books.paid("sixty") == pytest.approx(books.to_date("sixty")["incentive"])


def test_a_stopped_boiler_is_alerted_on_until_it_is_accepted(story, books):
    def unresolved(alerts):
        return set(alerts[(alerts.meter_id == "removed") & alerts.resolved_on.isna()].kind)

    assert "data_quality" in unresolved(story.alerts)
    assert "data_quality" not in unresolved(books.results("alerts"))


def test_held_days_teach_the_alerts_nothing(books):
    def alerts(meter_id, kind):
        return books.results("alerts", f"meter_id = '{meter_id}' AND kind = '{kind}'")

    assert books.to_date("gas_in_spring")["savings_payable"] < 0.2 * reported(BOILER)
    for repaired in ("gas_in_spring", "trickling", "repaired"):
        assert alerts(repaired, "savings_below_band").empty
    assert list(alerts("repaired", "consumption_shift").direction) == ["fall"]
    assert list(alerts("carried", "savings_below_band").resolved_on) == [None]


def test_coverage_weighs_missing_time_by_the_use_expected_in_it(books):
    winter, summer = books.to_date("winter_gap"), books.to_date("summer_gap")
    missing = BOILER[during("2024-01-05", "2024-02-08")].sum() / reported(BOILER)
    assert winter["data_coverage"] > 0.9 and winter["status"] == "low_coverage"
    assert winter["energy_coverage"] == pytest.approx(1 - missing, abs=0.02)
    assert summer["data_coverage"] < 0.9 and summer["status"] == "ok"


def test_status_shows_holds_estimates_and_every_limit_of_a_band(books):
    shown = books.command("status", "--format", "json")
    rows = {row["meter_id"]: row for row in json.loads(shown.stdout)}
    share = IS_ESTIMATED[START:].mean()
    assert rows["estimated"]["estimated_readings_fraction"] == pytest.approx(share, abs=1e-3)
    assert rows["school"]["band_limits"] == ["short_baseline"]
    assert rows["closed"]["hold_causes"] == ["step_down"] and not rows["sound"]["is_held"]


def test_no_page_calls_a_held_saving_proven(books):
    pages = books.path / "reports"
    for meter_id in ("tenth_in_works", "saving_then_phase", "gas_in_spring"):
        (path,) = (pages / "meters").glob(f"{meter_id}.html")
        page = path.read_text("utf-8")
        assert "Held for review" in page and "no_change" in page
        assert "Proven saving" not in page and "Nothing needs attention" not in page
    assert "Proven saving" in (pages / "meters" / "sound.html").read_text("utf-8")
    totals = (pages / "index.html").read_text("utf-8").partition('id="today"')[0]
    assert "Held for review" in totals and "Proven saving" not in totals
