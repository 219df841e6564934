"""The demo's pages in a real browser, against the warehouse."""

from dataclasses import replace

import pytest
from support.report import HOSTILE, command, numbers

from meterline.report import files, pages
from meterline.sql.mart import portfolio_rows
from meterline.sql.warehouse import open_warehouse


def open_meter(page, demo, meter_id):
    page.goto(files.page_path(demo.path / "reports", meter_id).as_uri())


def open_portfolio(page, demo):
    page.goto((demo.path / "reports" / "index.html").as_uri())


def listed(page):
    return page.locator("#meters tbody a").all_text_contents()


@pytest.mark.parametrize(("meter_id", "divisor"), [("office", 1000), ("boiler-house", 1)])
def test_a_page_leads_with_the_warehouses_savings_and_bounds(page, demo, meter_id, divisor):
    open_meter(page, demo, meter_id)
    total = demo.to_date(meter_id)
    sentence = page.inner_text("#verdict")
    assert sentence.startswith("Saved ") and sentence.endswith(" at 90% confidence.")
    assert ("MWh" if divisor == 1000 else "therms") in sentence
    saved, share, lower, upper, _ = numbers(sentence)
    stored = [total[name] / divisor for name in ("savings", "savings_lower", "savings_upper")]
    assert [saved, lower, upper] == pytest.approx(stored, abs=0.005 * stored[2])
    assert share == round(100 * total["savings_fraction"])


def test_a_saving_that_has_faded_is_not_passed_off_as_current(page, demo):
    open_meter(page, demo, "school")
    assert page.locator(".badges .chip").all_inner_texts() == ["Proven saving", "No longer saving"]
    assert "a saving of about 25% was expected" in page.inner_text("#lately")
    open_portfolio(page, demo)
    planted = {
        "office": "Still saving",
        "school": "No longer saving",
        "leisure-centre": "Saving less",
        "clinic": "Cannot tell",
        "workshop": "Cannot tell",
    }
    status = command(demo, "status").stdout.splitlines()
    for name, label in planted.items():
        row = page.locator("#meters tr", has=page.get_by_role("link", name=name))
        assert row.locator(".chip").last.inner_text() == label
        assert label.lower() in next(line for line in status if line.startswith(name))
    assert "1 no longer saving" in page.inner_text("#counts")


def test_a_buildings_energy_money_and_carbon_are_each_judged_by_their_own_bounds(page, demo):
    page.goto((demo.path / "reports/buildings/town-hall.html").as_uri())
    chips = [page.inner_text(f"#{name} .chip") for name in ("to-date", "now", "worth", "carbon")]
    assert chips == ["Proven saving", "Still saving", "Not proven", "Not proven"]
    total = demo.row("SELECT * FROM mart.building_savings WHERE period = 'to_date'")
    tonnes = [total[f"carbon_savings_kg{end}"] / 1000 for end in ("", "_lower", "_upper")]
    assert numbers(page.inner_text("#carbon")) == pytest.approx(tonnes, abs=0.05)
    assert "Cost payable: 0 USD" in page.inner_text("#payable")
    assert "could still be zero" in page.inner_text("#unpaid")


def test_a_heat_pumps_electricity_is_judged_with_its_building(page, demo):
    assert demo.to_date("town-hall-power")["verdict"] == "using_more"
    events = demo.results("events", "meter_id = 'town-hall-power'")
    assert set(events.status) == {"project"}
    open_meter(page, demo, "town-hall-power")
    assert page.inner_text("#to-date .chip") == "Proven saving"
    assert "the fall in gas outweighs" in page.inner_text("#building")
    assert "Nothing needs attention" in page.inner_text(".lead")
    assert page.inner_text("#certain td") == "Nothing"
    open_portfolio(page, demo)
    assert "using more" not in page.inner_text("main").lower()


def test_the_table_of_months_is_the_warehouses(page, demo):
    open_meter(page, demo, "school")
    months = demo.results("savings_monthly", "meter_id = 'school'")
    rows = page.locator("#months tbody tr").all_inner_texts()
    assert len(rows) == len(months) == 13
    for text, month in zip(rows, months.itertuples(), strict=True):
        _, baseline, measured, savings, _, lower, upper, _ = numbers(text)
        stored = (month.baseline, month.measured, month.savings)
        assert (baseline, measured, savings) == pytest.approx(stored, abs=0.5)
        assert (lower, upper) == pytest.approx((month.savings_lower, month.savings_upper), abs=0.5)
    assert "construction, not counted" in rows[0]


