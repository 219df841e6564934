"""Stored predictions: row by row, and the tracking baseline's days."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.alerts.consumption_shift import Tracked
from meterline.analysis.comparison import Comparison
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.assessment import load_band
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import BaselineKind, Grain
from meterline.sql.core.uncertainty import baseline_records
from meterline.sql.day_tables import aggregated, day_table
from meterline.sql.rows import copy_rows, execute, pack_arrays, pack_instants, select

_PREDICTION_DAYS = (
    {"meter_id": "text", "kind": "text", "baseline_id": "int8", "day": "date"}
    | {"first_start": "int8", "last_end": "int8", "longest_seconds": "int4"}
    | dict.fromkeys(("is_extrapolated", "starts", "predicted", "measured", "temperature"), "bytea")
    | dict.fromkeys(("predicted_sum", "measured_sum", "mean_temperature"), "float8")
)
_HOURS = ("covered_hours", "elapsed_hours", "extrapolated_hours", "prorated_hours")
_TRACKING_DAYS = {
    "meter_id": "text",
    "baseline_id": "int8",
    "confidence": "float8",
    "day": "date",
} | dict.fromkeys(("predicted", "measured", "half_width", "temperature", *_HOURS), "float8")


def clear_predictions(connection: Connection, meter_id: str, since: date) -> None:
    scope = "WHERE meter_id = %(meter_id)s AND day >= %(since)s"
    execute(
        connection,
        f"WITH tracked AS (DELETE FROM core.tracking_days {scope}) "
        f"DELETE FROM core.prediction_days {scope} AND kind IN ('project', 'tracking')",
        meter_id=meter_id,
        since=since,
    )


def add_predictions(
    connection: Connection, meter_id: str, kind: BaselineKind, compared: Mapping[int, Comparison]
) -> None:
    """By baseline."""
    lines = [
        (meter_id, kind.value, baseline_id, *line)
        for baseline_id, comparison in compared.items()
        for line in _prediction_days(comparison)
    ]
    if lines:
        copy_rows(connection, "core.prediction_days", _PREDICTION_DAYS, lines)


def _prediction_days(comparison: Comparison) -> Iterable[tuple[object, ...]]:
    rows = comparison.observations
    if not len(rows):
        return []
    firsts = np.flatnonzero(np.append(True, rows.day[1:] != rows.day[:-1]))
    counts, splits = np.diff(firsts, append=len(rows)), firsts.tolist()
    first_start, last_end = rows.start[firsts], rows.end[firsts + counts - 1]
    has_extrapolated = np.logical_or.reduceat(comparison.is_extrapolated, firsts).tolist()
    extrapolated = pack_arrays(comparison.is_extrapolated, splits, "?")
    predicted, measured = comparison.predicted.round(9), comparison.measured.round(9)
    day = np.repeat(np.arange(len(counts)), counts)
    return zip(
        rows.day[firsts].tolist(),
        pack_instants(first_start),
        pack_instants(last_end),
        np.maximum.reduceat(rows.end - rows.start, firsts).tolist(),
        (each if has else None for each, has in zip(extrapolated, has_extrapolated, strict=True)),
        pack_arrays(rows.start - np.repeat(first_start, counts), splits, ">i4"),
        pack_arrays(predicted, splits, ">f8"),
        pack_arrays(measured, splits, ">f8"),
        pack_arrays(rows.temperature, splits, ">f4"),
        np.bincount(day, predicted).tolist(),
        np.bincount(day, measured).tolist(),
        (np.bincount(day, rows.temperature.astype(np.float32)) / counts).tolist(),
        strict=True,
    )


def add_tracking_days(
    connection: Connection,
    meter_id: str,
    tracked: Mapping[int, tuple[DailyTotals, Floats]],
    confidence: float,
) -> None:
    """By baseline: its days, and their half-widths."""
    lines = [
        (meter_id, baseline_id, confidence, *line)
        for baseline_id, (days, half_width) in tracked.items()
        for line in _tracking_days(days, half_width)
    ]
    if lines:
        copy_rows(connection, "core.tracking_days", _TRACKING_DAYS, lines)


def _tracking_days(days: DailyTotals, half_width: Floats) -> Iterable[tuple[object, ...]]:
    def where_covered(values: Floats) -> list[float | None]:
        is_known = ((days.covered_hours > 0) & np.isfinite(values)).tolist()
        return [v if known else None for v, known in zip(values.tolist(), is_known, strict=True)]

    figures = map(where_covered, (days.baseline, days.measured, half_width, days.temperature))
    hours = (getattr(days, name).tolist() for name in _HOURS)
    return zip(days.day.tolist(), *figures, *hours, strict=True)


def load_tracked(connection: Connection, meter_id: str) -> Tracked | None:
    """None for a meter that has no tracking baseline."""
    if not (fits := baseline_records(connection, meter_id, BaselineKind.TRACKING)):
        return None
    columns = aggregated(
        _TrackingDays,
        baseline="coalesce(predicted, 0)",
        measured="coalesce(measured, 0)",
        temperature="coalesce(temperature, 'NaN')",
    )
    statement = f"SELECT {columns} FROM core.tracking_days WHERE meter_id = %(meter_id)s"
    days = day_table(_TrackingDays, select(connection, statement, meter_id=meter_id)[0])
    ids = np.array([each["baseline_id"] for each in fits])
    return Tracked(
        days,
        ids.argsort()[np.searchsorted(np.sort(ids), days.baseline_id)],
        np.array([each["usual_use"] for each in fits]),
        lambda n: fits[n]["saved_band"] and load_band(fits[n]["saved_band"]),
        Grain(fits[-1]["grain"]),
    )


@dataclass(frozen=True, eq=False)
class _TrackingDays(DailyTotals):
    baseline_id: Floats
