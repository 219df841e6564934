"""Money and carbon, for the last twelve months too, and attention in order of its cost."""

import json
import tomllib
from datetime import date

import pytest
from support.projects import PROJECT, SITE, Folder, meter_table, retrofitted, weather
from support.report import command, numbers

from meterline.report import verdict
from meterline.schemas.config.adjustments import Adjustment


def test_what_is_payable_and_held_is_valued_at_the_price(demo):
    total = demo.to_date("workshop")
    assert total["savings_held"] > 0 < total["savings_payable"]
    for name in ("held", "payable"):
        assert total[f"cost_savings_{name}"] == pytest.approx(0.12 * total[f"savings_{name}"])
        assert total[f"incentive_{name}"] == pytest.approx(0.10 * total[f"savings_{name}"])


def test_a_submeter_s_dear_months_do_not_raise_what_the_main_meter_is_paid(
    tmp_path, database_url, prefect_server
):
    """The main meter's own savings all fall before the price triples."""
    folder, outdoors = Folder(tmp_path), weather()
    use = retrofitted(outdoors).resample("D").sum().tz_localize(None).rename("value")
    for name in ("main", "sub"):
        use.to_csv(tmp_path / f"{name}.csv")
    folder.write("weather", outdoors)
    prices = "[{ start = 2021-01-01, price = 0.1 }, { start = 2022-06-01, price = 0.3 }]"
    extra = 'model = "towt"\ntariff = "t"'
    folder.configure(
        f'[tariffs.t]\nfuel = "electricity"\nunit = "kWh"\ncurrency = "USD"\nprices = {prices}',
        SITE,
        meter_table("main", extra=extra),
        meter_table("sub", PROJECT.replace("2022-02", "2022-06"), f'{extra}\npart_of = "main"'),
    )
    folder.advance(date(2022, 7, 31))
    total = folder.to_date("main")
    assert total["savings_shared"] > 0 < total["savings_payable"]
    assert 0 < total["cost_savings_payable"] <= 0.1 * total["savings_payable"]


def test_the_page_and_status_give_the_portfolio_s_money_over_all_fuels(page, demo):
    totals = demo.query("SELECT * FROM mart.money_totals WHERE period = 'to_date'")
    names = ("cost_savings", "cost_savings_payable", "cost_savings_held")
    stored = [totals[name].sum() for name in names]
    # The heat pump's electricity nets off its gas.
    hall = demo.row("SELECT * FROM mart.building_savings WHERE period = 'to_date'")
    stored[1] += hall["cost_savings_payable"]
    stored[1] += demo.results("contract_years").cost_savings_payable.sum()
    page.goto((demo.path / "reports/index.html").as_uri())
    status = command(demo, "status")
    for lines in (page.locator("#money tbody tr").all_inner_texts(), status.stdout.splitlines()):
        costs = [numbers(line)[0] for line in lines if line.startswith("Cost ")]
        assert costs == pytest.approx(stored, abs=0.5)
        (carbon,) = (numbers(line)[0] for line in lines if line.startswith("Carbon"))
        assert carbon == pytest.approx(totals.carbon_savings_kg.sum() / 1000, abs=0.05)
    for text in (page.inner_text("#worth"), status.stderr):
        assert "leave out 1 of 12 projects with no cost" in text and "tariff" in text
    rows = {
        row["meter_id"]: row
        for row in json.loads(command(demo, "status", "--format", "json").stdout)
    }
    assert rows["workshop"]["cost_savings_held"] == demo.to_date("workshop")["cost_savings_held"]


def test_attention_is_ranked_by_what_it_costs(demo):
    today = demo.query(
        "SELECT * FROM mart.attention WHERE urgency = 'today' ORDER BY attention_rank"
    )
    costs = today.set_index("meter_id").cost_per_week
    assert costs.dropna().is_monotonic_decreasing and costs.isna().is_monotonic_increasing
    lost = demo.row("SELECT * FROM mart.alerts WHERE meter_id = 'school' AND resolved_on IS NULL")
    assert costs["school"] == pytest.approx(0.12 * lost["current_excess_energy_per_week"])
    hold = demo.row("SELECT * FROM mart.holds WHERE meter_id = 'workshop'")
    weeks = ((hold["period_end"] - hold["period_start"]).days + 1) / 7
    assert costs["workshop"] == pytest.approx(0.12 * hold["savings_held"] / weeks)
    said = command(demo, "status").stderr.partition("Needs you today")[2]
    assert sorted(costs.index[:3], key=said.index) == list(costs.index[:3])


