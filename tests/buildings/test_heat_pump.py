"""A planted heat pump, through the pipeline, its page and its closings. The tests run in order."""

from datetime import date

import pandas as pd
import pytest
from support.projects import PROJECT
from support.whole_bills import (
    HOURS,
    IS_AFTER,
    KG_A_KWH,
    KG_A_THERM,
    OFFICE,
    OUTDOORS,
    Site,
    meter,
    reported,
)

from meterline.analysis.studies.synthetic import Building
from meterline.tasks.commands.close import close_months
from meterline.tasks.report.pages import write_report

KWH_A_THERM = 29.3071
GAS = Building(base=0.5, occupied=0.5, cooling=0, heating=0.5, noise=0.01).use(OUTDOORS, 2)
REPLACED = 0.6 * GAS * IS_AFTER
ADDED = REPLACED * KWH_A_THERM * 0.85 / 3
NET = REPLACED * KWH_A_THERM - ADDED
OF_GAS = PROJECT + "\nexpected_savings = 0.6"
TERMS = """
measure = "A heat pump <b>in the yard</b>"
static_factors = ["Open on weekdays"]
incentive = { rate = 50, currency = "USD", unit = "MWh" }
"""


def set_up(site, name="hall", of_volume="", terms=TERMS, of_gas=OF_GAS):
    site.set_up(
        f"[buildings.{name}]{terms}",
        meter("gas", "gas", f'building = "{name}"', of_gas, "therm"),
        meter("power", "flat", f'building = "{name}"'),
        meter("volume", None, f'building = "annex"\n{of_volume}', OF_GAS, "ccf"),
        meter("gappy", None, 'building = "annex"'),
    )
    site.publish()


@pytest.fixture(scope="module")
def site(tmp_path_factory, module_database_url, prefect_server):
    site = Site(tmp_path_factory.mktemp("hall"), reuses_readings=True)
    site.write("gas", GAS - REPLACED)
    site.write("power", OFFICE + ADDED)
    site.write("volume", (GAS - REPLACED)[:"2022-06-30"] / 1.04)
    site.write("gappy", (OFFICE + ADDED)[(HOURS < "2022-02-05") | (HOURS >= "2022-03-01")])
    set_up(site)
    return site


def periods(site, building, period="to_date"):
    return site.results("building_savings", f"building_id = '{building}' AND period = '{period}'")


def close(site, month, **named):
    last = pd.Period(f"2022-{month:02}").end_time.date()
    return close_months(
        site.path, date(2022, 2, 1), last, named.get("meters", []), None, named.get("buildings", [])
    )


def test_the_rise_in_electricity_nets_off_the_fall_in_gas(site):
    total = periods(site, "hall").iloc[0]
    for name, truth in (
        ("savings", NET),
        ("cost_savings", 1.2 * REPLACED - 0.12 * ADDED),
        ("carbon_savings_kg", KG_A_THERM * REPLACED - KG_A_KWH * ADDED),
    ):
        truth = reported(truth).sum()
        assert total[name] == pytest.approx(truth, rel=0.01 if name == "savings" else 0.15)
        assert total[f"{name}_lower"] < truth < total[f"{name}_upper"]
        assert periods(site, "hall", "month")[name].sum() == pytest.approx(total[name])
    gas, power = site.to_date("gas"), site.to_date("power")
    assert total.cost_savings == pytest.approx(gas["cost_savings"] + power["cost_savings"])
    widths = [(m["savings_upper"] - m["savings"]) * f for m, f in ((gas, KWH_A_THERM), (power, 1))]
    assert sum(w**2 for w in widths) ** 0.5 < total.savings_upper - total.savings < sum(widths)
    assert total.savings_lower < total.savings_payable < total.savings
    assert total.incentive_payable == pytest.approx(0.05 * total.savings_payable)
    assert (total.status, total.left_out, total.meter_count) == ("ok", [], 2)


def test_the_portfolio_is_paid_on_the_net(site):
    total = periods(site, "hall").iloc[0]
    money = site.row(
        "SELECT * FROM mart.portfolio_money WHERE period = 'to_date' AND currency = 'USD'"
    )
    assert money["cost_savings_payable"] == pytest.approx(total.cost_savings_payable)
    gas = site.to_date("gas")
    assert money["cost_savings_payable"] < 0.2 * gas["cost_savings_lower"]
    assert (gas["payee_kind"], gas["netted_in"]) == ("building", "hall")
    assert gas["savings_payable"] is None and gas["cost_savings_payable"] is None
    assert money["incentive_payable"] == pytest.approx(total.incentive_payable)
    assert site.query(
        "SELECT 1 FROM mart.reviews WHERE (meter_id, kind) = ('power', 'negative_savings')"
    ).empty


def test_a_volume_with_no_heat_content_is_left_out_by_name(site):
    total = periods(site, "annex").iloc[0]
    assert (total.status, total.left_out, total.savings_payable) == ("incomplete", ["volume"], None)
    problem = site.row("SELECT * FROM mart.problems WHERE kind = 'left_out_of_building'")
    assert (problem["meter_id"], problem["lines_to_paste"][:12]) == ("volume", "heat_content")


def test_one_fuels_gap_leaves_out_the_others_fall_too(site):
    set_up(site, of_volume='heat_content = "1.04 therm/ccf"')
    total, february = periods(site, "annex").iloc[0], periods(site, "annex", "month").iloc[0]
    assert february.savings == pytest.approx(NET["2022-02-01":"2022-02-04"].sum(), rel=0.03)
    assert (february.status, february.data_coverage) == ("low_coverage", pytest.approx(4 / 28))
    assert (total.period_end, total.left_out, total.cost_status) == (
        date(2022, 6, 30),
        [],
        "no_rate",
    )
    parts = site.results("building_meters", "building_id = 'annex'")
    assert parts.savings.sum() == pytest.approx(total.savings)


def test_closings_pay_once_whatever_the_building_is_called(site):
    alone = close(site, 3, meters=["gas"])
    assert "not paid without power" in alone.refusals[0] and alone.closed == []
    (first,) = close(site, 3, buildings=["hall"]).payments
    assert 0 < first["savings_due"] < NET["2022-02":"2022-03"].sum()
    assert close(site, 3, buildings=["hall"]).payments == []
    set_up(site, "renamed")
    (second,) = close(site, 7, buildings=["renamed"]).payments
    assert second["period_start"] == date(2022, 4, 1)
    paid = first["incentive_due"] + second["incentive_due"]
    assert paid == pytest.approx(periods(site, "renamed").incentive_payable[0])
    assert (
        site.row("SELECT status FROM mart.buildings WHERE building_id = 'hall'")["status"]
        == "retired"
    )


def test_the_pages_state_the_terms_in_the_projects_own_words(site):
    assert write_report(site.path).failures == {}
    index, page, of_meter = (
        (site.path / "reports" / f"{name}.html").read_text()
        for name in ("index", "buildings/renamed", "meters/gas")
    )
    assert 'href="buildings/renamed.html"' in index
    for said in ("A heat pump &lt;b&gt;in the yard", "Open on weekdays", "1.2 USD/therm"):
        assert said in page
        assert said in of_meter
    assert 'id="payments"' in page
    assert "Not stated." in page  # the boundary


def test_a_meter_is_not_paid_again_for_what_its_building_was(site):
    own = OF_GAS + '\nincentive = { rate = 1, currency = "USD", unit = "therm" }'
    set_up(site, "renamed", terms="\n", of_gas=own)
    assert "was paid with 'gas', 'power'" in close(site, 7, meters=["gas"]).refusals[0]
