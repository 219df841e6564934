"""From a fitted baseline to its folds and its band."""

import json
from dataclasses import dataclass

from meterline.analysis.folds import CrossValidation, FoldScheme, cross_validate
from meterline.analysis.models.base import Model
from meterline.analysis.observations import Observations
from meterline.analysis.uncertainty.base import Band
from meterline.analysis.uncertainty.calibrated import CalibratedBand
from meterline.analysis.uncertainty.cross_validation import CrossValidationBand
from meterline.analysis.uncertainty.evidence import gather_evidence
from meterline.schemas.calibration import shipped_calibration
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import BaselineKind


@dataclass(frozen=True)
class Assessment:
    validation: CrossValidation
    band: Band | None  # None where the window is too thin to give one


def assess(
    model: Model, observations: Observations, options: UncertaintyOptions, kind: BaselineKind
) -> Assessment:
    validation = cross_validate(model, observations)
    if options.method == "cross_validation":
        return Assessment(validation, CrossValidationBand.from_folds(validation))
    left_out = validation
    if validation.scheme is FoldScheme.NEXT_MONTH:
        left_out = cross_validate(model, observations, FoldScheme.LEAVE_ONE_MONTH_OUT)
    calibration = shipped_calibration()
    band = CalibratedBand(
        evidence=gather_evidence(model, observations, left_out),
        constants=calibration.frozen if kind is BaselineKind.PROJECT else calibration.following,
        scope=calibration.scope,
        meter_accuracy=options.meter_accuracy,
    )
    return Assessment(validation, band)


def load_band(text: str) -> Band:
    stored = json.loads(text)
    if stored["method"] == "calibrated":
        return CalibratedBand(**stored["terms"])
    return CrossValidationBand(**stored["terms"])
