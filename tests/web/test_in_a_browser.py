"""Each action, in Chromium at a desk and on a phone; then a restart, and its effect in the mart.

The tests follow one project in order. Each width has meters of its own.
"""

import subprocess
import zipfile
from contextlib import ExitStack
from datetime import date, timedelta
from types import SimpleNamespace

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from support.contracts import contract
from support.live import PASSWORD, add_people, adjustments_of, served
from support.payable import OFFICE, Books, meter, saving, scaled
from support.processes import METERLINE

LAST = date(2024, 2, 29)
WIDTHS = {"desk": 1280, "phone": 360}
USE = saving(OFFICE, 0.2)
DAYS = USE.resample("D").sum().tz_localize(None).round(1)
MONTHS = DAYS.resample("MS").sum()
DIAL = MONTHS.cumsum().shift(1, fill_value=0) + 5000
BY_HAND = """# Ask Facilities before you edit this.

[meters.held-desk.tenant]  # they never came
kind = "add_load"
start = 2023-04-01
per_day = 30
unit = "kWh"
reason = "A new tenant."
"""

both_widths = pytest.mark.parametrize("width", WIDTHS)


@pytest.fixture(scope="module")
def books(tmp_path_factory, module_database_url, prefect_server):
    books, tables = Books(tmp_path_factory.mktemp("browser")), ["[report]\nnightly = false"]
    for place, width in enumerate(WIDTHS):
        # Meters with the same readings would count once.
        held, paid, billed, dial = (
            f"{name}-{width}" for name in ("held", "paid", "billed", "dial")
        )
        books.write_days(held, scaled(USE, 2 / 3, "2023-09-01") * (2 + place))
        books.write_days(paid, USE[:"2024-02-29"] * (4 + place))
        bills = pd.DataFrame({"end": MONTHS.index + pd.offsets.MonthEnd(), "value": MONTHS})[:-1]
        bills.assign(value=bills["value"] * (6 + place)).to_csv(
            books.path / f"{billed}.csv", index_label="start"
        )
        (DIAL * (8 + place)).rename("register").to_csv(
            books.path / f"{dial}.csv", index_label="date"
        )
        source = f'source = {{ path = "{dial}.csv", unit = "kWh", kind = "register" }}'
        tables += [meter(held), meter(paid), meter(billed), meter(dial, source, project=None)]
        tables.append(contract(f"deal-{width}", start="2023-03-01", meters=[paid]))
    books.set_up(*tables, adjustments=BY_HAND + BY_HAND.replace("desk", "phone"))
    books.advance(LAST)
    add_people(books)
    return books


@pytest.fixture(scope="module")
def site(books):
    with ExitStack() as stack:
        yield SimpleNamespace(url=f"http://{stack.enter_context(served(books))}", stop=stack.close)