def test_the_cumulative_band_ends_at_the_bounds_to_date_on_its_axis(page, demo):
    open_meter(page, demo, "office")
    chart = page.locator("figure", has_text="Cumulative savings")
    ticks = [numbers(text)[0] for text in chart.locator("text.y").all_text_contents()]
    levels = [line.bounding_box()["y"] for line in chart.locator("line[x2='100%']").all()]
    top = chart.locator("path.band").bounding_box()["y"]
    drawn = ticks[0] + (ticks[-1] - ticks[0]) * (levels[0] - top) / (levels[0] - levels[-1])
    assert drawn == pytest.approx(demo.to_date("office")["savings_upper"] / 1000, rel=0.01)


def test_a_projects_page_has_every_chart_with_a_unit(page, demo):
    open_meter(page, demo, "office")
    titles = page.locator("figure h3").all_inner_texts()
    assert dict(zip(titles, page.locator(".y-title").all_inner_texts(), strict=True)) == {
        "Cumulative savings": "MWh saved so far",
        "Monthly savings": "MWh saved in the month",
        "Is it saving what it did?": "% of the baseline saved",
        "Measured against baseline": "kWh a day",
        "Has anything changed lately?": "kWh a day",
        "Load against temperature": "kWh a day",
        "Weekly profile": "kW",
        "The week, hour by hour": "kW",
        "When it is used": "Local time",
        "Week by week": "MWh a week",
        "Baseload": "kW",
        "Peak demand": "kW",
        "Cross-validation errors": "% too high (+) or too low (\N{MINUS SIGN})",
        "Residuals over time": "kWh a day above the prediction",
        "Residuals against temperature": "kWh a day above the prediction",
        "CUSUM": "MWh below the baseline so far",
    }
    methods = demo.results("uncertainty", "meter_id = 'office' AND status = 'ok'")
    assert page.locator("#methods tbody tr").count() == len(methods) > 2


def test_every_chart_gives_its_values_on_hover(page, demo):
    open_meter(page, demo, "school")
    assert page.locator("figure").count() == 17
    for chart in page.locator("figure").all():
        mark = chart.locator(".hint path").last
        mark.scroll_into_view_if_needed()
        box = mark.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        (text,) = chart.locator(".hint path:hover title").all_text_contents()
        assert numbers(text.partition(": ")[2]), text
    last = page.locator("figure", has_text="Cumulative").locator(".hint title").last.text_content()
    total = demo.to_date("school")
    stored = [total[name] / 1000 for name in ("savings", "savings_lower", "savings_upper")]
    assert numbers(last) == pytest.approx([31, 2026, *stored], abs=0.5)


def test_a_faulty_sensor_shows_at_the_top_and_on_the_time_axis(page, demo):
    open_meter(page, demo, "clinic")
    assert "Readings look faulty" in page.inner_text(".lead")
    assert "10 times smaller" in page.inner_text(".lead") and "mart." not in page.inner_text(
        ".lead"
    )
    assert "If its scale has changed" in page.inner_text(".lead .next")
    page.press(".lead .needs summary", "Enter")
    assert "factor = 10\n" in page.inner_text(".lead .needs pre")
    assert page.locator(".lead .needs code").first.inner_text() == "meterline run"
    assert "of the time had usable data" in page.inner_text("#more")
    marks = page.locator("rect.event title").all_text_contents()
    assert "10 Nov 2025: sensor discontinuity" in marks
    assert any(mark.endswith("Readings look faulty") for mark in marks)


@pytest.mark.parametrize(
    ("meter_id", "reason"),
    [("../x", "needs 60 days"), ("O'Brien; --", "Waiting for readings up to 31 Dec 2024")],
)
def test_a_meter_with_too_little_data_says_why_and_draws_no_savings(page, demo, meter_id, reason):
    open_meter(page, demo, meter_id)
    assert page.inner_text("#verdict") == "No savings can be shown yet."
    assert reason in page.inner_text(".lead")
    assert page.locator("figure", has_text="savings").count() == 0


def test_a_tracked_meter_claims_no_savings(page, demo):
    open_meter(page, demo, "library")
    assert "no savings to report" in page.inner_text(".lead")
    assert page.locator("figure", has_text="Has anything changed lately?").count() == 1


def test_adjustments_and_money_are_shown_and_a_reason_stays_text(page, demo):
    open_meter(page, demo, "<script>")
    total = demo.to_date("<script>")
    assert "<img src=x onerror=alert(1)> moved in" in page.inner_text("#adjustments")
    assert page.locator("img").count() == 0 and page.locator("script").count() == 1
    assert f"{total['savings_unadjusted']:,.0f} kWh" in page.inner_text("#totals")
    assert f"{total['cost_savings']:,.0f} USD" in page.inner_text("#totals")
    stored = [total[f"cost_savings{end}"] for end in ("", "_lower", "_upper")]
    assert numbers(page.inner_text("#worth")) == pytest.approx(stored, abs=50)


