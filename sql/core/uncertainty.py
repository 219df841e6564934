"""Stored bands of every method, their figures side by side, and the scores of past bands."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.assessment import load_band
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.evidence import Evidence
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.analysis.uncertainty.scoring import BandScore
from meterline.analysis.uncertainty.side_by_side import MethodFigures, Stretch
from meterline.schemas.config.calibration import Calibration
from meterline.sql.rows import Row, execute, replace_meter_rows, replace_rows, select


def store_other_bands(
    connection: Connection, baseline_id: int, bands: Mapping[str, Band | None]
) -> None:
    rows = [
        {"baseline_id": baseline_id, "method": method, "saved_band": band and band.to_json()}
        for method, band in bands.items()
    ]
    scope = "baseline_id = %(baseline_id)s"
    key = ["baseline_id", "method"]
    replace_rows(connection, "core.other_bands", key, rows, scope, baseline_id=baseline_id)


def load_stretch(
    connection: Connection, baseline: ProjectBaseline, selected: str, days: DailyTotals
) -> Stretch:
    rows = select(
        connection,
        "SELECT method, saved_band, relative_precision FROM core.baselines "
        "LEFT JOIN core.other_bands USING (baseline_id) WHERE baseline_id = %(id)s",
        id=baseline.baseline_id,
    )
    bands = {
        row["method"]: row["saved_band"] and load_band(row["saved_band"])
        for row in rows
        if row["method"]
    }
    return Stretch(days, {selected: baseline.band} | bands, rows[0]["relative_precision"])


def closed_before_upgrade(connection: Connection, baseline_id: int) -> tuple[date, Band] | None:
    """The last day that was closed under an earlier release's band, and that band."""
    statement = "SELECT * FROM core.closed_bands WHERE baseline_id = %(id)s"
    rows = select(connection, statement, id=baseline_id)
    return (rows[0]["closed_through"], load_band(rows[0]["saved_band"])) if rows else None


def load_evidence(connection: Connection, baseline_id: int) -> Evidence | None:
    """What a project baseline's window held. Its calibrated band keeps this, selected or not."""
    rows = select(
        connection,
        "SELECT saved_band FROM core.bands WHERE baseline_id = %(id)s UNION ALL "
        "SELECT saved_band FROM core.other_bands "
        "WHERE baseline_id = %(id)s AND method = 'calibrated'",
        id=baseline_id,
    )
    bands = (load_band(row["saved_band"]) for row in rows[::-1] if row["saved_band"])
    return next((band.evidence for band in bands if isinstance(band, CalibratedBand)), None)


def published_total(connection: Connection, meter_id: str) -> Row | None:
    """The savings to date and their half-width, where there are any."""
    rows = select(
        connection,
        "SELECT savings, confidence, (savings_upper - savings_lower) / 2 AS half_width "
        "FROM core.savings "
        "WHERE meter_id = %(meter_id)s AND period = 'to_date' AND savings IS NOT NULL",
        meter_id=meter_id,
    )
    return rows[0] if rows else None


def replace_figures(
    connection: Connection, meter_id: str, figures: Sequence[MethodFigures]
) -> None:
    rows = [vars(method) for method in figures]
    replace_meter_rows(connection, "core.uncertainty", ["method"], meter_id, rows)


def store_total_member(connection: Connection, meter_id: str, calibration: Calibration) -> None:
    row = calibration.model_dump(include={"site_correlation", "portfolio_correlation"})
    row |= {"meter_id": meter_id, "added_parts": []}
    replace_rows(connection, "core.total_members", ["meter_id"], [row])


def scored_through(connection: Connection, baseline_ids: Sequence[int]) -> dict[int, date]:
    """The last day in the score of each of these baselines that has one."""
    rows = select(
        connection,
        "SELECT baseline_id, period_end FROM core.band_scores "
        "WHERE baseline_id = ANY(%(ids)s::bigint[])",
        ids=list(baseline_ids),
    )
    return {row["baseline_id"]: row["period_end"] for row in rows}


def store_scores(connection: Connection, scores: Mapping[int, BandScore]) -> None:
    rows = [vars(score) | {"baseline_id": baseline_id} for baseline_id, score in scores.items()]
    replace_rows(connection, "core.band_scores", ["baseline_id"], rows)


def withdraw_scores(connection: Connection, baseline_ids: Sequence[int]) -> None:
    if baseline_ids:
        statement = "DELETE FROM core.band_scores WHERE baseline_id = ANY(%(ids)s)"
        execute(connection, statement, ids=list(baseline_ids))
