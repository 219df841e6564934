"""The band on a project's savings: its baselines' own, with the adjustments' uncertainty."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import TypeVar

import numpy as np
from scipy.special import ndtri

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.savings.adjustment_effects import Effect
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.series.adjustments import acceptances
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.evidence import Evidence
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.schemas.band_status import BandLimits, in_order
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.readings import Floats, Ints

_Width = TypeVar("_Width", float, Floats)


def rescaled(half_width: _Width, stated: float, wanted: float) -> _Width:
    """A normal error's half-width at another confidence."""
    return half_width * float(ndtri((1 + wanted) / 2) / ndtri((1 + stated) / 2))


def one_sided(half_width: _Width, stated: float, level: float) -> _Width:
    return rescaled(half_width, stated, max(2 * level - 1, 0))


@dataclass(frozen=True, eq=False)
class ProjectBand(Band):
    """Baselines' errors add, since one building underlies them all.

    An adjustment's error is fully correlated over its days, and independent of all else.
    """

    baselines: Sequence[ProjectBaseline]
    effects: Sequence[Effect]
    confidence: float  # at which the adjustments' uncertainty is stated

    @property
    def method(self) -> str:
        return next(baseline.band.method for baseline in reversed(self.baselines) if baseline.band)

    def _parts(
        self, days: DailyTotals, first: Ints, stop: Ints
    ) -> Iterator[tuple[Band | None, Ints, Ints, Ints]]:
        """For each baseline: the periods with usable time under it, and their days under it."""
        edges = [0, *(days.position(b.window.applies_from) for b in self.baselines[1:]), len(days)]
        counted = np.append(0, np.cumsum(days.covered_hours > 0))
        for baseline, low, high in zip(self.baselines, edges, edges[1:], strict=False):
            own_first, own_stop = np.clip(first, low, high), np.clip(stop, low, high)
            if len(own := np.flatnonzero(counted[own_stop] > counted[own_first])):
                yield baseline.band, own, own_first[own], own_stop[own]

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        width = np.zeros(len(first))
        for band, own, *spans in self._parts(days, first, stop):
            width[own] += band.half_widths(days, spans[0], spans[1], confidence) if band else np.nan
        for effect in self.effects:
            error = period_sums(effect.on(days.day, effect.error), first, stop)
            width = np.hypot(width, rescaled(error, self.confidence, confidence))
        return width

    def limits(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandLimits]:
        """Those of every baseline that a period lies under."""
        found: list[BandLimits] = [()] * len(first)
        for band, own, *spans in self._parts(days, first, stop):
            limits = band.limits(days, spans[0], spans[1]) if band else []
            for period, more in zip(own.tolist(), limits, strict=False):
                found[period] = in_order(found[period] + more)
        return found

    def blind(self) -> Band:
        baselines = [replace(each, band=each.band and each.band.blind()) for each in self.baselines]
        return replace(self, baselines=baselines)

    def to_json(self) -> str:
        raise TypeError("a project's band is put together from stored parts, and is not stored")


def reading_band(
    band: Band | None,
    project: Project,
    window: BaselineWindow,
    adjustments: Sequence[Adjustment],
    timezone: str,
) -> Band | None:
    """A baseline's band, told when the works ended and which steps a person has explained."""
    steps = set()
    for start, end in acceptances(adjustments, timezone):
        steps |= {start} if end is None else {start, end + timedelta(days=1)}
    since = max(project.reporting_start, window.applies_from)
    return band and band.reading_from(since, sorted(step for step in steps if step > since))


def combined_band(
    baselines: Sequence[ProjectBaseline], effects: Sequence[Effect], confidence: float
) -> Band | None:
    uncertain = [effect for effect in effects if effect.error.any()]
    if not any(baseline.band for baseline in baselines):
        return None
    if len(baselines) == 1 and not uncertain:
        return baselines[0].band
    return ProjectBand(baselines, uncertain, confidence)


def evidence_in(bands: Iterable[Band | None]) -> Evidence | None:
    """What a baseline's window held. Its calibrated band keeps this, selected or not."""
    return next((band.evidence for band in bands if isinstance(band, CalibratedBand)), None)