@pytest.fixture
def visit(browser, site):
    """Logs a person in by keyboard. The test fails if a page logs an error or opens a dialog."""
    contexts, faults = [], []

    def log_in(name, width, path="/"):
        contexts.append(browser.new_context(viewport={"width": WIDTHS[width], "height": 740}))
        page = contexts[-1].new_page()
        page.on("console", lambda line: "Failed to load" in line.text or faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.goto(site.url + path)
        if name:
            for keys in (name, PASSWORD):
                page.keyboard.press("Tab")
                page.keyboard.type(keys)
            with page.expect_navigation():
                page.keyboard.press("Enter")
        return page

    yield log_in
    for context in contexts:
        context.close()
    assert faults == []


def press(page, name, within=None):
    """By keyboard, which shows that it can take the focus."""
    within = within or page
    control = within.get_by_role("button", name=name).or_(within.get_by_role("link", name=name))
    with page.expect_navigation():
        control.first.press("Enter")


def fill(page, **labelled):
    for label, text in labelled.items():
        page.get_by_label(label.replace("_", " ")).first.fill(str(text))


def assert_usable(page):
    """It fits the window; on a phone, where it is hardest, it also passes axe's checks."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    if page.viewport_size["width"] == WIDTHS["phone"]:
        results = Axe().run(page)
        assert results.violations_count == 0, results.generate_report()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_text(name).first.click()
    return download.value.path()


def figures(page, name):
    cells = page.locator(f'[data-figure="{name}"] td').all_inner_texts()[:2]
    return [float(cell.replace(",", "")) for cell in cells]


@both_widths
def test_a_visitor_sees_no_figure_and_a_viewer_is_offered_nothing(width, visit, site):
    page = visit(None, width, f"/meters/held-{width}.html")
    assert not any(letter.isdigit() for letter in page.inner_text("body"))
    assert_usable(page)
    page = visit("vic", width, f"/meters/held-{width}.html")
    expect(page.locator("h1")).to_have_text(f"held-{width}")
    for path in (f"/meters/held-{width}.html", "/", f"/contracts/deal-{width}.html", "/runs"):
        page.goto(site.url + path)
        assert page.locator("main form, main .button").count() == 0, path


@both_widths
def test_an_operator_handles_an_alert_where_it_is_shown(width, visit):
    page = visit("olu", width, f"/meters/held-{width}.html")
    for action, entries in (
        ("Comment", {"Note": "The electrician comes on Monday."}),
        ("Assign", {}),
        ("Mute", {"Mute_until": date.today() + timedelta(days=9)}),
        ("Acknowledge", {"Note": "One phase, we think."}),
    ):
        page.locator(".handling summary").first.press("Enter")
        fill(page, **entries)
        if action == "Acknowledge":
            assert_usable(page)
        press(page, action, page.locator(".handling"))
        assert page.url.endswith(f"/meters/held-{width}.html")
    item = page.locator(".needs li").first
    for said in ("comes on Monday", "Assigned to olu", "Muted", "by olu: One phase"):
        expect(item).to_contain_text(said)
    press(page, "To do")
    press(page, "Show only mine")
    expect(page.locator(".needs")).to_contain_text(f"held-{width}")


@both_widths
def test_an_approver_closes_a_contracts_year_and_a_period_and_downloads(width, visit):
    page = visit("ann", width, f"/contracts/deal-{width}.html")
    press(page, "Close a year")
    fill(page, Note="Invoice 14")
    press(page, "See what is due")
    assert_usable(page)
    due = page.locator(".due .claim").inner_text().removeprefix("Due: ")
    press(page, "Close for good")
    statement = downloaded(page, "Download the statement").read_text()
    assert f"Amount to invoice: {due}" in statement
    assert "Invoice 14" in statement and "ann" in statement and "csrf" not in statement
    assert zipfile.is_zipfile(downloaded(page, "Download its workbook"))

    page = visit("ann", width, f"/meters/billed-{width}.html")
    press(page, "Close a period")
    page.get_by_label("Close through").select_option(label="Jun 2023")
    press(page, "See what is due")
    press(page, "Close for good")
    press(page, "Download")
    with zipfile.ZipFile(downloaded(page, "Download the workbook")) as workbook:
        assert b"<f>" in workbook.read("xl/worksheets/sheet1.xml")
    assert "Closed through 30 Jun 2023" in downloaded(page, "Download the report").read_text()


@both_widths
def test_a_hold_is_settled_on_request_and_an_adjustment_withdrawn(width, visit, books):
    page = visit("olu", width, f"/meters/held-{width}.html")
    press(page, "Withdraw")
    fill(page, Why="They never came.")
    press(page, "Preview")
    before, after = figures(page, "savings")
    assert before - after == pytest.approx(30 * 335, abs=3)
    press(page, "Withdraw it")

    press(page, "The meter read wrongly")
    assert_usable(page)
    fill(page, Multiply=1.5, Why="A fuse had blown.")
    press(page, "Preview")
    assert_usable(page)
    assert figures(page, "savings_held")[1] == 0
    press(page, "Send for approval")
    assert adjustments_of(books, f"held-{width}") == {}

    page = visit("ann", width)
    press(page, "1 request")
    press(page, "Review")
    press(page, "Preview")
    books.previewed = getattr(books, "previewed", {}) | {
        width: figures(page, "incentive_payable")[1]
    }
    press(page, "Record it")
    expect(page.locator("#waiting")).to_be_visible()


@both_widths
def test_an_operator_uploads_a_file_and_types_in_a_bill_and_a_reading(width, visit):
    page = visit("olu", width, f"/meters/held-{width}.html")
    press(page, "Add readings")
    assert_usable(page)
    content = b"date;value\n01.03.2024;1500,5\n02.03.2024;1400,5\n"
    page.get_by_label("File").set_input_files(
        {"name": "M\u00e4rz.csv", "mimeType": "", "buffer": content}
    )
    press(page, "See how it is read")
    expect(page.locator("#read")).to_contain_text("2 readings, 1 Mar 2024 to 2 Mar 2024")
    assert_usable(page)
    press(page, "Add the readings")

    page.goto(page.url.replace("held", "billed"))
    press(page, "Add readings")
    fill(page, Last_day=LAST, Amount_used=222_000)
    press(page, "Preview the bill")
    press(page, "Add the readings")

    page.goto(page.url.replace("billed", "dial"))
    press(page, "Add readings")
    dial = round(DIAL.iloc[-1] * (8 + list(WIDTHS).index(width)) + 333_000, 3)
    fill(page, Read_on="2024-03-01", Meter_reading=dial)
    press(page, "Preview the reading")
    press(page, "Add the readings")


def test_after_a_restart_the_changes_are_run_and_a_run_can_be_watched(visit, site, books):
    for width in WIDTHS:
        page = visit("olu", width)
        press(page, "Start a run")
        press(page, "Run again to 29 Feb 2024")
        expect(page.locator("#progress")).to_contain_text("A run is starting")
    assert_usable(page)
    site.stop()
    command = [*METERLINE, "web", "--port", site.url.rpartition(":")[2]]
    with subprocess.Popen(command, cwd=books.path, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout.readline().split() == ["Pages:", site.url]
            page.reload()  # still logged in
            expect(page.locator("#progress progress")).to_be_visible(timeout=120_000)
            expect(page.locator("#progress")).to_contain_text("went through", timeout=120_000)
        finally:
            server.terminate()
    assert server.returncode == 0


@both_widths
def test_each_effect_is_in_the_files_and_the_mart(width, books):
    held = f"held-{width}"
    (recorded,) = adjustments_of(books, held).values()
    assert (recorded["factor"], recorded["recorded_by"]) == (1.5, "olu, approved by ann")
    text = (books.path / "adjustments.toml").read_text()
    assert text.startswith("# Ask Facilities") and text.count("# they never came") == 2
    assert list(books.of("adjustments", held)["reason"]) == ["A fuse had blown."]
    total = books.to_date(held)
    assert (total["savings_held"], round(total["savings_fraction"], 2)) == (0, 0.2)
    assert total["incentive_payable"] == pytest.approx(books.previewed[width], abs=0.005)

    latest = (
        "SELECT value FROM mart.readings WHERE meter_id = %(m)s ORDER BY interval_end DESC LIMIT 1"
    )
    values = [
        books.row(latest, m=f"{name}-{width}")["value"] for name in ("held", "billed", "dial")
    ]
    assert values == pytest.approx([1400.5, 222_000, 333_000])
    assert (books.path / f"added-readings/meters/{held}/0001-M\u00e4rz.csv").is_file()

    alert = books.row(
        "SELECT * FROM mart.alerts WHERE meter_id = %(m)s AND assigned_to = 'olu'", m=held
    )
    assert (alert["acknowledged_by"], alert["acknowledgement"]) == ("olu", "One phase, we think.")
    assert len(books.query("SELECT * FROM core.alert_mutes WHERE meter_id = %(m)s", m=held)) == 1
    ledger = books.query(
        "SELECT payee_id, period_end FROM mart.ledger WHERE payee_id ~ %(w)s", w=width
    )
    closed = {f"deal-{width}": LAST, f"billed-{width}": date(2023, 6, 30)}
    assert dict(ledger.to_numpy()) == closed
    log = books.of("audit_log", held, "entry_id")
    assert list(log["user_name"] + " " + log["action"]) == [
        *(
            "olu alert_commented",
            "olu alert_assigned",
            "olu alerts_muted",
            "olu alert_acknowledged",
        ),
        *("olu adjustment_withdrawn", "olu approval_requested", "ann adjustment_recorded"),
        "olu file_added",
    ]
