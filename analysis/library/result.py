"""What `measure_savings` returns, and how it shows itself."""

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from meterline.analysis.metrics import FitMetrics
from meterline.analysis.models.base import Model
from meterline.schemas.statuses import LOW_COVERAGE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_COLUMNS = ["baseline", "measured", "savings", "savings_lower", "savings_upper"]


@dataclass(frozen=True, eq=False, repr=False)
class SavingsResult:
    """A project's savings over its reporting period.

    Amounts are in `total["unit"]`, ratios are fractions, and a missing figure is NaN, with the
    reason in `status`. Savings add up from days to months to the total; bounds do not.
    docs/data-dictionary.md explains the columns, under the views named here.

    Attributes
    ----------
    total
        As `mart.savings_to_date`: `savings`, `savings_lower`, `savings_upper`, `savings_held`,
        `savings_payable` and the rest; with a tariff, `cost_savings` and its like.
    yearly, monthly, daily
        As `mart.savings_yearly`, `_monthly` and `_daily`. Bills give no daily rows.
    cumulative
        As `mart.savings_cumulative`: the running total, each row with bounds of its own.
    predictions
        As `mart.predictions`: each usable hour, day or bill from the baseline's first day on,
        with its `phase`.
    findings
        As `mart.quality_findings`. `channel` is "use" or "temperature".
    model, metrics
        The fitted baseline, and how well it fits its own period.
    warnings
        Sentences about the inputs, the fit and the bounds.
    holds
        As `mart.holds`: the savings that are not payable until an adjustment explains them.
    """

    total: "pd.Series[Any]"
    yearly: pd.DataFrame
    monthly: pd.DataFrame
    daily: pd.DataFrame
    cumulative: pd.DataFrame
    predictions: pd.DataFrame
    findings: pd.DataFrame
    model: Model
    metrics: FitMetrics
    warnings: tuple[str, ...]
    holds: pd.DataFrame

    def plot(self) -> "Figure":
        """A Matplotlib figure of use against the baseline, and of monthly and total savings."""
        from meterline.analysis.library.figure import savings_figure

        return savings_figure(self._headline(), self.predictions, self.monthly, self.cumulative)

    def __repr__(self) -> str:
        return "\n".join([self._headline(), *self._notes()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._notes())
        months = self.monthly[[*_SHOWN_COLUMNS, "status"]]
        months = months.set_axis(pd.DatetimeIndex(months.index).strftime("%Y-%m"))
        table = months.to_html(float_format=self._figure, na_rep="", index_names=False, max_rows=36)
        return f"<p><strong>{escape(self._headline())}</strong></p><ul>{notes}</ul>{table}"

    def _figure(self, amount: float) -> str:
        return f"{amount:,.{0 if self.monthly['baseline'].abs().max() >= 1000 else 2}f}"

    def _headline(self) -> str:
        total = self.total
        if pd.isna(total["savings"]):
            return "No savings can be shown: no reporting interval is usable."
        text = f"Savings: {self._figure(total['savings'])} {total['unit']}"
        if pd.notna(total["savings_fraction"]):
            text += f" ({total['savings_fraction']:.1%})"
        if total["data_coverage"] < LOW_COVERAGE:
            text += f" in {total['data_coverage']:.0%} of the time"
        if pd.isna(total["savings_lower"]):
            return f"{text}. The baseline is too thin to give bounds."
        lower, upper = map(self._figure, (total["savings_lower"], total["savings_upper"]))
        return f"{text}, between {lower} and {upper} at {100 * total['confidence']:g}% confidence."

    def _notes(self) -> list[str]:
        total, counts = self.total, self.findings["kind"].value_counts()
        kinds = ", ".join(f"{count} {kind}" for kind, count in counts.items())
        payable = pd.notna(total["savings_payable"]) and self._figure(total["savings_payable"])
        fit = "" if self.metrics.cv_rmse is None else f", CV(RMSE) {self.metrics.cv_rmse:.1%}"
        return [
            f"Reporting period: {total['period_start']:%Y-%m-%d} to "
            f"{total['period_end']:%Y-%m-%d}, {total['data_coverage']:.1%} usable.",
            *[f"Payable: {payable} {total['unit']}."] * bool(payable),
            f"Model: {self.model.name}, {self.model.grain}{fit}.",
            f"Findings: {kinds or 'none'}.",
            *self.warnings,
        ]
