"""Loads a project's baselines, and the band that its published savings use."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.models import load_model
from meterline.analysis.models.base import FitWarning
from meterline.analysis.savings.adjustment_effects import Effect
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_band import evidence_in, reading_band
from meterline.analysis.uncertainty.assessment import load_band
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.closed_band import ClosedBand
from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE, Adjustment
from meterline.schemas.config.base import dotted
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.core.adjustments import uncertain_effects
from meterline.sql.core.baselines import StoredBaseline
from meterline.sql.core.uncertainty import baseline_records
from meterline.sql.rows import Row


def load_project_baselines(
    connection: Connection,
    portfolio: Portfolio,
    meter_id: str,
    wanted: Sequence[StoredBaseline],
    last_day: date = date.max,
) -> list[ProjectBaseline]:
    """Oldest first; none where the project's own baseline is missing or was refused."""
    stored = [each for each in wanted if each.window.kind == BaselineKind.PROJECT]
    if not stored or stored[0].refusal_message is not None:
        return []
    adjustments = portfolio.adjustments.get(meter_id, {})
    names = {
        adjustment.start: name for name, adjustment in adjustments.items() if adjustment.baseline
    }
    records = iter(baseline_records(connection, meter_id, BaselineKind.PROJECT))
    baselines: list[ProjectBaseline] = []
    for each in stored:
        window = each.window
        name = names.get(window.applies_from)
        if each.refusal_message is not None:
            key = dotted(("meters", meter_id, name or "", "baseline"))
            raise ConfigError(f"{ADJUSTMENTS_FILE}: {key}: {each.refusal_message}")
        if baselines and window.applies_from > last_day:
            break
        adjustment = None if name is None else adjustments[name]
        baselines.append(_baseline(portfolio, meter_id, window, adjustment, next(records)))
    return baselines


def _baseline(
    portfolio: Portfolio,
    meter_id: str,
    window: BaselineWindow,
    adjustment: Adjustment | None,
    row: Row,
) -> ProjectBaseline:
    project, zone = portfolio.meter(meter_id).project, portfolio.site_of(meter_id).timezone

    def reading(saved: str | None) -> Band | None:
        band = load_band(saved) if saved else None
        recorded = portfolio.adjustments_of(meter_id)
        return reading_band(band, project, window, recorded, zone) if project else band

    band = reading(later := row["saved_band"])
    others = {method: saved and load_band(saved) for method, saved in row["other_bands"] or ()}
    evidence = evidence_in([band, *others.values()])
    for through, saved in row["closed_bands"] or ():  # the latest first
        if saved != later and band and (closed := reading(later := saved)):
            band = ClosedBand(closed, date.fromisoformat(through), band)
    towt, unadjusted = (row[n] and load_model(row[n]) for n in ("saved_towt", "saved_unadjusted"))
    return ProjectBaseline(
        *(row["baseline_id"], window, load_model(row["saved_model"]), band, towt, unadjusted),
        *(adjustment, evidence, others, row["relative_precision"], row["usual_use"]),
        list(map(FitWarning, row["warnings"], row["warning_messages"])),
        row["closed_before_groups"] or date.min,
    )


def load_effects(connection: Connection, portfolio: Portfolio, meter_id: str) -> list[Effect]:
    """Of the adjustments that widen the bounds."""
    of_site = portfolio.site_adjustments.get(portfolio.meter(meter_id).site, {})
    adjustments = [*portfolio.adjustments_of(meter_id), *of_site.values()]
    is_uncertain = any(adjustment.uncertainty for adjustment in adjustments)
    return uncertain_effects(connection, meter_id) if is_uncertain else []
