"""The default band: cross-validated error plus drift, with constants from many buildings."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from scipy.special import ndtri, stdtrit

from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band, StoredBand
from meterline.analysis.uncertainty.evidence import Evidence, exposure_of
from meterline.analysis.uncertainty.steadiness import (
    MONTH_DAYS,
    YEAR_DAYS,
    first_export,
    steadiness_of,
)
from meterline.schemas.band_status import BandLimits, BandStatus, in_order
from meterline.schemas.config.calibration import Calibration, Constants, ReadingConstants, Scope
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import BaselineKind, Fuel, Grain

# A meter's stated accuracy is read as a limit at this confidence.
ACCURACY_CONFIDENCE = 0.95
_MARGIN_MONTHS = 9  # that are read by the time that half of the margin is left

Terms = dict[str, Floats | float]
_last_terms: list[tuple[Band, DailyTotals, tuple[bytes, bytes], Terms]] = []


class CalibratedBand(StoredBand):
    method: str = "calibrated"
    evidence: Evidence
    constants: Constants
    scope: Scope
    meter_accuracy: float = 0.0
    # With these it reads the steadiness of the days, and `constants` are for its blind form.
    reading: ReadingConstants | None = None
    since: date | None = None
    explained_steps: tuple[date, ...] = ()

    @classmethod
    def of(
        cls,
        evidence: Evidence,
        calibration: Calibration,
        kind: BaselineKind = BaselineKind.PROJECT,
        is_following: bool = False,
        meter_accuracy: float = 0.0,
    ) -> "CalibratedBand":
        return cls(
            evidence=evidence,
            constants=calibration.following if is_following else calibration.frozen,
            scope=calibration.scope,
            meter_accuracy=meter_accuracy,
            reading=calibration.reading if kind == BaselineKind.PROJECT else None,
        )

    def reading_from(self, since: date, explained_steps: Sequence[date] = ()) -> Band:
        return self.model_copy(update={"since": since, "explained_steps": tuple(explained_steps)})

    def blind(self) -> Band:
        return self.model_copy(update={"reading": None})

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        if not len(first):
            return np.empty(0)
        terms = self._terms(days, first, stop)
        reach = self.constants.margin * error_reach(vars(self.constants), terms, confidence)
        if (reading := self.reading) is not None:
            # The margin is for relying on other buildings, and gives way as this one is read.
            margin = 1 + (reading.margin - 1) / (1 + (terms["months_read"] / _MARGIN_MONTHS) ** 2)
            # Its last digits depend on which other periods it was worked out with.
            read = (margin * error_reach(vars(reading), terms, confidence)).round(11)
            is_net = stop > first_export(days, self.evidence.usual_rate, self.since)
            reach = np.where(is_net, reach, read)
        half_width: Floats = reach * terms["size"]
        if not self.meter_accuracy:
            return half_width
        # A meter's error is systematic: it does not average out over a period.
        ratio = ndtri((1 + confidence) / 2) / ndtri((1 + ACCURACY_CONFIDENCE) / 2)
        metering = ratio * self.meter_accuracy * period_sums(np.abs(days.baseline), first, stop)
        widened: Floats = np.hypot(half_width, metering)
        return widened

    def _terms(self, days: DailyTotals, first: Ints, stop: Ints) -> Terms:
        """The last are kept, since the same periods are next asked for at another confidence."""
        periods = first.tobytes(), stop.tobytes()
        for band, table, asked, terms in list(_last_terms):
            if band is self and table is days and asked == periods:
                return terms
        terms = error_terms(self.evidence, days, first, stop)
        if self.reading is not None:
            terms |= read_terms(self.evidence, days, first, stop, self.since, self.explained_steps)
        _last_terms[:] = [(self, days, periods, terms)]
        return terms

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
    """What `error_reach` needs to know of a baseline and of each period."""
    return vars(exposure_of(evidence, days, first, stop)) | {
        "months": evidence.months,
        "monthly_error": evidence.monthly_error,
        "daily_error": evidence.daily_error,
        "recent_error": evidence.recent_error,
        "is_other_fuel": float(evidence.fuel != Fuel.ELECTRICITY),
        "is_billed": float(evidence.grain == Grain.BILLED),
    }


def read_terms(
    evidence: Evidence,
    days: DailyTotals,
    first: Ints,
    stop: Ints,
    since: date | None = None,
    explained_steps: Sequence[date] = (),
) -> Terms:
    """What it needs besides, under `ReadingConstants`."""
    baseline = evidence.usual_rate, evidence.last_day
    return vars(steadiness_of(days, first, stop, *baseline, since, explained_steps)) | {
        "recent_bias": evidence.recent_bias,
        "earlier_months": evidence.earlier_months,
        "earlier_surprise": evidence.earlier_surprise,
    }


def error_reach(
    constants: Mapping[str, float], terms: Mapping[str, Floats | float], confidence: float | Floats
) -> Floats:
    """How far each period's error reaches at a confidence, as a share of its size."""
    c, t = constants, terms
    quantile, normal = stdtrit(c["tail_freedom"], (1 + confidence) / 2), ndtri((1 + confidence) / 2)
    prior = c["prior_error"] * (1 + (c["fuel_factor"] - 1) * t["is_other_fuel"])
    own = t["months"] * t["monthly_error"]
    wander = (own + c["prior_months"] * prior) / (t["months"] + c["prior_months"])
    # One year shows little of how a building drifts, so here the prior gives way more slowly.
    errors, months = own + c["drift_prior_months"] * prior, t["months"] + c["drift_prior_months"]
    variance = (
        (c["recent"] * t["recent_error"]) ** 2
        + (c["daily"] * t["daily_error"]) ** 2 / np.cbrt(t["days"])
        + (c["unseen_season"] * wander * t["unseen_season"]) ** 2
        + (c["extrapolation"] * wander * t["extrapolation"]) ** 2
    )
    if "shift" in c:
        read, earlier = c["read_weight"], c["earlier_weight"]
        errors = errors + c["surprise"] * (read * t["surprise"] + earlier * t["earlier_surprise"])
        months = months + read * t["months_read"] + earlier * t["earlier_months"]
        shift = t["shift"] + c["carry"] * t["recent_bias"]
        seen = shift**2 * (c["shift"] ** 2 + (c["shift_error"] * normal) ** 2)
        # A misfit that comes with the season cancels over each whole year.
        odd_days = np.abs(t["days"] - YEAR_DAYS * np.round(t["days"] / YEAR_DAYS))
        variance = variance + (
            (c["drift"] * errors / months) ** 2 * t["unexplained_years"]
            + (c["hidden_drift"] * prior) ** 2 * t["years"] ** c["drift_growth"]
            + (c["monthly"] * wander * odd_days / t["days"]) ** 2 / (1 + odd_days / MONTH_DAYS)
        )
    else:
        seen = 0.0
        variance = variance + (
            (c["drift"] * errors / months) ** 2 * t["years"] ** c["drift_growth"]
            + (c["monthly"] * wander) ** 2 / (1 + t["days"] / MONTH_DAYS)
        )
    missing_year = np.maximum(1 - t["months"] / 12, 0)
    factor = (1 + (c["short_factor"] - 1) * missing_year) * (
        1 + (c["bills_factor"] - 1) * t["is_billed"]
    )
    reach: Floats = np.sqrt(seen + (quantile * factor) ** 2 * variance)
    return reach
