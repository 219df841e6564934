"""A verifier's workbook: the published figures beside those that its formulas give."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from meterline.analysis.audit.formulas import total, total_where
from meterline.analysis.audit.payment import payment_sheet
from meterline.analysis.audit.rows import MONTH, Recomputation, recompute
from meterline.analysis.audit.sheets import Sheet, Table
from meterline.analysis.audit.values import add_values
from meterline.analysis.savings.project import ProjectPeriod
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.adjustments import describe, local_days_of
from meterline.schemas.config.adjustments import Adjustment

Row = Mapping[str, Any]

# Each is a column of the mart's savings and of the rows. One that the rows lack is passed over.
RECOMPUTED = {
    "baseline": "Baseline",
    "measured": "Measured use",
    "savings": "Savings",
    "energy_cost_savings": "Energy charges saved",
    "carbon_savings_kg": "Carbon avoided, kg",
}
# Columns of the mart's savings, shown where they have a value.
QUOTED = {
    "savings_lower": "Lower bound",
    "savings_upper": "Upper bound",
    "savings_corrected": "Corrected by the comparison group",
    "savings_shared": "Counted by other projects",
    "savings_held": "Held",
    "savings_payable": "Payable",
    "savings_closed": "Savings when closed",
    "cost_baseline": "Bill on the baseline",
    "cost_measured": "Bill on the readings",
    "demand_cost_savings": "Demand charges saved",
    "cost_savings": "Cost saved",
    "incentive_payable": "Incentive payable",
}

_AMOUNT, _DIFFERENCE = "#,##0.00", "#,##0.000000"
_CELL_LENGTH = 32_000  # a cell holds 32,767 characters
_LINE_LENGTH = 120
_WHAT_IT_IS = "This workbook works out a meter's savings again, from its model and its readings."
_HOW_TO_CHECK = (
    "Savings are the baseline (what the building would have used without the project) less the "
    "measured use. Each figure under Published is what Meterline reports. Each under Recomputed "
    "is a formula, which leads back through the rows to the model's coefficients.",
    "To check it, recalculate (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice): every "
    "difference should be zero. Compare the column `use` of the rows with the meter's own "
    "records. Then change a coefficient or a reading, and see the recomputed figures move.",
    "In each row, baseline = (prediction x scale + added load) x coverage x share. Time with no "
    "usable reading has no row, and is left out of both sides. A bill has a row in each month "
    "that it lies in, and counts there by its share.",
)


@dataclass(frozen=True)
class Published:
    """A period's rows of the mart."""

    months: Sequence[Row]  # in order, with no gap
    whole: Row | None  # for just these days, if the mart has such a row
    left_out_before: date | None = None  # where the period asked for began in construction
    prices: Sequence[Row] = ()
    peaks: Sequence[Row] = ()
    payee: str = ""
    lines: Sequence[Row] = ()  # from the payee's savings to what is due, up to the last month

    @property
    def first(self) -> date:
        day: date = self.months[0]["period_start"]
        return day

    @property
    def last(self) -> date:
        day: date = self.months[-1]["period_end"]
        return day

    def in_all(self, figure: str) -> float | None:
        if self.whole is not None and figure in self.whole:
            amount: float | None = self.whole[figure]
            return amount
        amounts = [month[figure] for month in self.months if month["savings"] is not None]
        return None if None in amounts else float(sum(amounts))


@dataclass(frozen=True)
class Workbook:
    sheets: list[Sheet]
    savings: float  # as recomputed
    agrees: bool  # with every published figure, but for rounding


def build_workbook(
    period: ProjectPeriod,
    adjustments: Mapping[str, Adjustment],
    of_weather: Mapping[str, Adjustment],
    published: Published,
    facts: Mapping[str, str],
    rates: Rates,
) -> Workbook:
    """`adjustments` are the meter's and `of_weather` its site's; `facts` head the first sheet."""
    applied, starts = list(adjustments.values()), [row["period_start"] for row in published.months]
    parts: list[Recomputation] = []
    for segment in period.segments(applied):
        loads = period.inputs.loads(applied, segment.baseline.gain)
        suffix = f" {len(parts) + 1}" if parts else ""
        if part := recompute(segment, loads, starts, published.last, suffix):
            parts.append(part)

    add_values(parts, rates)

    sheets = [sheet for part in parts for sheet in part.sheets]
    for name, about, rows in (
        ("Prices", "The prices, emission factors and incentive in force.", published.prices),
        ("Demand", "Each month's peaks in kW, quoted as published.", published.peaks),
    ):
        sheets += [Sheet.of_values(name, about, rows)] * bool(rows)
    if published.lines:
        sheets.append(payment_sheet(published.payee, published.lines))
    if recorded := [*adjustments.items(), *of_weather.items()]:
        sheets.append(_adjustments(recorded, period.inputs.metered.timezone))
    sheets.append(_saved_models(parts))
    identified = {"Baseline id": ", ".join(str(part.baseline.baseline_id) for part in parts)}
    return _with_summary(sheets, [part.table for part in parts], published, {**facts, **identified})


