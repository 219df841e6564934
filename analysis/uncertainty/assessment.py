"""From a fitted baseline to its folds and its bands."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

from meterline.analysis.baselines.folds import CrossValidation, FoldScheme, cross_validate
from meterline.analysis.models.base import Model
from meterline.analysis.models.temperature_models import CurveModel
from meterline.analysis.series.observations import Observations
from meterline.analysis.uncertainty.band import FORMAT_VERSION, Band, StoredBand
from meterline.analysis.uncertainty.evidence import gather_evidence, is_following
from meterline.analysis.uncertainty.methods.algebraic import AshraeBand, OlsBand
from meterline.analysis.uncertainty.methods.bootstrap import BootstrapBand
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.analysis.uncertainty.methods.cross_validation import CrossValidationBand
from meterline.analysis.uncertainty.methods.loanstar import SLOPED_REGIONS, LoanstarBand
from meterline.analysis.uncertainty.points import Points
from meterline.schemas.config.calibration import Calibration
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.calibration_file import shipped_calibration
from meterline.schemas.uncertainty import Bootstrap, UncertaintyOptions
from meterline.schemas.vocabulary import BaselineKind

BOOTSTRAPS: tuple[str, ...] = get_args(Bootstrap)
_BANDS: dict[str, type[StoredBand]] = {
    "calibrated": CalibratedBand,
    "cross_validation": CrossValidationBand,
    "ashrae": AshraeBand,
    "sun_baltazar": AshraeBand,
    "ols": OlsBand,
    "loanstar": LoanstarBand,
    **dict.fromkeys(BOOTSTRAPS, BootstrapBand),
}


@dataclass(frozen=True)
class Assessment:
    validation: CrossValidation
    band: Band | None  # None where the window is too thin to give one


@dataclass(frozen=True, eq=False)
class Assessor:
    """Gives any method's band for one baseline. docs/uncertainty.md has methods and sources.

    Parameters
    ----------
    model, observations
        A fitted model, and the observations that it was fitted on.
    options
        The keys of `[meters.NAME.uncertainty]`.
    kind
        "project" or "tracking", as given to `fit_model`.
    calibration
        The constants of the `calibrated` band; by default those that come with Meterline.
    earlier
        Observations from up to two years before the baseline, at the model's grain. They tell the
        `calibrated` band how steady the building has been.
    """

    model: Model
    observations: Observations
    options: UncertaintyOptions
    kind: BaselineKind = BaselineKind.PROJECT
    calibration: Calibration | None = None
    earlier: Observations | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", BaselineKind(self.kind))

    def assessment(self) -> Assessment:
        if self.kind == BaselineKind.TRACKING:
            return Assessment(self._left_out, self.band("calibrated"))
        return Assessment(self._validation, self.band(self.options.method))

    def other_bands(self) -> dict[str, Band | None]:
        """Those of the methods that apply, or were asked for, and are not the meter's own."""
        unwanted = {self.options.method, *(set(BOOTSTRAPS) - set(self.options.bootstraps))}
        if not self._is_lines:
            unwanted.add("loanstar")
        return {method: self.band(method) for method in _BANDS if method not in unwanted}

    def band(self, method: str) -> Band | None:
        """The band of a method such as "calibrated" or "ashrae"; None where it gives none.

        Its `half_widths(days, first, stop, confidence)` are in the unit of the use.
        """
        if method == "calibrated":
            return self._calibrated()
        if method == "cross_validation":
            return CrossValidationBand.from_folds(self._validation)
        if (points := self._points) is None:
            return None
        if method == "ols":
            return OlsBand.from_regression(points)
        if method == "loanstar":
            accuracy = self.options.meter_accuracy
            return LoanstarBand.from_points(points, accuracy) if self._is_lines else None
        if method in BOOTSTRAPS:
            return BootstrapBand.from_points(method, points)
        if method in _BANDS:
            return AshraeBand.from_points(method, points)
        raise ValueError(f"there is no method {method!r}; choose from {', '.join(_BANDS)}")

    def _calibrated(self) -> CalibratedBand:
        calibration = self.calibration or shipped_calibration()
        evidence = gather_evidence(self.model, self.observations, self._left_out, self.earlier)
        follows, accuracy = is_following(self.model, self.kind), self.options.meter_accuracy
        return CalibratedBand.of(evidence, calibration, self.kind, follows, accuracy)

    @cached_property
    def _validation(self) -> CrossValidation:
        return cross_validate(self.model, self.observations)

    @cached_property
    def _left_out(self) -> CrossValidation:
        scheme = FoldScheme.LEAVE_ONE_MONTH_OUT
        if self.kind == BaselineKind.PROJECT and self._validation.scheme == scheme:
            return self._validation
        return cross_validate(self.model, self.observations, scheme)

    @cached_property
    def _points(self) -> Points | None:
        return Points.of(self.model, self.observations)

    @property
    def _is_lines(self) -> bool:
        return isinstance(self.model, CurveModel) and self.model.form in SLOPED_REGIONS


def assess(
    model: Model,
    observations: Observations,
    options: UncertaintyOptions,
    kind: BaselineKind,
    calibration: Calibration | None = None,
    earlier: Observations | None = None,
) -> Assessment:
    """The folds and the band of a model, from the observations that it was fitted on."""
    return Assessor(model, observations, options, kind, calibration, earlier).assessment()


def load_band(text: str) -> Band:
    """The band that `to_json` wrote."""
    try:
        stored = json.loads(text)
        if stored["format"] > FORMAT_VERSION:
            raise MeterlineError("this band was saved by a later Meterline; upgrade to read it")
        method = stored["method"]
        return _BANDS[method].model_validate(stored["terms"] | {"method": method})
    except (ValueError, KeyError, TypeError) as error:
        raise MeterlineError(f"this is not a band saved by Meterline: {error}") from error
