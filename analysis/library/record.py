"""A project's record from its inputs in one go, where the pipeline builds it stage by stage."""

from collections.abc import Iterator, Sequence
from datetime import date

from meterline.analysis.baselines.fitting import fit_baseline, window_observations
from meterline.analysis.baselines.windows import due_windows
from meterline.analysis.evaluation.days import (
    demand_errors,
    predicted_days,
    profile_fitter,
    with_hours,
)
from meterline.analysis.evaluation.record import MeterSettings, ProjectRecord
from meterline.analysis.hourly.bills import first_day_of_bills
from meterline.analysis.hourly.project_hours import ProjectHours
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.metrics import FitMetrics
from meterline.analysis.savings.adjustment_effects import meter_effects
from meterline.analysis.savings.project import ProjectBaseline, ProjectPeriod, Segment
from meterline.analysis.savings.project_band import combined_band, evidence_in, reading_band
from meterline.analysis.series.adjustments import fitting_inputs
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.analysis.uncertainty.evidence import earlier_observations
from meterline.schemas.errors import FitRefused
from meterline.schemas.loading.calibration_file import shipped_calibration
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.vocabulary import BaselineKind


def fitted_baselines(
    metered: MeterInputs, settings: MeterSettings, first_day: date, last_day: date
) -> Iterator[tuple[ProjectBaseline, FitMetrics]]:
    """Oldest first. Raises `FitRefused` if one of them cannot be fitted."""
    meter, adjustments = settings.meter, settings.adjustments
    assert meter.project is not None
    inputs = fitting_inputs(metered, adjustments)
    starting = {each.start: each for each in adjustments if each.baseline}
    for number, window in enumerate(due_windows(meter, first_day, last_day, adjustments)):
        if window.kind != BaselineKind.PROJECT or window.applies_from > last_day:
            continue
        rows, adjustment = (
            window_observations(inputs, meter, window),
            starting.get(window.applies_from),
        )
        fit = fit_baseline(meter, rows, window.kind)
        if fit.refusal is not None:
            raise FitRefused(fit.refusal.name, fit.refusal.message)
        assert fit.model is not None and fit.metrics is not None
        earlier = None
        if adjustment is None:
            earlier = earlier_observations(inputs, fit.model.grain, window.window_start)
        assessor = Assessor(fit.model, rows, meter.uncertainty, window.kind, None, earlier)
        band = assessor.assessment().band
        yield (
            ProjectBaseline(
                *(number, window, fit.model),
                reading_band(band, meter.project, window, adjustments, settings.timezone),
                fit.towt,
                adjustment=adjustment,
                evidence=evidence_in([band]) or evidence_in([assessor.band("calibrated")]),
                warnings=fit.warnings,
            ),
            fit.metrics,
        )


def project_record(
    period: ProjectPeriod, segments: Sequence[Segment], settings: MeterSettings
) -> ProjectRecord:
    baselines, adjustments, rates = period.baselines, settings.adjustments, settings.rates
    days = predicted_days(period, segments, adjustments, rates)
    effects, profiles = meter_effects(period, adjustments, days), {}
    if fit := profile_fitter(settings, baselines):
        inputs = fitting_inputs(period.inputs.metered, adjustments)
        profiles = {each.baseline_id: fit(each, inputs) for each in baselines}
    if profiles or rates.tariff:
        first = days.day[0].item()
        if any(each.peaks for each in profiles.values()) or (
            rates.tariff and rates.tariff.is_by_the_month
        ):
            first = first_day_of_bills(rates.tariff, first)
        hours = ProjectHours(period, segments, adjustments, profiles, first)
        errors = demand_errors(hours, effects, settings, shipped_calibration())
        days = with_hours(days, hours, rates, errors, BEGINNING)
    band = combined_band(baselines, effects, settings.confidence)
    return ProjectRecord(days, baselines, band, period.last_day)
