"""`auto` behind the interface of every model."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from meterline.analysis.models.auto.design import WorkingWeek, design_of, find_working_week
from meterline.analysis.models.auto.estimation import estimate, intercepts_of, level_regression
from meterline.analysis.models.auto.explanation import explain_surface
from meterline.analysis.models.auto.priors import GROUPS
from meterline.analysis.models.auto.recent import PULLS, recent_offset
from meterline.analysis.models.auto.sunshine import usual_irradiance, with_sunshine
from meterline.analysis.models.auto.surface import Surface
from meterline.analysis.models.auto.training import training_of
from meterline.analysis.models.fitted import (
    FittedModel,
    Numbers,
    fitted_rows,
    is_fitted,
    span_of,
)
from meterline.analysis.series.intervals import distinct
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import MeterlineError
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import BaselineKind

# A period with less weight than this is reported as discounted.
_DISCOUNTED = 0.25
# Past this, scaling would distort the model more than a plain shift does.
_LARGEST_GAIN = 2.0
# Irradiance is taken if it leaves no more than this of the error on months that were left out.
_WORTH_TAKING = 0.995
_BALANCING_ROUNDS = 20  # a shift changes what is clipped at zero, so it may need repeating


class AutoModel(FittedModel):
    family: ClassVar[str] = "auto"

    kind: BaselineKind
    surface: Surface
    scales: dict[str, Numbers]
    last_day: int  # of the baseline, counted from 1970
    recent: Numbers | None  # added after `last_day`, by (rest or working day, slot)
    outliers: tuple[tuple[int, float], ...]  # the first day and the weight of each
    # Kept only to be described.
    usual_columns: Numbers
    variable_means: dict[str, float]
    freedom: Numbers
    usual_irradiance: Numbers | None = None  # by month and hour; None where it takes no irradiance

    def hourly_rate(self, observations: Observations) -> Floats:
        observations = with_sunshine(observations, self.usual_irradiance)
        design = design_of(observations, self.surface.week)
        missing = sorted(set(self.surface.variables) - set(observations.variables))
        if missing:
            raise MeterlineError(f"this model needs the variable {missing[0]!r} to predict")
        variables = {name: design.table(observations.variables[name]) for name in self.variables}
        rates = self.surface.rates(design, variables)
        if self.recent is not None:
            is_later = (design.first_day > self.last_day)[:, None]
            rates = self._floored(rates + is_later * self.recent[design.is_working])
        return rates[design.period, design.slot]

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self.surface.variables)

    def refit(self, observations: Observations) -> "AutoModel":
        rows = fitted_rows(observations, self.options)
        return _fit(
            rows, self.options, self.kind, self.surface.week, self.scales, self.usual_irradiance
        )

    def predict_left_out(self, observations: Observations, block: Ints) -> Floats:
        """Each period's mean comes from the other blocks; a day's shape is the whole fit's."""
        observations = with_sunshine(observations, self.usual_irradiance)
        predicted = np.full(len(observations), np.nan)
        fitted = is_fitted(observations, self.options)
        if not fitted.any() or not np.ptp(block[fitted]):
            return predicted
        training = training_of(observations, fitted, self.surface.week)
        design, periods = training.design, training.periods
        period_block = np.full(len(design), -1)
        period_block[design.period] = block
        tested = distinct(block)
        is_kept = period_block[training.fitted, None] != tested
        left_out = [np.flatnonzero(~kept) for kept in is_kept.T]
        hourly_effect = training.hourly_effect()
        measured = training.rates.mean(axis=1) + hourly_effect[training.fitted]
        rates = self.surface.rates(design, training.variables)

        regression, spread = level_regression(training)
        outliers = dict(self.outliers)
        trust = np.array(
            [outliers.get(day, 1.0) for day in design.first_day[training.fitted].tolist()]
        )
        coefficients = spread * regression.left_out(self.scales["level"], trust, left_out)
        intercepts = intercepts_of(training, coefficients, trust[:, None] * is_kept)
        levels = self._floored(
            training.columns @ coefficients + intercepts + hourly_effect[:, None]
        )
        means = np.zeros(len(design))
        for number, level, kept in zip(tested, levels.T, is_kept.T * training.weight, strict=True):
            gain, shift = _balance(
                level[training.fitted], measured, kept, self.surface.is_never_negative
            )
            level = level * gain + shift
            inside = period_block == number
            if self.recent is not None:
                is_earlier = periods.day < design.first_day[inside][0]
                offset = recent_offset(
                    PULLS[self.kind],
                    (measured - level[training.fitted])[:, None],
                    periods.day,
                    periods.is_working,
                    training.weight * trust * is_earlier,
                )
                level = self._floored(level + offset[design.is_working, 0])
            means[inside] = level[inside]
        rates += (means - rates.mean(axis=1))[:, None]
        predicted = rates[design.period, design.slot] * observations.hours
        return np.where(np.isfinite(observations.temperature), predicted, np.nan)

    def explain(self) -> dict[str, Any]:
        return {
            **explain_surface(
                self.surface,
                self.grain,
                self.usual_columns,
                self.variable_means,
                self.temperature_range,
            ),
            "effective_parameters": {
                group: round(float(count), 1)
                for group, count in zip(GROUPS, self.freedom, strict=True)
                if group != "noise"
            },
            "discounted_days": [
                str(np.datetime64(day, "D"))
                for day, weight in self.outliers
                if weight < _DISCOUNTED
            ],
            "follows_recent_level": self.recent is not None,
        } | ({} if self.usual_irradiance is None else {"takes_irradiance": True})

    def _floored(self, rates: Floats) -> Floats:
        return np.maximum(rates, 0) if self.surface.is_never_negative else rates


