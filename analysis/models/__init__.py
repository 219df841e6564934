"""Baseline models by name: the grains that each works on, and how it is fitted and loaded."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pydantic_core import from_json

from meterline.analysis.models.auto.model import AutoModel, fit_auto
from meterline.analysis.models.base import Model
from meterline.analysis.models.curves import FORMS
from meterline.analysis.models.degree_day import DegreeDayModel, fit_degree_day
from meterline.analysis.models.fitted import FORMAT_VERSION, FittedModel
from meterline.analysis.models.hourly_lines import HourlyLines, fit_hourly_lines
from meterline.analysis.models.selection import fit_change_point
from meterline.analysis.models.temperature_models import (
    CurveModel,
    DayChangePoint,
    fit_day_change_point,
    fit_named_form,
)
from meterline.analysis.models.towt import TimeOfWeekTemperature, fit_towt
from meterline.analysis.models.weekly import WeeklyModel, fit_day_time_temperature, fit_mean_week
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import ConfigError, FitRefused, MeterlineError
from meterline.schemas.vocabulary import BaselineKind, Grain

_DEFAULT_OPTIONS = ModelOptions()
_TIMED = (Grain.HOURLY, Grain.DAILY)
_COARSE = (Grain.DAILY, Grain.BILLED)


@dataclass(frozen=True)
class _Entry:
    fit: Callable[[Observations, ModelOptions], Model]
    grains: tuple[Grain, ...]  # finest first
    fewest_bills: int = 3


def _curve(form: str) -> _Entry:
    return _Entry(partial(fit_named_form, form), _COARSE, max(3, FORMS[form].parameter_count + 1))


_MODELS = {
    "auto": _Entry(fit_auto, tuple(Grain)),
    "towt": _Entry(fit_towt, _TIMED),
    "mean_week": _Entry(fit_mean_week, _TIMED),
    "degree_day": _Entry(fit_degree_day, (Grain.BILLED,)),
    "day_time_temperature": _Entry(fit_day_time_temperature, _TIMED),
    "day_change_point": _Entry(fit_day_change_point, (Grain.DAILY,)),
    **{form: _curve(form) for form in ("1p", "2p", "3p_heating", "3p_cooling", "4p", "5p")},
    "change_point": _Entry(fit_change_point, _COARSE),
    "polynomial": _curve("polynomial"),
    **{
        name: _Entry(partial(fit_hourly_lines, name), (Grain.HOURLY,))
        for name in ("dtt_week", "dtt_season", "dtt_month")
    },
}
_FAMILIES: tuple[type[FittedModel], ...] = (
    AutoModel,
    CurveModel,
    DayChangePoint,
    DegreeDayModel,
    HourlyLines,
    TimeOfWeekTemperature,
    WeeklyModel,
)


def _entry(name: str) -> _Entry:
    if name not in _MODELS:
        raise ConfigError(f"there is no model {name!r}; choose from {', '.join(_MODELS)}")
    return _MODELS[name]


def model_grain(name: str, data_grain: Grain | str) -> Grain:
    """The grain of observations that a model wants, for data of this grain."""
    order = list(Grain)
    grains = _entry(name).grains
    for grain in grains:
        if order.index(grain) >= order.index(Grain(data_grain)):
            return grain
    raise FitRefused(
        "grain_too_coarse",
        f"the model {name} needs {' or '.join(grains)} readings, and these are {data_grain}; "
        'set model = "auto"',
    )


def fewest_bills(name: str) -> int:
    """Enough to leave the model some error to be judged by."""
    return _entry(name).fewest_bills


def fit_model(
    name: str,
    observations: Observations,
    options: ModelOptions = _DEFAULT_OPTIONS,
    kind: BaselineKind | str = BaselineKind.PROJECT,
) -> Model:
    """Fit a baseline model. docs/models.md gives each one's form and source.

    Parameters
    ----------
    name
        Such as "auto", "towt" or "change_point".
    observations
        From `MeterInputs.observations`, at a grain that the model works on.
    options
        The keys of `[meters.NAME.model_options]`.
    kind
        "project", or "tracking" for a model that follows the level of its last weeks.

    Returns
    -------
    An immutable model. Its `predict(observations)` gives the use over each row, in the unit of
    the use that it was fitted on; `describe()` explains it, and `to_json()` saves it.

    Raises
    ------
    FitRefused
        If no row is usable, or the rows are too coarse for the model.
    """
    kind = BaselineKind(kind)
    wanted = model_grain(name, observations.grain)
    if wanted != observations.grain:
        raise ValueError(f"{name} is fitted on {wanted} observations, not {observations.grain}")
    if name == "auto":
        return fit_auto(observations, options, kind)
    return _entry(name).fit(observations, options)


def load_model(text: str) -> Model:
    """The model whose `to_json()` gave `text`, in this release or any earlier one."""
    try:
        stored = from_json(text)
        version = stored["format"]
        if version > FORMAT_VERSION:
            raise MeterlineError(
                f"this model was saved in format {version} by a later Meterline; upgrade to read it"
            )
        family = {family.family: family for family in _FAMILIES}[stored["family"]]
        return family.model_validate(stored["model"])
    except (ValueError, KeyError, TypeError) as error:
        raise MeterlineError(f"this is not a model saved by Meterline: {error}") from error
