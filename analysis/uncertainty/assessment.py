"""From a fitted baseline to its folds and its band."""

import json
from dataclasses import dataclass

from meterline.analysis.folds import CrossValidation, cross_validate
from meterline.analysis.models.base import Model
from meterline.analysis.observations import Observations
from meterline.analysis.uncertainty.base import Band
from meterline.analysis.uncertainty.cross_validation import CrossValidationBand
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
    return Assessment(validation, CrossValidationBand.from_folds(validation))


def load_band(text: str) -> Band:
    return CrossValidationBand(**json.loads(text)["terms"])
