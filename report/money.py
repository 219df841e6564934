"""A portfolio's money and carbon in words, for its page and for the terminal."""

from dataclasses import dataclass

from meterline.report import words
from meterline.schemas.mart_rows import Rows

PERIODS = {"to_date": "To date", "rolling_year": "Last 12 months"}
_FIGURES = {
    "cost_savings": "Cost saved",
    "cost_savings_payable": "Cost payable",
    "cost_savings_held": "Cost held",
    "incentive_payable": "Incentive payable",
    "incentive_held": "Incentive held",
}
_CARBON = "Carbon avoided"
HOW_TO_PRICE = (
    "To see savings in money and carbon, give each meter a `tariff` and `emissions` in "
    "meterline.toml."
)


@dataclass(frozen=True)
class MoneyLine:
    label: str
    amounts: list[str]  # for each of `PERIODS`


def money_lines(rows: Rows) -> list[MoneyLine]:
    """From the rows of mart.portfolio_money. Currencies stand side by side, and are never added."""
    of_period = [[row for row in rows if row["period"] == period] for period in PERIODS]
    lines = [
        MoneyLine(label, [_in_each_currency(own, name) for own in of_period])
        for name, label in _FIGURES.items()
        if any(row[name] is not None for row in rows)
    ]
    if any(row["carbon_count"] for row in rows):
        masses = ([r["carbon_savings_kg"] for r in own if r["carbon_count"]] for own in of_period)
        lines.append(MoneyLine(_CARBON, [words.carbon(sum(kg) if kg else None) for kg in masses]))
    return lines


def _in_each_currency(rows: Rows, name: str) -> str:
    amounts = [words.money(row[name], row["currency"]) for row in rows if row[name] is not None]
    return " and ".join(amounts) or words.MISSING


def what_is_missing(rows: Rows) -> str:
    """Which projects the sums to date leave out; empty where they leave out none."""
    totals = [row for row in rows if row["period"] == "to_date"]
    count, unpriced, carbon = (
        sum(row[name] for row in totals)
        for name in ("meter_count", "unpriced_count", "carbon_count")
    )
    lacks = [f"{unpriced} of {words.counted(count, 'project')} with no cost"] * (
        0 < unpriced < count
    )
    lacks += [f"{count - carbon} of {count} with no carbon"] * (0 < carbon < count)
    return f"These sums leave out {', and '.join(lacks)}." if lacks else ""


def lacks_prices(rows: Rows) -> bool:
    return any(row["period"] == "to_date" and row["currency"] is None for row in rows)
