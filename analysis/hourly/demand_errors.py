"""The half-widths on a project's demand, for periods of its days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from meterline.analysis.demand.demand_band import CONSTANTS, DemandConstants, peak_widths
from meterline.analysis.hourly.profiles import Profile
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.evidence import error_size
from meterline.schemas.readings import Floats, Ints


@dataclass(frozen=True, eq=False)
class DemandErrors:
    """`band` is the calibrated one on energy, blind to the readings. A width is NaN without it."""

    band: Band | None
    baselines: Sequence[ProjectBaseline]
    profiles: Mapping[int, Profile]
    confidence: float
    constants: DemandConstants = CONSTANTS

    def _own(self, days: DailyTotals, stop: Ints) -> Floats:
        """Of the baseline that each period ends under."""
        figures = []
        for baseline in self.baselines:
            evidence = baseline.evidence
            model = self.profiles.get(baseline.baseline_id, Profile()).peaks
            of_peaks = (model.usual_peak, model.peak_error, model.months) if model else (0, 0, 0)
            figures.append((evidence.usual_rate if evidence else np.nan, *of_peaks))
        starts = np.array([each.window.applies_from for each in self.baselines], "M8[D]")
        place = np.searchsorted(starts, days.day[stop - 1], side="right") - 1
        return np.array(figures, np.float64)[place].T

    def _of_energy(self, days: DailyTotals, first: Ints, stop: Ints, usual_rate: Floats) -> Floats:
        """As a share of the size that errors are in proportion to."""
        if self.band is None:
            return np.full(len(first), np.nan)
        use, hours = (
            period_sums(each, first, stop) for each in (np.abs(days.baseline), days.covered_hours)
        )
        size = error_size(use, hours, usual_rate)
        widths = self.band.half_widths(days, first, stop, self.confidence)
        return widths / np.where(size > 0, size, np.nan)

    def of_peaks(self, days: DailyTotals, first: Ints, stop: Ints, peaks: Floats) -> Floats:
        usual_rate, usual_peak, peak_error, months = self._own(days, stop)
        of_energy = self._of_energy(days, first, stop, usual_rate)
        share = peak_widths(of_energy, peak_error, months, self.confidence, self.constants)
        return share * error_size(peaks, np.ones(len(first)), usual_peak)

    def of_means(self, days: DailyTotals, first: Ints, stop: Ints, means: Floats) -> Floats:
        """`days` are covered only where they hold some of the hours that the means are of."""
        usual_rate = self._own(days, stop)[0]
        share = self.constants.window * self._of_energy(days, first, stop, usual_rate)
        return share * error_size(means, np.ones(len(first)), usual_rate)
