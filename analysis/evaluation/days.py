"""From a project's hours to its table of days."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from meterline.analysis.evaluation.record import MeterSettings
from meterline.analysis.hourly.bills import daily_costs
from meterline.analysis.hourly.demand_errors import DemandErrors
from meterline.analysis.hourly.profiles import Profile, fit_profile
from meterline.analysis.hourly.project_hours import ProjectHours
from meterline.analysis.savings.adjustment_effects import Effect
from meterline.analysis.savings.coverage import Coverage
from meterline.analysis.savings.project import ProjectBaseline, ProjectPeriod, Segment
from meterline.analysis.savings.project_band import combined_band
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.solar.shape import SunShaped
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.evidence import Evidence
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.calibration import Calibration
from meterline.schemas.config.prices import USUAL_DEMAND_MINUTES
from meterline.schemas.vocabulary import Fuel, Grain


def predicted_days(
    period: ProjectPeriod,
    segments: Sequence[Segment],
    adjustments: Sequence[Adjustment],
    rates: Rates,
) -> ProjectDays:
    totals = DailyTotals.joined([segment.totals for segment in segments])
    unadjusted = period.unadjusted() if adjustments or period.baselines[0].unadjusted else totals
    coverage = Coverage.of(period, segments, adjustments)
    days = ProjectDays.of(totals, unadjusted, period.under_towt(adjustments), coverage)
    return rates.with_emissions(days)


def profile_fitter(
    settings: MeterSettings, baselines: Sequence[ProjectBaseline]
) -> Callable[..., Profile] | None:
    """`fit_profile`, for a project that has peaks, or prices by the hour and a coarser model."""
    tariff = settings.rates.tariff
    if settings.meter.fuel == Fuel.ELECTRICITY:
        minutes = tariff.demand_minutes if tariff else USUAL_DEMAND_MINUTES
        return partial(fit_profile, demand_minutes=minutes)
    is_coarse = any(each.model.grain != Grain.HOURLY for each in baselines)
    is_needed = is_coarse and tariff is not None and tariff.is_by_the_hour
    return partial(fit_profile, demand_minutes=None) if is_needed else None


def demand_errors(
    hours: ProjectHours,
    effects: Sequence[Effect],
    settings: MeterSettings,
    calibration: Calibration,
) -> DemandErrors:
    """Their constants go with the calibrated band, whichever band the savings use."""
    baselines, accuracy = hours.period.baselines, settings.meter.uncertainty.meter_accuracy

    def blind(evidence: Evidence) -> Band:
        return CalibratedBand.of(evidence, calibration, meter_accuracy=accuracy).blind()

    calibrated = [replace(b, band=blind(b.evidence) if b.evidence else None) for b in baselines]
    band = combined_band(calibrated, effects, settings.confidence)
    return DemandErrors(band, baselines, hours.profiles, settings.confidence)


def with_hours(
    days: ProjectDays, hours: ProjectHours, rates: Rates, errors: DemandErrors, since: date
) -> ProjectDays:
    """From a day on, with their costs, and with the savings that follow the sun."""
    if rates.tariff is not None:
        costs = daily_costs(hours, days, rates.tariff, rates.tariff_factor, errors)
        days = days.with_figures(costs, since)
    return days.with_figures(SunShaped.of(hours), since) if hours.peaks else days
