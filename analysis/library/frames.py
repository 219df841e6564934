"""Results as pandas frames, under the column names of the mart."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from meterline.analysis.comparison import Comparison
from meterline.analysis.savings.periods import CUMULATIVE_FIGURES, Period, Savings
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.findings import Finding
from meterline.schemas.mart_rows import Rows
from meterline.schemas.readings import Ints

_TYPES = (
    dict.fromkeys(("period_start", "period_end"), "datetime64[s]")
    | {"unit": "str"}
    | {column.name: "float64" for column in fields(Savings) if column.type in (float, float | None)}
    | {"is_prorated": "bool"}
    | dict.fromkeys(("phase", "method", "band_status", "status", "verdict"), "str")
    | {"savings_held": "float64", "is_held": "bool", "savings_payable": "float64"}
    | {"currency": "str", "cost_status": "str"}
    | {f"cost_savings{end}": "float64" for end in ("", "_lower", "_upper", "_held", "_payable")}
)
_OF_HOLDS = (
    {"cause": "str", "period_start": "datetime64[s]", "period_end": "datetime64[s]"}
    | {"is_ongoing": "bool", "message": "str"}
    | dict.fromkeys(("savings_held", "cost_savings_held", "credited_fraction"), "float64")
)


def savings_frame(rows: Rows, period: Period) -> pd.DataFrame:
    """A row for each period of one length, indexed by its first day. NULL is NaN."""
    own = [row for row in rows if row["period"] == period]
    frame = pd.DataFrame(own, columns=list(_TYPES)).fillna({"is_held": False}).astype(_TYPES)
    return frame.set_axis(pd.DatetimeIndex(frame["period_start"]).rename(period.value))


def cumulative_frame(totals: Rows) -> pd.DataFrame:
    """Indexed by each running total's last day."""
    frame = savings_frame(totals, Period.TO_DATE)
    figures = [*CUMULATIVE_FIGURES, "status", "savings_held", "savings_payable"]
    frame = frame[["period_start", "period_end", "unit", *figures]]
    return frame.set_axis(pd.DatetimeIndex(frame["period_end"]).rename("day"))


def holds_frame(holds: Rows) -> pd.DataFrame:
    return pd.DataFrame(holds, columns=list(_OF_HOLDS)).astype(_OF_HOLDS)


def predictions_frame(comparison: Comparison, project: Project) -> pd.DataFrame:
    rows = comparison.observations
    start = _stamps(rows.start, rows.timezone)
    columns = {
        "interval_start": start,
        "interval_end": _stamps(rows.end, rows.timezone),
        "phase": [project.phase_on(day).value for day in rows.day.tolist()],
        "predicted": comparison.predicted,
        "measured": comparison.measured,
        "temperature_c": rows.temperature,
        "is_extrapolated": comparison.is_extrapolated,
    }
    return pd.DataFrame(columns, start.rename("time"))


def findings_frame(by_channel: Mapping[str, Sequence[Finding]], timezone: str) -> pd.DataFrame:
    found = [(channel, each) for channel, findings in by_channel.items() for each in findings]
    columns = {
        "channel": pd.array([channel for channel, _ in found], "str"),
        "kind": pd.array([each.kind.value for _, each in found], "str"),
        "interval_start": _stamps([each.start for _, each in found], timezone),
        "interval_end": _stamps([each.end for _, each in found], timezone),
        "is_excluded": np.array([each.is_excluded for _, each in found], bool),
        "detail": pd.array([each.detail for _, each in found], "str"),
    }
    return pd.DataFrame(columns).sort_values(["interval_start", "kind"], ignore_index=True)


def _stamps(seconds: Ints | list[int], timezone: str) -> pd.DatetimeIndex:
    instants = np.asarray(seconds, np.int64).astype("datetime64[s]")
    return pd.DatetimeIndex(instants, tz="UTC").tz_convert(timezone)