def test_offered_lines_are_valid_and_none_releases_a_hold_or_pays_for_a_loss(demo):
    items = demo.query("SELECT * FROM mart.attention_items")
    lines = items.lines_to_paste.dropna()
    offered = {m: tables for text in lines for m, tables in tomllib.loads(text)["meters"].items()}
    assert {"clinic", "school", "<script>"} <= offered.keys() and "workshop" not in offered
    for table in (table for tables in offered.values() for table in tables.values()):
        if table["kind"] == "add_load":  # a person must measure its size
            with pytest.raises(ValueError, match="changes nothing"):
                Adjustment(**table)
            table["per_day"] = 1
        Adjustment(**table)
    (step,) = items.next_step[items.meter_id == "workshop"]
    assert "meterline holds --meter workshop" in step


def test_a_name_is_quoted_in_the_command_that_is_offered(demo):
    step = demo.row("SELECT core.for_meter('--meter {meter}', 'O''Brien; --') AS step")["step"]
    assert step == r"--meter 'O'\''Brien; --'"


def test_bounds_that_take_in_zero_are_not_set_against_a_certain_saving(demo):
    figures = {"savings": 71e3, "savings_lower": -3e3, "savings_upper": 145e3}
    total = demo.to_date("office") | figures
    likely = verdict.savings_verdict(total | {"savings_certain": 18_966})
    assert likely.label == "Likely saving" and "90% certain" in likely.explanation
    assert verdict.savings_verdict(total | {"savings_certain": 0.0}).label == "Not proven"
    summed = demo.row("SELECT * FROM mart.portfolio_to_date WHERE fuel = 'gas'") | figures
    labels = [verdict.savings_verdict(summed | {"meter_count": n}).label for n in (1, 2)]
    assert labels == ["Likely saving", "Payable in part"]
    office = (demo.path / "reports/meters/office.html").read_text("utf-8")
    assert "at least" not in office.replace(
        "at least 12 months", ""
    )  # which is a programme's limit


def test_the_last_twelve_months_and_the_lines_that_add_prices(
    tmp_path, database_url, prefect_server
):
    folder, outdoors = Folder(tmp_path, reuses_readings=True), weather(last=date(2023, 6, 15))
    daily = retrofitted(outdoors).resample("D").sum().tz_localize(None).rename("value")
    folder.write("weather", outdoors)
    projects = {
        "hall": PROJECT,
        "ended": f"{PROJECT}\nreporting_end = 2022-08-31",
        "stopped": PROJECT,
    }
    for name in projects:
        daily[: "2022-12-31" if name == "stopped" else None].to_csv(tmp_path / f"{name}.csv")
    tables = {n: meter_table(n, project, 'model = "towt"') for n, project in projects.items()}
    folder.configure(SITE, *tables.values())
    folder.advance(date(2023, 6, 15))

    years = folder.results("savings_rolling_year").set_index("meter_id")
    days = (
        folder.results("savings_daily", "period_start >= '2022-06-16'").groupby("meter_id").savings
    )
    assert list(years.period_start[["hall", "ended"]]) == [date(2022, 6, 16)] * 2
    assert list(years.savings[["hall", "ended"]]) == pytest.approx(
        list(days.sum()[["hall", "ended"]])
    )
    assert years.savings_lower["hall"] < years.savings["hall"] < folder.to_date("hall")["savings"]
    whole = folder.row("SELECT * FROM mart.portfolio_rolling_year")
    assert whole["savings"] == pytest.approx(years.savings[["hall", "ended"]].sum())

    page = (tmp_path / "reports/meters/hall.html").read_text("utf-8")
    assert "In the last 12 months: saved" in page
    offered = page.partition('id="add-prices"')[2].partition("<pre>")[2].partition("</pre>")[0]
    keys, _, rates = offered.replace("&#34;", '"').partition("# At the end of the file:")
    tables["hall"] = meter_table("hall", extra=f'model = "towt"\n{keys}')
    folder.configure(SITE, *tables.values(), rates)
    folder.advance(date(2023, 6, 15))
    money = folder.row(
        "SELECT * FROM mart.portfolio_money WHERE (period, currency) = ('rolling_year', 'USD')"
    )
    assert "last 12 months leave out 1 of 3 projects" in command(folder, "status").stderr
    assert money["cost_savings"] == pytest.approx(0.15 * years.savings["hall"])
    assert money["carbon_savings_kg"] == pytest.approx(0.4 * years.savings["hall"])
