"""A project's baselines, one after another, against its use under the adjustments."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.comparison import Comparison, compare, daily_totals
from meterline.analysis.models.base import FitWarning, Model
from meterline.analysis.series.adjustments import Adjustable
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.observations import Observations
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.evidence import Evidence
from meterline.schemas.config.adjustments import Adjustment


@dataclass(frozen=True, eq=False)
class ProjectBaseline:
    """One baseline of a project. Each after the first comes from a `new_baseline`."""

    baseline_id: int
    window: BaselineWindow
    model: Model
    band: Band | None
    towt: Model | None = None
    unadjusted: Model | None = None  # fitted with no adjustment applied, where that differs
    adjustment: Adjustment | None = None
    evidence: Evidence | None = None  # what its window held
    other_bands: Mapping[str, Band | None] = field(default_factory=dict)  # by method
    relative_precision: float | None = None
    usual_use: float = 0.0  # a day, over its window
    warnings: Sequence[FitWarning] = ()
    closed_before_groups: date = date.min  # by a release that looked for no shared falls

    @property
    def gain(self) -> float:
        """Savings carried into a new baseline are put back on top of what it predicts."""
        return 1 / (1 - self.adjustment.carry_savings) if self.adjustment else 1.0


def baseline_on(baselines: Sequence[ProjectBaseline], day: date) -> ProjectBaseline:
    return next(
        (each for each in reversed(baselines) if each.window.applies_from <= day), baselines[0]
    )


@dataclass(frozen=True, eq=False)
class Segment:
    """The days under one baseline. The first one's rows begin with the baseline's own window."""

    baseline: ProjectBaseline
    comparison: Comparison
    totals: DailyTotals
    rows: Observations  # usable or not


@dataclass(frozen=True, eq=False)
class ProjectPeriod:
    """The days whose results are being worked out."""

    inputs: Adjustable
    baselines: Sequence[ProjectBaseline]
    since: date
    first_day: date  # of the meter's readings
    last_day: date
    metered_until: int

    def segments(self, adjustments: Sequence[Adjustment]) -> Iterator[Segment]:
        baselines = [
            each
            for each in self.baselines
            if each.adjustment is None or each.adjustment in adjustments
        ]
        ends = [each.window.applies_from - timedelta(days=1) for each in baselines[1:]]
        for baseline, end in zip(baselines, [*ends, date.max], strict=True):
            window, last = baseline.window, min(end, self.last_day)
            first = max(self.since, window.applies_from)
            if end < self.since or (baseline.adjustment and first > last):
                continue
            rows_from = max(first if baseline.adjustment else self.since, self.first_day)
            rows = self.inputs.observations(
                adjustments, baseline.model.grain, min(rows_from, last), last
            )
            rows = rows.take(rows.last_day >= np.datetime64(window.window_start))
            comparison = compare(
                baseline.model, rows, self.inputs.loads(adjustments, baseline.gain).put_into
            )
            totals = daily_totals(comparison, first, last, self.metered_until)
            yield Segment(baseline, comparison, totals, rows)

    def totals(self, adjustments: Sequence[Adjustment]) -> DailyTotals:
        return DailyTotals.joined([segment.totals for segment in self.segments(adjustments)])

    def unadjusted(self) -> DailyTotals:
        """As with no adjustment recorded."""
        first = self.baselines[0]
        return replace(
            self, baselines=[replace(first, model=first.unadjusted or first.model)]
        ).totals([])

    def under_towt(self, adjustments: Sequence[Adjustment]) -> DailyTotals | None:
        if any(baseline.towt is None for baseline in self.baselines):
            return None
        baselines = [
            replace(baseline, model=baseline.towt or baseline.model) for baseline in self.baselines
        ]
        return replace(self, baselines=baselines).totals(adjustments)

    def warmer(self, degrees: float) -> "ProjectPeriod":
        metered = self.inputs.metered
        temperature = replace(metered.temperature, value=np.add(metered.temperature.value, degrees))
        return replace(self, inputs=Adjustable(replace(metered, temperature=temperature)))
