"""The default band: cross-validated error plus drift, with constants from many buildings."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import StoredBand, t_quantile
from meterline.analysis.uncertainty.evidence import MONTH_DAYS, Evidence, exposure_of
from meterline.schemas.band_status import BandLimits, BandStatus, in_order
from meterline.schemas.config.calibration import Constants, Scope
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Fuel, Grain

# A meter's stated accuracy is read as a limit at this confidence.
ACCURACY_CONFIDENCE = 0.95

Terms = Mapping[str, Floats | float]


class CalibratedBand(StoredBand):
    method: str = "calibrated"
    evidence: Evidence
    constants: Constants
    scope: Scope
    meter_accuracy: float = 0.0

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        terms = error_terms(self.evidence, days, first, stop)
        quantile = self.constants.margin * t_quantile(self.constants.tail_freedom, confidence)
        half_width: Floats = quantile * error_scale(vars(self.constants), terms) * terms["size"]
        if not self.meter_accuracy:
            return half_width
        # A meter's error is systematic: it does not average out over a period.
        ratio = ndtri((1 + confidence) / 2) / ndtri((1 + ACCURACY_CONFIDENCE) / 2)
        metering = ratio * self.meter_accuracy * period_sums(np.abs(days.baseline), first, stop)
        widened: Floats = np.hypot(half_width, metering)
        return widened

    def limits(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandLimits]:
        evidence, scope = self.evidence, self.scope
        within = in_order(
            [BandStatus.UNVALIDATED_FUEL] * (evidence.fuel not in scope.fuels)
            + [BandStatus.UNVALIDATED_GRAIN] * (evidence.grain not in scope.grains)
            + [BandStatus.SHORT_BASELINE] * evidence.is_short
        )
        beyond = in_order([*within, BandStatus.BEYOND_HORIZON])
        ages = days.day[stop - 1].astype(np.int64) - evidence.window_end
        return [beyond if age > scope.horizon_days else within for age in ages.tolist()]


def error_terms(evidence: Evidence, days: DailyTotals, first: Ints, stop: Ints) -> Terms:
    """What `error_scale` needs to know of a baseline and of each period."""
    return vars(exposure_of(evidence, days, first, stop)) | {
        "months": evidence.months,
        "monthly_error": evidence.monthly_error,
        "daily_error": evidence.daily_error,
        "recent_error": evidence.recent_error,
        "is_other_fuel": float(evidence.fuel != Fuel.ELECTRICITY),
        "is_billed": float(evidence.grain == Grain.BILLED),
    }


def error_scale(constants: Mapping[str, float], terms: Terms) -> Floats:
    """The scale of Student's t that each period's error follows, as a fraction of its size."""
    c, t = constants, terms
    prior = c["prior_error"] * (1 + (c["fuel_factor"] - 1) * t["is_other_fuel"])
    own = t["months"] * t["monthly_error"]
    wander = (own + c["prior_months"] * prior) / (t["months"] + c["prior_months"])
    # One year shows little of how a building drifts, so here the prior gives way more slowly.
    drift = (own + c["drift_prior_months"] * prior) / (t["months"] + c["drift_prior_months"])
    variance = (
        (c["drift"] * drift) ** 2 * t["years"] ** c["drift_growth"]
        + (c["recent"] * t["recent_error"]) ** 2
        + (c["monthly"] * wander) ** 2 / (1 + t["days"] / MONTH_DAYS)
        + (c["daily"] * t["daily_error"]) ** 2 / np.cbrt(t["days"])
        + (c["unseen_season"] * wander * t["unseen_season"]) ** 2
        + (c["extrapolation"] * wander * t["extrapolation"]) ** 2
    )
    missing_year = np.maximum(1 - t["months"] / 12, 0)
    scale: Floats = (
        np.sqrt(variance)
        * (1 + (c["short_factor"] - 1) * missing_year)
        * (1 + (c["bills_factor"] - 1) * t["is_billed"])
    )
    return scale