def fit_auto(
    observations: Observations, options: ModelOptions, kind: BaselineKind = BaselineKind.PROJECT
) -> AutoModel:
    rows = fitted_rows(observations, options)
    week = find_working_week(rows)
    plain = _fit(rows, options, kind, week, {})
    if (usual := usual_irradiance(rows)) is None:
        return plain
    sunlit = _fit(rows, options, kind, week, {}, usual)
    is_better = _left_out_error(sunlit, rows) < _WORTH_TAKING * _left_out_error(plain, rows)
    return sunlit if is_better else plain


def _left_out_error(model: AutoModel, rows: Observations) -> float:
    """NaN where there is only one month."""
    predicted = model.predict_left_out(rows, rows.month)
    return float(np.sqrt(np.mean((predicted / rows.hours - rows.rate) ** 2)))


def _balance(
    predicted: Floats, measured: Floats, weights: Floats, may_scale: bool
) -> tuple[float, float]:
    """The gain or the shift that makes the totals agree. A gain leaves zeros at zero."""
    modelled, metered = float(weights @ predicted), float(weights @ measured)
    if may_scale and 0 < metered < _LARGEST_GAIN * modelled:
        return metered / modelled, 0.0
    return 1.0, (metered - modelled) / float(weights.sum())


def _fit(
    rows: Observations,
    options: ModelOptions,
    kind: BaselineKind,
    week: WorkingWeek,
    scales: Mapping[str, Floats],
    irradiance: Floats | None = None,
) -> AutoModel:
    rows = with_sunshine(rows, irradiance)
    training = training_of(rows, np.ones(len(rows), bool), week)
    design, periods = training.design, training.periods
    found = estimate(training, week, bool((rows.use >= 0).all()), scales)

    surface, covered = found.surface, rows.coverage * rows.hours
    for _ in range(_BALANCING_ROUNDS):
        predicted = surface.rates(design, training.variables)[design.period, design.slot]
        gain, shift = _balance(predicted, rows.rate, covered, surface.is_never_negative)
        surface = surface.model_copy(update={"gain": gain, "intercept": surface.intercept + shift})
        predicted = predicted * gain + shift
        if not (shift and surface.is_never_negative):
            break

    recent = None
    follows = options.follow_recent_level
    if kind == BaselineKind.TRACKING if follows is None else follows:
        residuals = design.table(rows.rate - predicted)[training.fitted]
        residuals[np.isnan(residuals)] = 0
        weights = training.weight * found.level.weights
        recent = recent_offset(PULLS[kind], residuals, periods.day, periods.is_working, weights)
    trust = zip(
        design.first_day[training.fitted].tolist(), found.level.weights.tolist(), strict=True
    )
    return AutoModel(
        name="auto",
        grain=rows.grain,
        parameter_count=min(found.parameter_count, max(len(rows) - 1, 1)),
        temperature_range=span_of(rows.temperature),
        options=options,
        kind=kind,
        surface=surface,
        scales=found.scales,
        last_day=int(rows.last_day[-1].astype(np.int64)),
        recent=recent,
        usual_columns=training.usual_columns[: len(surface.level)].round(4),
        variable_means={name: float(rows.variables[name].mean()) for name in surface.variables},
        freedom=found.level.freedom.round(2),
        outliers=tuple((day, float(f"{weight:.2g}")) for day, weight in trust if weight < 0.9),
        usual_irradiance=irradiance,
    )