def _adjustments(recorded: Sequence[tuple[str, Adjustment]], timezone: str) -> Sheet:
    rows = [
        {"name": name, "kind": each.kind.value}
        | dict(zip(("first day", "last day"), local_days_of(each, timezone), strict=True))
        | {"recorded by": each.recorded_by, "effect": describe(each), "reason": each.reason}
        for name, each in recorded
    ]
    about = "The non-routine adjustments. The rows' use and temperature are already corrected."
    return Sheet.of_values("Adjustments", about, rows)


def _saved_models(parts: Sequence[Recomputation]) -> Sheet:
    saved = {part.baseline.baseline_id: part.baseline.model.to_json() for part in parts}
    rows = [
        {"baseline id": baseline_id, "part": n + 1, "JSON": text[at : at + _CELL_LENGTH]}
        for baseline_id, text in saved.items()
        for n, at in enumerate(range(0, len(text), _CELL_LENGTH))
    ]
    about = "Each model exactly as stored. Join its parts and give them to `load_model`."
    return Sheet.of_values("Saved model", about, rows)


def _with_summary(
    sheets: list[Sheet], tables: Sequence[Table], published: Published, facts: Mapping[str, str]
) -> Workbook:
    summary = Sheet("Summary", "")
    title = f"Savings from {published.first} to {published.last}, recomputed"
    heading = summary.table(len(facts), title, _WHAT_IT_IS)
    heading.add_all(["", ""], [list(facts), list(facts.values())])

    figures = {
        name: label
        for name, label in RECOMPUTED.items()
        if name in tables[0].cells and published.in_all(name) is not None
    }
    in_all = summary.table(len(figures), *_paragraphs("In all", *_notes_on_total(published)))
    in_all.add("", list(figures.values()))
    stated = [published.in_all(name) for name in figures]
    sums = [reduce(add, (total(table[name]) for table in tables)) for name in figures]
    agrees = _set_beside(in_all, "", stated, sums)
    _quote_total(summary, published)
    summary.table(0, *_paragraphs("How to check it", *_HOW_TO_CHECK))

    months = summary.table(len(published.months), "By month")
    start = months.add("From", [month["period_start"] for month in published.months])
    months.add("To", [month["period_end"] for month in published.months])
    months.add("Status", [month["status"] for month in published.months])
    for name, label in figures.items():
        by_month = reduce(add, (total_where(each[MONTH], start, each[name]) for each in tables))
        stated = [month[name] for month in published.months]
        agrees &= _set_beside(months, f"{label}: ", stated, by_month)
    for name, label in QUOTED.items():
        if any(month[name] is not None for month in published.months):
            months.add(f"{label} (quoted)", [month[name] for month in published.months], _AMOUNT)

    contents = summary.table(len(sheets), "The other sheets")
    contents.add_all(["", ""], [[each.name for each in sheets], [each.about for each in sheets]])
    savings = float(sum(table["savings"].value.sum() for table in tables))
    return Workbook([summary, *sheets], savings, agrees)


def _set_beside(table: Table, prefix: str, stated: Sequence[float | None], formulas: Any) -> bool:
    """Adds both and their difference, and says whether they agree."""
    published = table.add(f"{prefix}Published", stated, _AMOUNT)
    recomputed = table.add(f"{prefix}Recomputed", formulas, _AMOUNT)
    table.add(f"{prefix}Difference", recomputed - published, _DIFFERENCE)
    is_stated = [each is not None for each in stated]
    return bool(np.isclose(recomputed.value, published.value, 1e-8, 1e-4)[is_stated].all())


def _notes_on_total(published: Published) -> list[str]:
    notes = []
    if published.left_out_before is not None:
        notes.append(f"Construction, before {published.left_out_before}, is not counted.")
    if not published.months[0]["is_counted"]:
        notes.append("These are days of construction, which the project's total does not count.")
    if published.whole is None:
        notes.append(
            "No figure is published for just these days, so Published is the sum of the months. "
            "Bounds and what is payable do not add up, and are given only by month."
        )
    return notes


def _quote_total(summary: Sheet, published: Published) -> None:
    whole = published.whole or {}
    quoted = {label: whole[name] for name, label in QUOTED.items() if whole.get(name) is not None}
    if quoted:
        confidence = f"The bounds are at {whole['confidence'] * 100:g}% confidence."
        table = summary.table(len(quoted), "Quoted as published, and not recomputed", confidence)
        table.add("", list(quoted))
        table.add("Published", list(quoted.values()), _AMOUNT)


def _paragraphs(title: str, *paragraphs: str) -> list[str]:
    return [title, *(line for each in paragraphs for line in textwrap.wrap(each, _LINE_LENGTH))]
