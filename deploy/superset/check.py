"""Opens each dashboard in headless Chromium, checks every chart, and saves screenshots.

    SUPERSET_PASSWORD=... python deploy/superset/check.py --url http://127.0.0.1:8088

It needs Playwright, and a Superset with the bundle imported. It fails if a chart errs or never
loads, if any request leaves for another host, or if a total on the portfolio's dashboard differs
from the warehouse's own with no filter, with a site chosen or with a meter chosen.
"""

import argparse
import os
import re
import shutil
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psycopg
import yaml
from playwright.sync_api import Page, Request, sync_playwright

BUNDLE = Path(__file__).parent / "bundle"
PATIENCE_MS = 120_000
QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
DEMO_SUMMER = "2025-06-01 : 2025-10-01"
CHART = '[data-test="chart-grid-component"]'
TOTALS = (0, 2, 3)  # the places of the charts of totals: to date, in money, and of 12 months
SETTLED = """([selector, count]) => {
    const charts = [...document.querySelectorAll(selector)];
    return charts.length === count && charts.every((chart) =>
        !chart.querySelector('.loading') && chart.querySelector(
            'canvas, table, .header-line, .ant-alert, .ant-empty, .dt-no-results'));
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description="Check Meterline's dashboards in a browser.")
    parser.add_argument("--url", default="http://127.0.0.1:8088")
    parser.add_argument("--username", default="admin")
    parser.add_argument("--screenshots", type=Path, default=Path("superset-screenshots"))
    parser.add_argument("--meter", action="append", default=[], help="also look at this meter")
    options = parser.parse_args()
    for name in ("SUPERSET_PASSWORD", "METERLINE_READER_URL"):
        if not os.environ.get(name):
            sys.exit(f"Set {name}.")
    options.screenshots.mkdir(parents=True, exist_ok=True)
    base = options.url.rstrip("/")
    problems: list[str] = []

    def watch(request: Request) -> None:
        if not request.url.startswith((base, "data:", "blob:")) and request.failure != "csp":
            problems.append(f"a request left for {request.url}")

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET_BROWSER
        )
        # Tall, as Superset draws only the charts that are in view.
        page = browser.new_page(viewport={"width": 1440, "height": 7200})
        page.set_default_timeout(PATIENCE_MS)
        page.on("requestfinished", watch)
        page.on("requestfailed", watch)
        _log_in(page, base, options.username)
        for path in sorted((BUNDLE / "dashboards").glob("*.yaml")):
            dashboard = yaml.safe_load(path.read_text(encoding="utf-8"))
            problems += _check_dashboard(page, base, dashboard, options.screenshots, options.meter)
    print("\n".join(problems) or f"All is well. The screenshots are in {options.screenshots}.")
    sys.exit(1 if problems else 0)


def _log_in(page: Page, base: str, username: str) -> None:
    page.goto(f"{base}/login/")
    page.fill("#username", username)
    page.fill("#password", os.environ["SUPERSET_PASSWORD"])
    page.click("[type=submit]")
    page.wait_for_url(lambda url: "/login" not in url)


def _check_dashboard(
    page: Page, base: str, dashboard: Any, screenshots: Path, meters: list[str]
) -> list[str]:
    slug = dashboard["slug"]
    count = sum(key.startswith("CHART-") for key in dashboard["position"])
    problems = []

    def look(name: str) -> None:
        for _ in range(2):  # a filter's default arrives late, and starts the queries again
            page.wait_for_function(SETTLED, arg=[CHART, count])
            page.wait_for_timeout(3000)
        page.screenshot(path=screenshots / f"{name}.png")
        for chart in page.locator(CHART).all():
            title = chart.get_attribute("data-test-chart-name")
            is_empty = chart.locator(".ant-empty").count() > 0
            print(f"{name}: {title}: {'no rows' if is_empty else 'drawn'}", flush=True)
            for error in chart.locator(".ant-alert").all_inner_texts():
                problems.append(f"{name}: {title}: {error}")

    page.goto(f"{base}/superset/dashboard/{slug}/")
    look(slug)
    if slug == "meterline-building":
        for n, meter_id in enumerate(meters, 1):
            _choose(page, "Meter", meter_id)
            look(f"{slug}-{n}")
        page.goto(f"{base}/superset/dashboard/{slug}/?native_filters={_dates_filter(DEMO_SUMMER)}")
        look(f"{slug}-dates")
    if slug == "meterline-portfolio":
        for label, choice, figures in _totals_in_warehouse():
            if label:
                _choose(page, label, choice)
                look(f"{slug}-{label.lower()}")
            texts = [page.locator(CHART).nth(place).inner_text() for place in TOTALS]
            shown = " ".join(texts).replace("\N{MINUS SIGN}", "-")
            problems += [
                f"{slug}: {figure:,.0f} is missing from the totals of {choice}"
                for figure in figures
                if figure is not None and f"{figure:,.0f}" not in shown
            ]
    return problems


def _totals_in_warehouse() -> list[tuple[str, str, tuple[float, ...]]]:
    """A filter's name, what to choose in it, and the figures that must then be shown."""
    with psycopg.connect(os.environ["METERLINE_READER_URL"]) as session:
        found = session.execute(
            "SELECT site_id, meter_id, fuel FROM mart.savings_to_date "
            "JOIN mart.meters USING (meter_id) WHERE savings IS NOT NULL "
            "ORDER BY fuel DESC, meter_id"
        ).fetchone()
        if found is None:
            sys.exit("The warehouse holds no savings to compare; run `meterline demo` first.")
        chosen = dict(zip(("site_id", "meter_id", "fuel"), found, strict=True))

        def figures(views: str, *keys: str) -> tuple[float, ...]:
            *_, owner = conditions = [f"{key} = %({key})s" for key in keys]
            statements = [
                f"SELECT savings, savings_lower, savings_upper FROM mart.{views}_{period} "
                f"WHERE {' AND '.join(conditions)}"
                for period in ("to_date", "rolling_year")
            ]
            statements.append(
                "SELECT sum(cost_savings), sum(cost_savings_held) "
                f"FROM mart.meter_money WHERE {'true' if views == 'portfolio' else owner} "
                "GROUP BY period, currency"
            )
            payee = owner.replace("meter_id =", "payee_kind = 'meter' AND payee_id =")
            statements.append(
                "SELECT sum(cost_savings_payable) FROM mart.payable "
                f"WHERE {'true' if views == 'portfolio' else payee} GROUP BY period, currency"
            )
            rows = (row for each in statements for row in session.execute(each, chosen))
            return tuple(figure for row in rows for figure in row)

        return [
            ("", "the portfolio", figures("portfolio", "fuel")),
            ("Site", chosen["site_id"], figures("site", "fuel", "site_id")),
            ("Meter", chosen["meter_id"], figures("savings", "meter_id")),
        ]


def _dates_filter(dates: str) -> str:
    """The state of the dates filter, as Superset takes it in an address."""
    name = "NATIVE_FILTER-dates"
    state = f"extraFormData:(time_range:'{dates}'),filterState:(value:'{dates}'),ownState:()"
    return quote(f"({name}:(id:{name},{state}))")


def _choose(page: Page, label: str, choice: str) -> None:
    field = page.locator(".ant-form-item", has_text=re.compile(f"^{label}")).first
    if field.get_by_text(choice, exact=True).count():  # already chosen, so Apply would stay off
        return
    box = field.locator("input").first
    box.click(force=True)
    box.fill(re.split("[,;]", choice)[0])  # typing either closes Superset's list
    page.locator(".ant-select-item-option:visible").get_by_text(choice, exact=True).click()
    page.wait_for_timeout(3000)  # the filters that depend on this one reload
    page.get_by_role("button", name=re.compile("^Apply")).click()


if __name__ == "__main__":
    main()
