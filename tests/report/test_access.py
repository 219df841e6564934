"""The pages for someone with no terminal, no mouse or a small screen."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from support.report import numbers

RULES = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"]}
JARGON = r"meterline |\.toml|[a-z]_[a-z]|\d{4}-\d\d-\d\d|persistence band|MAPE|Meter \S+ at "
CUT_OFF = """() => [document.documentElement, ...document.querySelectorAll(".scroll, .card")]
    .filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.innerText.slice(0, 60))"""
# A chart's hundreds of marks are one picture, and take most of the check's time.
WITHOUT_MARKS = "document.querySelectorAll('.plot').forEach((plot) => plot.replaceChildren())"


def visit(page, demo, name):
    page.goto((demo.path / "reports" / f"{name}.html").as_uri())


@pytest.mark.parametrize(
    "name",
    [
        *("index", "meters/workshop", "buildings/town-hall"),
        *("contracts/borough", "contracts/borough.statements/year-1"),
    ],
)
def test_axe_finds_no_fault_on_a_wide_screen_or_a_phone(page, demo, name):
    visit(page, demo, name)
    page.evaluate(WITHOUT_MARKS)
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        found = Axe().run(page, options=RULES | {"resultTypes": ["violations"]})
        assert found.violations_count == 0, found.generate_report()


def test_every_page_fits_a_phone_and_leads_in_plain_words(page, demo):
    page.set_viewport_size({"width": 320, "height": 640})
    for path in sorted((demo.path / "reports").rglob("*.html")):
        page.goto(path.as_uri())
        assert page.evaluate(CUT_OFF) == [], path.name
        assert not {"None", "nan", "inf"} & set(page.inner_text("main").split()), path.name
        lead = " ".join(page.locator(".lead, #holds").all_inner_texts())
        assert lead and re.findall(JARGON, lead) == [], path.name
    visit(page, demo, "index")
    assert page.locator("#urgency").bounding_box()["y"] < 200
    label = "(cell) => getComputedStyle(cell, '::before').content"
    assert page.locator("#meters tbody td").nth(2).evaluate(label) == '"Now"'


def test_the_tab_key_reaches_every_control_and_shows_where_it_is(page, demo):
    visit(page, demo, "index")
    controls = page.locator(":is(a, input, select, button, summary, .frame):visible")
    page.evaluate(
        """seen = []; addEventListener("focusin", ({ target }) =>
            seen.push([target, getComputedStyle(target).outlineWidth]))"""
    )
    for _ in range(controls.count()):
        page.keyboard.press("Tab")
    assert (
        controls.evaluate_all("(all) => all.map((e, n) => e === seen[n][0] && seen[n][1])")
        == ["3px"] * controls.count()
    )


def test_a_charts_values_come_by_arrow_key_and_by_touch(browser, demo):
    page = browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True, offline=True)
    visit(page, demo, "meters/school")
    assert page.get_by_role("slider").count() == page.locator("figure").count()
    chart = page.locator("figure", has_text="Monthly savings")
    frame, readout = chart.get_by_role("slider"), chart.locator(".readout")
    months = demo.results("savings_monthly", "meter_id = 'school'").savings / 1000
    for key, place in (("ArrowRight", 0), ("End", -1), ("ArrowLeft", -2)):
        frame.press(key)
        assert numbers(readout.inner_text())[1] == pytest.approx(months.iloc[place], abs=0.06)
    assert frame.get_attribute("aria-valuetext") == readout.inner_text()
    box = chart.locator(".hint path").nth(5).bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert readout.inner_text().startswith("Jun 2025")
    page.close()
