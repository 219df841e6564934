"""Stored bands of every method, and the scores of past bands."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.scoring import BandScore
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.rows import Row, execute, replace_rows, select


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


def baseline_records(connection: Connection, meter_id: str, kind: BaselineKind) -> list[Row]:
    """The fitted baselines that stand, oldest first, with their bands. A project's have models."""
    of_project = """,
        saved_model, saved_towt, saved_unadjusted, relative_precision, warnings, warning_messages,
        (
            SELECT array_agg(ARRAY[method, o.saved_band] ORDER BY method) FROM core.other_bands o
            WHERE o.baseline_id = b.baseline_id
        ) AS other_bands,
        (
            SELECT jsonb_agg(
                jsonb_build_array(closed_through, c.saved_band) ORDER BY closed_through DESC
            )
            FROM core.closed_bands c WHERE c.baseline_id = b.baseline_id
        ) AS closed_bands,
        (
            SELECT max(closed_through) FROM core.closed_bands c
            WHERE c.baseline_id = b.baseline_id AND is_before_groups
        ) AS closed_before_groups
    """
    return select(
        connection,
        f"""
        SELECT baseline_id, grain, bands.saved_band, coalesce((
            SELECT sum(abs(measured)) / sum(test_end - test_start + 1) FROM core.folds f
            WHERE f.baseline_id = b.baseline_id
        ), 0) AS usual_use {of_project * (kind == BaselineKind.PROJECT)}
        FROM core.baselines b LEFT JOIN core.bands USING (baseline_id)
        WHERE meter_id = %(meter_id)s AND kind = %(kind)s AND is_wanted AND refusal IS NULL
        ORDER BY applies_from
        """,
        meter_id=meter_id,
        kind=kind.value,
    )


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