def test_the_portfolio_gives_the_totals_and_puts_trouble_first(page, demo):
    open_portfolio(page, demo)
    total = demo.row("SELECT * FROM mart.portfolio_to_date WHERE fuel = 'electricity'")
    saved, _, lower, upper, _ = numbers(page.locator("#totals .claim").first.inner_text())
    stored = [total[name] / 1000 for name in ("savings", "savings_lower", "savings_upper")]
    assert [saved, lower, upper] == pytest.approx(stored, abs=5)  # to three figures
    assert listed(page)[:3] == ["clinic", "workshop", "school"]
    page.select_option("#urgency", "none")
    assert "office" in listed(page) and "school" not in listed(page)


def test_every_link_leads_to_its_meter(page, demo):
    open_portfolio(page, demo)
    for name in (*HOSTILE, "office"):
        page.locator("#meters").get_by_role("link", name=name, exact=True).click()
        assert page.inner_text("h1") == name
        page.click("header a")
    written = [path for path in demo.path.rglob("*.html") if path.name != "index.html"]
    assert {path.parent.name for path in written} == {
        "meters",
        "buildings",
        "contracts",
        "borough.statements",
    }
    page.locator("#contracts").get_by_role("link", name="borough").click()
    for link in ("Year 1", "depot"):
        page.get_by_role("link", name=link, exact=True).click()
    assert "the contract borough" in page.inner_text("#payable")
    page.click("header a")
    page.locator("#buildings").get_by_role("link", name="town-hall").click()
    total = demo.row("SELECT * FROM mart.building_savings WHERE period = 'to_date'")
    assert numbers(page.inner_text("#worth"))[0] == pytest.approx(total["cost_savings"], abs=0.5)
    page.locator("#parts").get_by_role("link", name="town-hall-power").click()
    assert "The whole building" in page.inner_text("#verdict")


def test_on_paper_it_is_a_report_to_sign(page, demo):
    open_meter(page, demo, "office")
    assert not page.is_visible(".signatures")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
    assert page.is_visible(".signatures") and not page.is_visible("header a")
    assert page.evaluate("document.documentElement.scrollWidth") == 688
    digest = demo.row("SELECT input_digest FROM mart.inputs WHERE meter_id = 'office'")
    assert digest["input_digest"] in page.inner_text("#inputs")


def test_one_of_a_thousand_meters_can_be_found(page, demo, tmp_path):
    with open_warehouse(demo.path) as engine, engine.begin() as connection:
        record = portfolio_rows.load_portfolio_record(connection)
    meters = [
        record.meters[n % len(record.meters)] | {"meter_id": f"m{n}", "site_id": f"site {n % 20}"}
        for n in range(1000)
    ]
    path = tmp_path / "index.html"
    many = replace(record, meters=meters)
    files.write_page(path, pages.portfolio_page(many, "Many"))
    assert path.stat().st_size < 1_000_000

    page.goto(path.as_uri())
    assert len(listed(page)) == 50
    page.fill("#search", "M987")
    assert listed(page) == ["m987"]
    page.fill("#search", "")
    page.select_option("#site", "site 19")
    assert listed(page) == [f"m{n}" for n in range(19, 1000, 20)]
    page.select_option("#site", "")
    page.press("#more", "Enter")
    assert len(listed(page)) == 1000
    assert page.evaluate("document.activeElement.textContent") == "m50"


def test_a_search_finds_words_in_any_order_and_says_so_on_paper(page, demo):
    open_portfolio(page, demo)
    hall = ["town-hall", "town-hall-gas", "town-hall-power"]
    for words, names in {
        "town hall": hall,
        "HÂLL_town": hall,
        "held": ["workshop"],
        "no longer": ["school"],
        "faulty campus": ["clinic"],
        "guarantee": ["borough"],
        "nowhere": [],
        "gas townhall": ["town-hall-gas"],
    }.items():
        page.fill("#search", words)
        assert sorted(page.locator("tbody a:visible").all_inner_texts()) == names, words
    page.select_option("#site", "synthetic-campus")
    page.emulate_media(media="print")
    assert not page.is_visible("#search") and not page.is_visible("#totals")
    assert page.inner_text("#filtered").strip() == (
        "Filtered by the words “gas townhall” and the site synthetic-campus: 1 of 15 meters."
    )
    page.emulate_media(media="screen")
    page.press("#clear", "Enter")
    assert len(listed(page)) == 15 and page.is_visible("#totals")
