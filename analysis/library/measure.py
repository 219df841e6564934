"""One project's savings from two pandas series, by the steps that the pipeline takes."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from meterline.analysis.baselines.fitting import fit_baseline, window_observations
from meterline.analysis.baselines.windows import project_window
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.library.arguments import Arguments, checked_arguments
from meterline.analysis.library.frames import (
    cumulative_frame,
    findings_frame,
    predictions_frame,
    savings_frame,
)
from meterline.analysis.library.reading import Checked, checked_temperature, checked_use
from meterline.analysis.library.result import SavingsResult
from meterline.analysis.savings.coverage import Coverage, expected_when_missing
from meterline.analysis.savings.periods import (
    LOW_COVERAGE,
    Period,
    cumulative_spans,
    period_savings,
    project_spans,
    towt_disagreement,
    without_billed_days,
)
from meterline.analysis.savings.project import ProjectBaseline, ProjectPeriod
from meterline.analysis.series.adjustments import Adjustable
from meterline.analysis.series.clock import local_day
from meterline.analysis.series.weather import hourly_temperature
from meterline.analysis.uncertainty.assessment import assess
from meterline.analysis.uncertainty.evidence import earlier_observations
from meterline.schemas.band_status import BAND_CAVEATS
from meterline.schemas.errors import ArgumentError, FitRefused
from meterline.schemas.pipeline import BEGINNING

# A change of more than this share of the baseline is more often a fault than a retrofit.
_LARGEST_USUAL_CHANGE = 0.5


def measure_savings(
    use: "pd.Series[float]",
    temperature: "pd.Series[float]",
    *,
    timezone: str,
    baseline: tuple[date | str, date | str],
    reporting_start: date | str,
    country: str | None = None,
    subdivision: str | None = None,
    fuel: str = "electricity",
    unit: str = "kWh",
    temperature_unit: str | None = None,
    model: str = "auto",
    confidence: float = 0.9,
    model_options: Mapping[str, Any] | None = None,
    quality: Mapping[str, Any] | None = None,
    uncertainty: Mapping[str, Any] | None = None,
) -> SavingsResult:
    """The energy that a retrofit has avoided at a whole-building meter, with bounds.

    The readings are checked, a model is fitted on the baseline period, and its prediction for the
    reporting period is set against the measured use (IPMVP Option C). The figures are those that
    `meterline run` would publish for the same readings and settings. Nothing is stored.

    Parameters
    ----------
    use
        Use in each interval, in `unit`, from minutes to bills. The index holds each interval's
        start, in any order and with any gaps. For bills, give periods (an IntervalIndex or a
        PeriodIndex), or the first or last days of calendar months.
    temperature
        Outdoor temperature, in `temperature_unit`: hourly, daily or for each bill. It need not
        share the index of `use`.
    timezone
        The building's IANA zone, such as "Europe/London". Days and months are this clock's, and
        so are stamps that carry no zone.
    baseline
        The first and last local day before the retrofit, both included. A year is best.
    reporting_start
        The first local day after the works. Savings run from it to the last reading.
    country, subdivision
        ISO codes, such as "US" and "WA", for public holidays.
    fuel
        "electricity", "gas", "steam", "chilled_water", "hot_water" or "water". The quality checks
        and the band depend on it.
    unit
        An amount, such as "kWh", "therm" or "m3", or a mean rate, such as "kW". Results are in
        the amount: kWh for kW.
    temperature_unit
        "degC", "degF" or "K". By default degrees C; a series too hot for that is taken as
        Fahrenheit (or kelvin), with a warning.
    model
        A name from docs/models.md, such as "towt" or "change_point".
    confidence
        The two-sided confidence of every band, from 0.5 to under 1.
    model_options, quality, uncertainty
        The keys of a meter's tables of these names in `meterline.toml`, such as
        `quality={"exports": True}` or `uncertainty={"method": "ashrae"}`.

    Returns
    -------
    A `SavingsResult`, whose `total`, `monthly` and `daily` have the mart's column names.

    Raises
    ------
    ValueError
        If an argument or a series cannot be used. The message says how to mend it.
    FitRefused
        If the baseline's readings cannot support the model.

    Warns
    -----
    UserWarning
        If a unit looks wrong, if much of a series or of the reporting period is unusable, or if
        use has changed by more than half.

    Notes
    -----
    Avoided energy and the cross-validation by months follow Walter, Price and Sohn. The default
    band adds the drift that real buildings show; docs/uncertainty.md says how often it holds,
    and docs/references.md lists the sources.
    """
    arguments = checked_arguments(
        baseline,
        reporting_start,
        timezone=timezone,
        country=country,
        subdivision=subdivision,
        fuel=fuel,
        unit=unit,
        temperature_unit=temperature_unit,
        model=model,
        confidence=confidence,
        model_options=model_options,
        quality=quality,
        uncertainty=uncertainty,
    )
    meter, weather = checked_use(use, arguments), checked_temperature(temperature, arguments)
    doubts = [*meter.doubts, *meter.losses("use"), *weather.doubts, *weather.losses("temperature")]
    _warn(doubts)
    # As in the pipeline: more threads gain nothing on matrices this small, and change the rounding.
    with threadpool_limits(1):
        result = _measure(meter, weather, arguments)
    _warn(of_total := _doubts_about(result.total))
    return replace(result, warnings=(*doubts, *of_total, *result.warnings))


def _warn(messages: Sequence[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _measure(meter: Checked, weather: Checked, arguments: Arguments) -> SavingsResult:
    zone, project = arguments.timezone, arguments.project
    metered_until = int(meter.readings.end[-1])
    first_day, last_day = (
        local_day(meter.readings.start[0], zone),
        local_day(metered_until - 1, zone),
    )
    if last_day < project.reporting_start:
        raise ArgumentError(
            f"use ends on {last_day}, before reporting_start ({project.reporting_start}); "
            "give the readings from after the works too"
        )
    inputs = MeterInputs(
        meter.usable,
        hourly_temperature([weather.usable], zone),
        zone,
        arguments.fuel,
        arguments.country,
        arguments.subdivision,
    )

    window = project_window(project)
    observations = window_observations(inputs, arguments, window)
    fit = fit_baseline(arguments, observations, window.kind)
    if fit.refusal is not None:
        raise FitRefused(fit.refusal.name, fit.refusal.message)
    assert fit.model is not None and fit.metrics is not None
    earlier = earlier_observations(inputs, fit.model.grain, window.window_start)
    band = assess(fit.model, observations, arguments.uncertainty, window.kind, None, earlier).band
    band = band and band.reading_from(project.reporting_start)

    baselines = [ProjectBaseline(0, window, fit.model, band, fit.towt)]
    period = ProjectPeriod(
        Adjustable(inputs), baselines, BEGINNING, first_day, last_day, metered_until
    )
    (segment,) = period.segments([])
    days = segment.totals
    spans = project_spans(days, project.reporting_start, since=project.reporting_start)
    spans = without_billed_days(spans, days, baselines)
    confidences = (arguments.confidence, arguments.uncertainty.certain_confidence)
    missing = expected_when_missing(days, Coverage.of(period, [segment], []).missing_baseline)
    periods = period_savings(days, spans, band, *confidences, missing)
    running = cumulative_spans(days, spans, BEGINNING, fit.model.grain)
    cumulative = period_savings(days, running, band, *confidences, missing)

    notes = [warning.message for warning in fit.warnings]
    if (towt := period.under_towt([])) is not None:
        start = project.reporting_start
        notes += filter(None, [towt_disagreement(days.since(start), towt.since(start).baseline)])
    unit = meter.readings.unit
    total = savings_frame(periods, Period.TO_DATE, unit).iloc[0].rename("total")
    to_date = next(each for each in periods if each.period == Period.TO_DATE)
    notes += [BAND_CAVEATS[limit] for limit in to_date.band_limits or ()]
    return SavingsResult(
        total=total,
        yearly=savings_frame(periods, Period.YEAR, unit),
        monthly=savings_frame(periods, Period.MONTH, unit),
        daily=savings_frame(periods, Period.DAY, unit),
        cumulative=cumulative_frame(cumulative, unit),
        predictions=predictions_frame(segment.comparison, project),
        findings=findings_frame({"use": meter.findings, "temperature": weather.findings}, zone),
        model=fit.model,
        metrics=fit.metrics,
        warnings=tuple(notes),
    )


def _doubts_about(total: "pd.Series[Any]") -> list[str]:
    doubts = []
    if min(total["data_coverage"], total["energy_coverage"]) < LOW_COVERAGE:
        doubts.append(
            f"{total['data_coverage']:.0%} of the reporting period has both a usable reading and a "
            f"temperature, with {total['energy_coverage']:.0%} of the expected use, and the "
            "savings count that time alone. See `findings`, and check that the temperature covers "
            "the period."
        )
    if abs(total["savings_fraction"]) > _LARGEST_USUAL_CHANGE:
        doubts.append(
            f"Measured use is {1 - total['savings_fraction']:,.1%} of the baseline. Any fall "
            "counts as a saving, so rule out a dead meter, a change of unit and an emptied "
            "building: see `findings` and `plot()`."
        )
    return doubts
