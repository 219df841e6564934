"""Results as pandas frames, under the column names of the mart."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from meterline.analysis.comparison import Comparison
from meterline.analysis.savings.periods import CUMULATIVE_FIGURES, Period, Savings
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.findings import Finding
from meterline.schemas.readings import Ints

_LABELS = ("phase", "method", "band_status", "status")
_FIGURES = [column.name for column in fields(Savings) if column.type in (float, float | None)]
_SAVINGS_COLUMNS = ["period_start", "period_end", "unit", *_FIGURES, "is_prorated", *_LABELS]


def savings_frame(periods: Sequence[Savings], period: Period, unit: str) -> pd.DataFrame:
    """A row for each period of one length, indexed by its first day. NULL is NaN."""
    rows = [vars(each) | {"unit": unit} for each in periods if each.period == period]
    types = dict.fromkeys(_FIGURES, "float64") | dict.fromkeys(("unit", *_LABELS), "str")
    types |= dict.fromkeys(("period_start", "period_end"), "datetime64[s]") | {
        "is_prorated": "bool"
    }
    frame = pd.DataFrame(rows, columns=_SAVINGS_COLUMNS).astype(types)
    return frame.set_axis(pd.DatetimeIndex(frame["period_start"]).rename(period.value))


def cumulative_frame(totals: Sequence[Savings], unit: str) -> pd.DataFrame:
    """Indexed by each running total's last day."""
    frame = savings_frame(totals, Period.TO_DATE, unit)
    frame = frame[["period_start", "period_end", "unit", *CUMULATIVE_FIGURES, "status"]]
    return frame.set_axis(pd.DatetimeIndex(frame["period_end"]).rename("day"))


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
