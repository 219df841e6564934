"""`meterline workbook` on planted savings."""

from datetime import date
from itertools import pairwise

import pandas as pd
import pytest
from support.projects import SITE, ZONE, Folder, meter_table, retrofitted, weather
from support.publishing import SHORT_TRACKING, publish
from support.spreadsheets import column, line, read, recalculated
from typer.testing import CliRunner

from meterline.analysis.models import load_model
from meterline.cli.main import app
from meterline.schemas.errors import MeterlineError

OUTDOORS = weather(last=date(2022, 4, 30))
USE = retrofitted(OUTDOORS)
ADJUSTMENTS = """
[meters.office.wing]
kind = "scale_load"
reason = "=1+1"
start = 2022-03-10T12:30:00
factor = 1.1

[meters.office.servers]
kind = "add_load"
reason = "<r>New racks</r>"
start = 2022-03-15
per_day = 120
unit = "kWh"

[meters.billed.refit]
kind = "new_baseline"
reason = "New tenant"
start = 2022-03-20
baseline = [2021-03-01, 2022-02-28]
carry_savings = 0.02
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory, module_database_url, prefect_server):
    folder = Folder(tmp_path_factory.mktemp("workbook"))
    folder.write("weather", OUTDOORS)
    office = USE * (1 + 0.1 * (USE.index >= "2022-03-10 12:30")) + 5 * (USE.index >= "2022-03-15")
    folder.write("office", office.drop(office["2022-03-04 07:00":"2022-03-06 15:00"].index))
    folder.write("brief", USE["2021-12-20":"2022-01-10"])
    ends = pd.date_range("2021-01-01", "2022-04-25", periods=17, tz=ZONE).normalize()
    bills = [(a.date(), b.date(), USE[a:b].iloc[:-1].sum()) for a, b in pairwise(ends)]
    table = pd.DataFrame(bills, columns=["Start Date", "End Date", "value"])
    table.to_csv(folder.path / "billed.csv", index=False)
    (folder.path / "adjustments.toml").write_text(ADJUSTMENTS)
    folder.configure(
        SITE,
        *(meter_table(name, extra=SHORT_TRACKING) for name in ("office", "billed", "brief")),
        meter_table("watched", project=None).replace("watched*", "brief*"),
    )
    assert not publish(folder)
    return folder


def workbook(folder, meter_id, *period, output=None):
    path = folder.path / (output or f"{meter_id}.xlsx")
    options = ["--meter", meter_id, "--output", str(path), "--project", str(folder.path)]
    CliRunner().invoke(app, ["workbook", *period, *options], catch_exceptions=False)
    return path


def test_the_formulas_give_the_published_figures(folder):
    paths = workbook(folder, "office", "2022-03"), workbook(folder, "billed")
    march = folder.row(
        "SELECT * FROM mart.savings_monthly "
        "WHERE meter_id = 'office' AND period_start = '2022-03-01'"
    )
    office, billed = recalculated(*paths)
    for book, row in ((office, march), (billed, folder.to_date("billed"))):
        summary = book["Summary"]
        for label, name in (("Baseline", "baseline"), ("Savings", "savings")):
            assert line(summary, label)[:3] == pytest.approx([row[name], row[name], 0], abs=1e-5)
        share = line(summary, "Savings")[1] / line(summary, "Baseline")[1]
        assert share == pytest.approx(0.2, abs=0.03)
        assert line(summary, "Lower bound")[0] == pytest.approx(row["savings_lower"])
        difference = line(summary, "From").index("Savings: Difference")
        assert line(summary, date(2022, 3, 1))[difference] == pytest.approx(0, abs=1e-5)
    assert "Rows 2" in billed and min(column(billed["Rows"], "share that counts in the month")) < 1


def test_it_holds_the_saved_model_and_keeps_text_as_text(folder):
    book = read(workbook(folder, "office", "2022-02"))
    parts = column(book["Saved model"], "JSON")
    stored = folder.row(
        "SELECT saved_model FROM core.baselines WHERE baseline_id = %(id)s",
        id=int(line(book["Summary"], "Baseline id")[0]),
    )
    assert len(parts) > 1
    assert load_model("".join(parts)) == load_model(stored["saved_model"])
    assert column(book["Adjustments"], "reason") == ["=1+1", "<r>New racks</r>"]


def test_a_year_leaves_out_construction_and_other_spans_have_no_bounds(folder):
    year = read(workbook(folder, "billed", "2022"))["Summary"]
    assert line(year, "Savings")[0] == pytest.approx(folder.to_date("billed")["savings"])
    spring = read(workbook(folder, "billed", "2022-03", "--through", "2022-04"))["Summary"]
    assert line(spring, "Savings")[2] == pytest.approx(0, abs=1e-5)
    assert "Lower bound" not in [row[0] for row in spring]


@pytest.mark.parametrize(
    ("arguments", "output", "message"),
    [
        (["watched"], "no.xlsx", r"add \[meters.watched.project\]"),
        (["brief"], "no.xlsx", "has no baseline"),
        (["office", "2021"], "no.xlsx", "no savings from 2021-01-01 .* its last 2022-04"),
        (["office", "--through", "2022"], "no.xlsx", "needs a first period"),
        (["office", "2022-03", "--through", "2022-02"], "no.xlsx", "swap them"),
        (["office"], "no.csv", "end it in .xlsx"),
        (["office"], "missing/no.xlsx", "there is no folder"),
    ],
)
def test_refusals_name_the_next_step(folder, arguments, output, message):
    with pytest.raises(MeterlineError, match=message):
        workbook(folder, *arguments, output=output)
    assert not (folder.path / output).exists()


def test_a_published_figure_that_the_rows_do_not_give_is_shown_and_reported(folder):
    folder.query(
        "UPDATE core.savings SET savings = savings + 1 WHERE meter_id = 'billed' "
        "AND period = 'month' AND period_start = '2022-04-01' RETURNING savings"
    )
    with pytest.raises(MeterlineError, match="differ from the published"):
        workbook(folder, "billed", "2022-04", output="odd.xlsx")
    assert line(read(folder.path / "odd.xlsx")["Summary"], "Savings")[2] == pytest.approx(-1)


def test_figures_that_are_behind_the_settings_are_refused(folder):
    (folder.path / "adjustments.toml").write_text(ADJUSTMENTS.replace("1.1", "1.2"))
    with pytest.raises(MeterlineError, match="do `meterline run` first"):
        workbook(folder, "office")
