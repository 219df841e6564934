"""Every model by name: the grains that it works on, and how it is fitted and loaded."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from meterline.analysis.models.base import Model
from meterline.analysis.models.fitted import FORMAT_VERSION, FittedModel
from meterline.analysis.models.towt import TimeOfWeekTemperature, fit_towt
from meterline.analysis.observations import Observations
from meterline.schemas.errors import ConfigError, FitRefused, MeterlineError
from meterline.schemas.modelling import ModelOptions
from meterline.schemas.vocabulary import BaselineKind, Grain

_DEFAULT_OPTIONS = ModelOptions()


@dataclass(frozen=True)
class _Entry:
    fit: Callable[[Observations, ModelOptions], Model]
    grains: tuple[Grain, ...]  # finest first


_MODELS = {"towt": _Entry(fit_towt, (Grain.HOURLY, Grain.DAILY))}
_FAMILIES: tuple[type[FittedModel], ...] = (TimeOfWeekTemperature,)


def _entry(name: str) -> _Entry:
    if name not in _MODELS:
        raise ConfigError(f"there is no model {name!r}; choose from {', '.join(_MODELS)}")
    return _MODELS[name]


def model_grain(name: str, data_grain: Grain) -> Grain:
    """The grain of observations that a model wants, for data of this grain."""
    order = list(Grain)
    grains = _entry(name).grains
    for grain in grains:
        if order.index(grain) >= order.index(data_grain):
            return grain
    raise FitRefused(
        "grain_too_coarse",
        f"the model {name} needs {' or '.join(grains)} readings, and these are {data_grain}; "
        'set model = "auto"',
    )


def fit_model(
    name: str,
    observations: Observations,
    options: ModelOptions = _DEFAULT_OPTIONS,
    kind: BaselineKind = BaselineKind.PROJECT,
) -> Model:
    """Fit the named model on the fittable rows, whose grain must be `model_grain`'s."""
    wanted = model_grain(name, observations.grain)
    if wanted != observations.grain:
        raise ValueError(f"{name} is fitted on {wanted} observations, not {observations.grain}")
    return _entry(name).fit(observations, options)


def load_model(text: str) -> Model:
    """The model that `to_json` wrote."""
    try:
        stored = json.loads(text)
        version = stored["format"]
        if version > FORMAT_VERSION:
            raise MeterlineError(
                f"this model was saved in format {version} by a later Meterline; upgrade to read it"
            )
        family = {family.family: family for family in _FAMILIES}[stored["family"]]
        return family.model_validate(stored["model"])
    except (ValueError, KeyError, TypeError) as error:
        raise MeterlineError(f"this is not a model saved by Meterline: {error}") from error
