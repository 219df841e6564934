"""A baseline laid out for fitting: use by period and slot, and the meter's own variables."""

from dataclasses import dataclass

import numpy as np

from meterline.analysis.models.auto.design import Design, WorkingWeek, design_of, filled
from meterline.analysis.models.auto.kernels import Periods
from meterline.analysis.models.auto.priors import BILL, LEVEL, VARIABLE_TERM, Prior
from meterline.analysis.models.auto.weather_terms import known_mean
from meterline.analysis.models.regression import fit_levels_and_slopes
from meterline.analysis.models.week import time_of_week
from meterline.analysis.series.observations import Observations
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Grain

# A variable's effect on working days may differ from that on rest days by about this much of it.
_WORKING_CONTRAST = 0.6


@dataclass(frozen=True, eq=False)
class Training:
    design: Design
    level_prior: Prior
    fitted: Ints  # the periods that hold a fitted row
    weight: Floats  # of each fitted period: the days that it has readings for
    rates: Floats  # (fitted period, slot), gaps filled, less the effect of hourly variables
    variables: dict[str, Floats]  # (period, slot), gaps filled
    hourly_slopes: dict[str, float]  # of the variables that change within a day
    daily_scales: dict[str, float]  # of the others, each of which adds two columns
    columns: Floats  # the design's and those variables', for every period
    periods: Periods

    @property
    def usual_columns(self) -> Floats:
        usual: Floats = self.weight @ self.periods.columns / self.weight.sum()
        return usual

    def hourly_effect(self) -> Floats:
        """What the hourly variables add to each period's mean."""
        effect = np.zeros(len(self.design))
        for name, slope in self.hourly_slopes.items():
            effect += slope * self.variables[name].mean(axis=1)
        return effect

    def variable_effects(self, coefficients: Floats) -> dict[str, Floats]:
        """By (rest or working day, slot), from the coefficients of the variables' columns."""
        slots = self.design.slots
        effects = {name: np.full((2, slots), slope) for name, slope in self.hourly_slopes.items()}
        for place, (name, scale) in enumerate(self.daily_scales.items()):
            common, contrast = coefficients[2 * place : 2 * place + 2]
            effects[name] = (common + _contrast(np.arange(2))[:, None] * contrast) / scale
        return effects


def _contrast(is_working: Ints) -> Floats:
    return _WORKING_CONTRAST * (is_working - 5 / 7)


def training_of(observations: Observations, is_fitted: Mask, week: WorkingWeek) -> Training:
    design = design_of(observations, week)
    table = design.table(np.where(is_fitted, observations.rate, np.nan))
    share = np.isfinite(table).mean(axis=1)
    fitted = np.flatnonzero(share > 0)

    variables, hourly, daily_scales, added = {}, [], {}, [design.columns]
    for name in sorted(observations.variables):
        values = observations.variables[name]
        by_slot = design.table(values)
        variables[name] = np.nan_to_num(filled(design, by_slot))
        spread = float(np.ptp(values[is_fitted]))
        if spread <= 1e-9 * np.abs(values[is_fitted]).max():
            continue  # the baseline says nothing about it
        if np.nanmax(np.abs(by_slot - known_mean(by_slot)[:, None])) > 1e-6 * spread:
            hourly.append(name)
        else:
            daily_scales[name] = spread / 2
            column = variables[name].mean(axis=1) / daily_scales[name]
            added.append(np.column_stack([column, column * _contrast(design.is_working)]))
    hourly_slopes = _hourly_slopes(observations, is_fitted, design, hourly)
    for name, slope in hourly_slopes.items():
        table = table - slope * variables[name]

    columns = np.hstack(added) if daily_scales else design.columns
    weight = (share * design.days)[fitted]
    is_billed = observations.grain == Grain.BILLED
    return Training(
        design=design,
        level_prior=BILL if is_billed else LEVEL,
        fitted=fitted,
        weight=weight,
        rates=filled(design, table)[fitted],
        variables=variables,
        hourly_slopes=hourly_slopes,
        daily_scales=daily_scales,
        columns=columns,
        periods=Periods(
            columns=columns if len(fitted) == len(columns) else columns[fitted],
            term=design.term + (VARIABLE_TERM,) * (2 * len(daily_scales)),
            day=(design.first_day + design.days // 2)[fitted],
            is_working=design.is_working[fitted],
            noise=30 / weight if is_billed else weight**-2,
        ),
    )


def _hourly_slopes(
    observations: Observations, is_fitted: Mask, design: Design, names: list[str]
) -> dict[str, float]:
    """One slope each, beside the time of week, days off, the weather and the other variables."""
    if not names:
        return {}
    rows = observations.take(is_fitted)
    period = design.period[is_fitted]
    slot = time_of_week(rows) + 168 * design.is_working[period]
    weather = np.isin(design.term, ("heating", "cooling", "heating_prompt", "cooling_prompt"))
    ordered = [*names, *sorted(set(rows.variables) - set(names))]
    spreads = [float(rows.variables[name].std()) or 1.0 for name in ordered]
    columns = np.vstack(
        [
            *(
                (rows.variables[name] - rows.variables[name].mean()) / spread
                for name, spread in zip(ordered, spreads, strict=True)
            ),
            design.columns[:, weather][period].T,
            design.hourly_columns[:, period, rows.hour],
        ]
    )
    _, slopes, _ = fit_levels_and_slopes(slot, 2 * 168, columns, rows.rate)
    return {name: float(slopes[place] / spreads[place]) for place, name in enumerate(names)}
