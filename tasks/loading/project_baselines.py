"""Loads a project's baselines, and the band that its published savings use."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_band import combined_band, reading_band
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.closed_band import ClosedBand
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE
from meterline.schemas.config.base import dotted
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.core.adjustments import uncertain_effects
from meterline.sql.core.baselines import StoredBaseline, load_fit, wanted_baselines
from meterline.sql.core.uncertainty import closed_before_upgrade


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
    baselines: list[ProjectBaseline] = []
    for each in stored:
        window = each.window
        name = names.get(window.applies_from)
        if each.refusal_message is not None:
            key = dotted(("meters", meter_id, name or "", "baseline"))
            raise ConfigError(f"{ADJUSTMENTS_FILE}: {key}: {each.refusal_message}")
        if baselines and window.applies_from > last_day:
            break
        fit = load_fit(connection, each.baseline_id)
        adjustment = None if name is None else adjustments[name]
        band = fit.band
        if (project := portfolio.meter(meter_id).project) is not None:
            zone = portfolio.site_of(meter_id).timezone
            band = reading_band(band, project, window, list(adjustments.values()), zone)
        band = _with_closed_periods(connection, portfolio, each.baseline_id, band)
        models = (fit.model, band, fit.towt, fit.unadjusted)
        baselines.append(ProjectBaseline(each.baseline_id, window, *models, adjustment))
    return baselines


def _with_closed_periods(
    connection: Connection, portfolio: Portfolio, baseline_id: int, band: Band | None
) -> Band | None:
    """Only while the band's settings are those that the periods were closed under."""
    if not isinstance(band, CalibratedBand) or portfolio.config.calibration is not None:
        return band
    through, earlier = closed_before_upgrade(connection, baseline_id) or (date.min, None)
    if isinstance(earlier, CalibratedBand) and earlier.meter_accuracy == band.meter_accuracy:
        return ClosedBand(earlier, through, band)
    return band


def adjusted_band(
    connection: Connection,
    portfolio: Portfolio,
    meter_id: str,
    baselines: Sequence[ProjectBaseline],
) -> Band | None:
    of_site = portfolio.site_adjustments.get(portfolio.meter(meter_id).site, {})
    adjustments = [*portfolio.adjustments_of(meter_id), *of_site.values()]
    is_uncertain = any(adjustment.uncertainty for adjustment in adjustments)
    effects = uncertain_effects(connection, meter_id) if is_uncertain else []
    return combined_band(baselines, effects, portfolio.config.confidence)


def project_band(connection: Connection, portfolio: Portfolio, meter_id: str) -> Band | None:
    """For any unbroken run of the project's published days. It reads none of their use."""
    wanted = wanted_baselines(connection, meter_id, BaselineKind.PROJECT)
    baselines = load_project_baselines(connection, portfolio, meter_id, wanted)
    band = adjusted_band(connection, portfolio, meter_id, baselines)
    return band and band.blind()
