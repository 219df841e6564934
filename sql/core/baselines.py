"""Stored baselines, with their folds and bands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.baselines.fitting import BaselineFit
from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.models import load_model
from meterline.analysis.models.base import Model
from meterline.analysis.uncertainty.assessment import Assessment, load_band
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.digests import product_version
from meterline.schemas.vocabulary import BaselineKind, Grain
from meterline.sql.rows import as_json, execute, replace_rows, select


@dataclass(frozen=True)
class StoredBaseline:
    baseline_id: int
    window: BaselineWindow
    grain: Grain
    fingerprint: str
    refusal_message: str | None
    band_digest: str | None


@dataclass(frozen=True)
class SavedFit:
    model: Model
    band: Band | None
    towt: Model | None
    unadjusted: Model | None


def wanted_baselines(
    connection: Connection, meter_id: str, kind: BaselineKind | None = None
) -> list[StoredBaseline]:
    """The baselines that stand, or will once they are published, oldest first."""
    rows = select(
        connection,
        """
        SELECT baseline_id, kind, window_start, window_end, applies_from, applies_until, grain,
            fingerprint, refusal_message, settings_digest
        FROM core.baselines LEFT JOIN core.bands USING (baseline_id)
        WHERE meter_id = %(meter_id)s AND kind = ANY(%(kinds)s) AND is_wanted ORDER BY applies_from
        """,
        meter_id=meter_id,
        kinds=[each.value for each in BaselineKind if kind in (None, each)],
    )
    return [
        StoredBaseline(
            row["baseline_id"],
            BaselineWindow(
                BaselineKind(row["kind"]),
                row["window_start"],
                row["window_end"],
                row["applies_from"],
                row["applies_until"],
            ),
            Grain(row["grain"]),
            row["fingerprint"],
            row["refusal_message"],
            row["settings_digest"],
        )
        for row in rows
    ]


def load_fit(connection: Connection, baseline_id: int) -> SavedFit:
    row = select(
        connection,
        "SELECT saved_model, saved_towt, saved_unadjusted, saved_band FROM core.baselines "
        "LEFT JOIN core.bands USING (baseline_id) WHERE baseline_id = %(baseline_id)s",
        baseline_id=baseline_id,
    )[0]
    return SavedFit(
        load_model(row["saved_model"]),
        load_band(row["saved_band"]) if row["saved_band"] else None,
        load_model(row["saved_towt"]) if row["saved_towt"] else None,
        load_model(row["saved_unadjusted"]) if row["saved_unadjusted"] else None,
    )


def give_up(connection: Connection, baseline_ids: Sequence[int]) -> None:
    if baseline_ids:
        execute(
            connection,
            "UPDATE core.baselines SET is_wanted = false WHERE baseline_id = ANY(%(ids)s)",
            ids=list(baseline_ids),
        )


def add_baseline(
    connection: Connection,
    meter_id: str,
    meter: Meter,
    window: BaselineWindow,
    fingerprint: str,
    fit: BaselineFit,
    run_id: int,
) -> None:
    row: dict[str, Any] = vars(window) | {
        "meter_id": meter_id,
        "model": meter.model,
        "grain": fit.grain,
        "fingerprint": fingerprint,
        "warnings": [warning.name for warning in fit.warnings],
        "warning_messages": [warning.message for warning in fit.warnings],
        "settings": meter.model_dump(mode="json", include={"model", "model_options", "calendar"}),
        "product_version": product_version(),
        "run_id": run_id,
    }
    if fit.refusal is not None:
        row |= {"refusal": fit.refusal.name, "refusal_message": fit.refusal.message}
    if fit.model is not None and fit.metrics is not None:
        row |= vars(fit.metrics) | {
            "parameter_count": float(fit.model.parameter_count),
            "description": fit.model.describe(),
            "saved_towt": fit.towt and fit.towt.to_json(),
            "saved_unadjusted": fit.unadjusted and fit.unadjusted.to_json(),
        }
        del row["weighted_monthly_mape"]  # the warning gives it, where it matters
    # The model is long, and goes beside the JSON so that it is neither escaped nor parsed.
    columns = ", ".join(row)
    execute(
        connection,
        f"INSERT INTO core.baselines ({columns}, saved_model) SELECT {columns}, %(model)s "
        "FROM json_populate_record(NULL::core.baselines, %(row)s)",
        row=as_json(row),
        model=fit.model.to_json() if fit.model and fit.metrics else None,
    )


def store_assessments(
    connection: Connection, assessments: Mapping[int, tuple[Assessment, str]]
) -> None:
    """By baseline, each with the digest of its settings."""
    if not assessments:
        return
    bands = [_band_row(baseline_id, *each) for baseline_id, each in assessments.items()]
    replace_rows(connection, "core.bands", ["baseline_id"], bands)
    folds = [
        {
            "baseline_id": baseline_id,
            "test_start": fold.test_start,
            "test_end": fold.test_end,
            "predicted": fold.predicted,
            "measured": fold.measured,
        }
        for baseline_id, (assessment, _) in assessments.items()
        for fold in assessment.validation.folds
    ]
    key, scope = ["baseline_id", "test_start"], "baseline_id = ANY(%(ids)s::bigint[])"
    replace_rows(connection, "core.folds", key, folds, scope, ids=list(assessments))


def _band_row(baseline_id: int, assessment: Assessment, settings_digest: str) -> dict[str, Any]:
    folds = assessment.validation.folds
    errors = [(f.predicted - f.measured) / abs(f.predicted) for f in folds if f.predicted != 0]
    q1, median, q3 = np.percentile(errors, [25, 50, 75]).tolist() if errors else (None,) * 3
    return {
        "baseline_id": baseline_id,
        "settings_digest": settings_digest,
        "scheme": assessment.validation.scheme,
        "error_q1": q1,
        "error_median": median,
        "error_q3": q3,
        "saved_band": assessment.band and assessment.band.to_json(),
    }


def publish_baselines(
    connection: Connection, meter_id: str, wanted: Sequence[StoredBaseline]
) -> None:
    latest = {baseline.window.kind: baseline.baseline_id for baseline in wanted}
    execute(
        connection,
        """
        UPDATE core.baselines SET is_current = baseline_id = ANY(%(current)s::bigint[]),
            published_at = CASE WHEN is_wanted THEN coalesce(published_at, now())
                ELSE published_at END,
            superseded_at = CASE WHEN NOT is_wanted THEN now() END
        WHERE meter_id = %(meter_id)s AND superseded_at IS NULL AND (
            NOT is_wanted OR published_at IS NULL
            OR is_current <> (baseline_id = ANY(%(current)s::bigint[]))
        )
        """,
        meter_id=meter_id,
        current=list(latest.values()),
    )
