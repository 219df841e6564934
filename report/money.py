"""A portfolio's money and carbon in words, for its page and for the terminal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from meterline.report import words
from meterline.schemas.mart_rows import Row, Rows
from meterline.schemas.statuses import YearStatus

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
    bounds: Sequence[str] = ("", "")


def money_lines(rows: Rows) -> list[MoneyLine]:
    """From the rows of mart.portfolio_money. Currencies stand side by side, and are never added."""
    of_period = [[row for row in rows if row["period"] == period] for period in PERIODS]
    lines = [
        MoneyLine(label, [_in_each_currency(own, name) for own in of_period])
        for name, label in _FIGURES.items()
        if any(row[name] is not None for row in rows)
    ]
    if lines and any(row["cost_savings_lower"] is not None for row in rows):
        lines[0] = replace(lines[0], bounds=[_cost_bounds(own) for own in of_period])
    if any(row["carbon_count"] for row in rows):
        lines.append(_carbon_line(of_period))
    return lines


def _cost_bounds(rows: Rows) -> str:
    return " and ".join(
        f"{words.number(row['cost_savings_lower'])} to "
        + words.money(row["cost_savings_upper"], row["currency"])
        for row in rows
        if row["cost_savings_lower"] is not None
    )


def _carbon_line(of_period: Sequence[Rows]) -> MoneyLine:
    """In one unit. The bounds of several currencies' projects are added, which errs wide."""

    def total(rows: Rows, end: str) -> float | None:
        kg = [row[f"carbon_savings_kg{end}"] for row in rows if row["carbon_count"]]
        return sum(kg) if kg and None not in kg else None

    sums = [[total(rows, end) for end in ("", "_lower", "_upper")] for rows in of_period]
    scale = words.Scale.of_carbon(*(kg for each in sums for kg in each))
    return MoneyLine(
        _CARBON,
        [words.MISSING if kg is None else scale.amount(kg) for kg, _, _ in sums],
        [
            ""
            if lower is None or upper is None
            else f"{scale.figure(lower)} to {scale.amount(upper)}"
            for _, lower, upper in sums
        ],
    )


def guarantee_words(year: Row) -> str:
    """How a contract's year stands against its guarantee; empty if that cannot be said."""
    if (chance := year["guarantee_probability"]) is not None:
        return f"{min(max(chance, 0.01), 0.99):.0%} chance of meeting the guarantee"
    if year["shortfall"] is None or year["status"] == YearStatus.IN_PROGRESS:
        return ""
    short = words.money(year["shortfall"], year["currency"])
    return f"{short} short of the guarantee" if year["shortfall"] else "Guarantee met"


def _in_each_currency(rows: Rows, name: str) -> str:
    amounts = [words.money(row[name], row["currency"]) for row in rows if row[name] is not None]
    return " and ".join(amounts) or words.MISSING


def money_notes(rows: Rows) -> str:
    """What the sums leave out, and where they are not of the same savings; empty if nothing."""

    def count(name: str, period: str = "to_date") -> int:
        return sum(row[name] for row in rows if row["period"] == period)

    total, notes = count("meter_count"), []
    projects = words.counted(total, "project")
    lacking = {"cost": count("unpriced_count"), "carbon": total - count("carbon_count")}
    for figure, number in lacking.items():
        if 0 < number < total:
            notes.append(f"The sums leave out {number} of {projects} with no {figure}.")
    if gone := total - count("meter_count", "rolling_year"):
        notes.append(
            f"The last 12 months leave out {gone} of {projects}, for having ended or having no "
            "recent readings."
        )
    if corrected := count("corrected_count"):
        notes.append(
            f"For {corrected} of {projects}, what is payable is corrected for a comparison group, "
            "and the cost saved is not."
        )
    return " ".join(notes) if money_lines(rows) else ""


def lacks_prices(rows: Rows) -> bool:
    return any(row["period"] == "to_date" and row["currency"] is None for row in rows)
