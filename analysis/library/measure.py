"""One project's savings from two pandas series, by the steps that the pipeline takes."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from meterline.analysis.evaluation.meter import evaluate_meter
from meterline.analysis.evaluation.record import MeterDays, MeterSettings
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.library.arguments import (
    Adjustments,
    Arguments,
    checked_arguments,
    meter_settings,
)
from meterline.analysis.library.frames import (
    cumulative_frame,
    findings_frame,
    holds_frame,
    predictions_frame,
    savings_frame,
)
from meterline.analysis.library.reading import (
    Checked,
    checked_temperature,
    checked_use,
    checked_variable,
)
from meterline.analysis.library.record import fitted_baselines, project_record
from meterline.analysis.library.result import SavingsResult
from meterline.analysis.payable.settling import hold_row
from meterline.analysis.savings.periods import (
    Period,
)
from meterline.analysis.savings.project import ProjectPeriod
from meterline.analysis.series.adjustments import Adjustable
from meterline.analysis.series.clock import local_day
from meterline.analysis.series.weather import hourly_temperature
from meterline.schemas.band_status import BAND_CAVEATS
from meterline.schemas.errors import ArgumentError
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.statuses import LOW_COVERAGE
from meterline.schemas.vocabulary import Phase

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
    expected_savings: float | None = None,
    variables: "Mapping[str, pd.Series[float]] | pd.DataFrame | None" = None,
    adjustments: Adjustments = (),
    tariff: Mapping[str, Any] | None = None,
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
    expected_savings
        The fraction that the retrofit was meant to save. A saving far beyond it is held.
    variables
        Further things that drive use, by name, such as occupancy. Each is a level that holds
        during its interval.
    adjustments
        Non-routine adjustments, as a list or by name, each with the keys that it has in
        `adjustments.toml`: `[{"kind": "correct_sensor", "start": "2023-09-15", "factor": 1.5}]`.
    tariff
        The keys of a `[tariffs.NAME]` table, which need not name its fuel:
        `{"currency": "USD", "unit": "kWh", "prices": [{"start": "2022-01-01", "price": 0.12}]}`.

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
        If a unit looks wrong, if much of a series or of the reporting period is unusable, if use
        has changed by more than half, or if savings are held.

    Notes
    -----
    Avoided energy and the cross-validation by months follow Walter, Price and Sohn. The default
    band adds the drift that real buildings show; docs/uncertainty.md says how often it holds,
    and docs/references.md lists the sources.
    """
    arguments = checked_arguments(
        baseline,
        reporting_start,
        expected_savings,
        tariff=tariff,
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
    settings = meter_settings(arguments, adjustments)
    meter = checked_use(use, arguments, settings.adjustments)
    weather = checked_temperature(temperature, arguments)
    further = {
        str(name): checked_variable(series, str(name), arguments.timezone)
        for name, series in ({} if variables is None else variables).items()
    }
    doubts = [*meter.doubts, *meter.losses("use"), *weather.doubts, *weather.losses("temperature")]
    doubts += [doubt for each in further.values() for doubt in each.doubts]
    _warn(doubts)
    # As in the pipeline: more threads gain nothing on matrices this small, and change the rounding.
    with threadpool_limits(1):
        result = _measure(meter, weather, further, arguments, settings)
    _warn(of_total := _doubts_about(result.total, result.holds))
    return replace(result, warnings=(*doubts, *of_total, *result.warnings))


def _warn(messages: Sequence[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _measure(
    meter: Checked,
    weather: Checked,
    variables: Mapping[str, Checked],
    arguments: Arguments,
    settings: MeterSettings,
) -> SavingsResult:
    zone, project, unit = arguments.timezone, arguments.project, meter.readings.unit
    until = int(meter.readings.end[-1])
    first_day, last_day = local_day(meter.readings.start[0], zone), local_day(until - 1, zone)
    if last_day < project.reporting_start:
        raise ArgumentError(
            f"use ends on {last_day}, before reporting_start ({project.reporting_start}); "
            "give the readings from after the works too"
        )
    metered = MeterInputs(
        *(meter.usable, hourly_temperature([weather.usable], zone), zone, arguments.fuel),
        *(arguments.country, arguments.subdivision),
        variables={name: each.usable for name, each in variables.items()},
    )
    fits = list(fitted_baselines(metered, settings, first_day, last_day))
    baselines = [baseline for baseline, _ in fits]
    period = ProjectPeriod(Adjustable(metered), baselines, BEGINNING, first_day, last_day, until)
    segments = list(period.segments(settings.adjustments))
    record = project_record(period, segments, settings)
    result = evaluate_meter(MeterDays(project=record), settings).project
    assert result is not None
    rows = [each.row() | settings.rates.units for each in result.periods]
    rows = [row for row in rows if row["phase"] == Phase.REPORTING]
    notes = [warning.message for each in baselines for warning in each.warnings]
    notes += filter(None, [result.model_warning])
    notes += [BAND_CAVEATS[limit] for limit in result.total.savings.band_limits or ()]
    findings = {name: each.findings for name, each in variables.items()}
    return SavingsResult(
        total=savings_frame(rows, Period.TO_DATE).iloc[0].rename("total"),
        yearly=savings_frame(rows, Period.YEAR),
        monthly=savings_frame(rows, Period.MONTH),
        daily=savings_frame(rows, Period.DAY),
        cumulative=cumulative_frame([each.row() | {"unit": unit} for each in result.cumulative]),
        predictions=pd.concat([predictions_frame(each.comparison, project) for each in segments]),
        findings=findings_frame(
            findings | {"use": meter.findings, "temperature": weather.findings}, zone
        ),
        model=baselines[0].model,
        metrics=fits[0][1],
        warnings=tuple(notes),
        holds=holds_frame([hold_row(each, settings.rates.meter_id) for each in result.holds]),
    )


def _doubts_about(total: "pd.Series[Any]", holds: pd.DataFrame) -> list[str]:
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
    if total["is_held"]:
        largest = holds.iloc[int(holds["savings_held"].argmax())]
        doubts.append(
            f"{total['savings_held']:,.0f} {total['unit']} of the savings are held, and are not "
            f"payable. From {largest['period_start']:%Y-%m-%d}: {largest['message']} See `holds`, "
            "and settle them with `adjustments`."
        )
    return doubts
