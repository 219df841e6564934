"""The report on paper, for any months, and what it tells a reviewer."""

from datetime import date
from typing import get_args

import pytest
from support.report import command, numbers

from meterline.report import files, method_words
from meterline.schemas.config.models import ModelName
from meterline.schemas.errors import MeterlineError
from meterline.schemas.uncertainty import Method
from meterline.tasks.commands.workbook import export_workbook


def printed(page, demo, tmp_path, *arguments):
    path = command(demo, "report", *arguments, "-o", tmp_path).stdout.strip()
    page.emulate_media(media="print")
    page.goto((tmp_path / path).as_uri())
    rows = (row.split("\t") for row in page.locator(".signatures tr").all_inner_texts())
    return {label.partition(",")[0]: numbers(text) for label, text in rows}


def test_months_with_no_row_of_their_own_have_the_workbooks_sum_and_no_bounds(page, demo, tmp_path):
    signed = printed(page, demo, tmp_path, "--meter=workshop", "--from=2025-07", "--to=2025-10")
    days = date(2025, 7, 1), date(2025, 10, 31)
    published, _ = export_workbook(demo.path, "workshop", days, tmp_path / "check.xlsx")
    assert signed["Savings"] == pytest.approx([published.in_all("savings")], abs=0.5)
    assert signed["Cost saved"] == pytest.approx([published.in_all("cost_savings")], abs=0.5)
    assert "Held until explained" in signed and "Payable" not in signed
    assert page.inner_text("#to-date .chip") == "Held for review"
    assert page.locator("#months tbody tr").count() == 4


@pytest.mark.parametrize(
    ("arguments", "row"),
    [
        (
            "--meter=office --from=2025-01 --to=2025-06",
            "savings_cumulative WHERE meter_id = 'office' AND period_end = '2025-06-30'",
        ),
        (
            "--meter=office --from=2025-03 --to=2025-03",
            "savings_monthly WHERE meter_id = 'office' AND period_end = '2025-03-31'",
        ),
        ("--meter=office", "savings_to_date WHERE meter_id = 'office'"),
        ("--building=town-hall --from=2026", "building_savings WHERE period_start = '2026-01-01'"),
    ],
)
def test_days_that_the_mart_has_a_row_for_are_signed_with_its_bounds(
    page, demo, tmp_path, arguments, row
):
    signed, total = (
        printed(page, demo, tmp_path, *arguments.split()),
        demo.row(f"SELECT * FROM mart.{row}"),
    )
    stored = [total[f"savings{end}"] for end in ("", "_lower", "_upper")]
    assert signed["Savings"] == pytest.approx([*stored, 90], abs=0.5)
    assert signed["Payable"] == pytest.approx([total["savings_payable"]], abs=0.5)


def test_a_period_shows_nothing_of_later_days_and_leaves_the_nightly_pages(page, demo, tmp_path):
    printed(page, demo, tmp_path, "--meter=clinic", "--to=2025-06")
    assert "10 times smaller" not in page.inner_text("main")
    assert "missing or excluded" not in page.inner_text("#bill")
    printed(page, demo, tmp_path, "--meter=clinic", "--from=2025-10")
    assert "10 times smaller" in page.inner_text("#findings")
    assert "missing or excluded" in page.inner_text("#bill")
    result = command(demo, "report", "--meter=office", "--from=2025", "--to=2025")
    path = files.page_path(demo.path / "reports/from-2025-01-to-2025-12", "office")
    assert result.stdout == f"{path}\n" and "only 2025-02-01 to 2025-12-31" in result.stderr
    path.unlink()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--from=2025-06 --to=2025-01", "swap them"),
        ("--from=June", "not a month or a year"),
        ("--meter=office --from=2030", "first month with savings is 2025-01 and its last 2026-01"),
        ("--to=2020", "no project has savings to 2020-12"),
        ("--building=town-hal", "did you mean 'town-hall'"),
    ],
)
def test_a_period_that_cannot_be_reported_says_why(demo, arguments, message):
    with pytest.raises(MeterlineError, match=message):
        command(demo, "report", *arguments.split())


def test_the_sheet_and_the_regression_are_the_marts_and_names_stay_text(page, demo, tmp_path):
    printed(page, demo, tmp_path, "--meter=<script>")
    limit = demo.row("SELECT * FROM mart.programme_limits WHERE meter_id = '<script>'")
    assert page.inner_text(".limits h3") == limit["programme_name"] == "<i>Utility</i>"
    _, asked, value, result = page.inner_text(".limits tbody tr").rsplit("\t", 3)
    assert (asked, result) == ("at most 0.1%", "Fail") and "1 not met" in page.inner_text("#more")
    assert numbers(value) == pytest.approx([100 * limit["value"]], rel=0.005)
    terms = demo.query(
        "SELECT * FROM mart.regression_terms WHERE meter_id = '<script>' ORDER BY place"
    )
    shown = numbers(page.inner_text(".equation").replace("\N{MINUS SIGN} ", "-"))
    assert shown == pytest.approx(list(terms.coefficient), rel=1e-5)
    header = page.evaluate("[...document.styleSheets[0].cssRules].at(-1).cssText")
    assert '"<script> · Measurement and verification report"' in header
    assert '"1 Feb 2025 to 31 Jan 2026"' in header
    text = page.inner_text("main")
    assert not {"auto", "calibrated", "sun_baltazar", "ols"} & set(text.replace(",", " ").split())
    assert not any(each in text for each in ("South Africa", "changed lately", "Next."))


def test_every_model_and_method_has_words():
    assert set(method_words.MODELS) == set(get_args(ModelName))
    assert set(method_words.METHODS) == set(get_args(Method))


@pytest.mark.parametrize(
    ("value", "text"), [(0.250004, "25.0004%"), (0.25, "25%"), (0.1234, "12.3%")]
)
def test_rounding_never_seems_to_meet_a_limit(value, text):
    row = {"statistic": "cv_rmse", "value": value, "value_unit": "fraction", "limit_value": 0.25}
    assert method_words.limited_value(row) == text
