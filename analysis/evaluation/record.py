"""What a meter's evaluation is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.consumption_shift import Tracked
from meterline.analysis.alerts.diagnosis import Hours
from meterline.analysis.alerts.life_cycle import Alert
from meterline.analysis.ledger.shares import Share
from meterline.analysis.operation.leads import Lead
from meterline.analysis.operation.loads import Load
from meterline.analysis.operation.parts import Overlap
from meterline.analysis.payable.doubts import Claim
from meterline.analysis.payable.shared_falls import Untreated
from meterline.analysis.payable.sharing import Counted
from meterline.analysis.payable.unheld import Acceptance
from meterline.analysis.review.statistics import Reviewed
from meterline.analysis.savings.adjustment_effects import Effect
from meterline.analysis.savings.corrected import Correction
from meterline.analysis.savings.estimates import Gaps
from meterline.analysis.savings.events import Compared, Event
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.adjustments import acceptances
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.attention import Item
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.findings import Finding
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import BEGINNING, MeterStatus
from meterline.schemas.readings import Floats, Mask


@dataclass(frozen=True)
class MeterSettings:
    meter: Meter
    timezone: str
    confidence: float
    rates: Rates
    adjustments: Sequence[Adjustment] = ()
    rules: MeterAlerts = field(default_factory=MeterAlerts)

    @classmethod
    def of(cls, portfolio: Portfolio, meter_id: str, unit: str | None) -> Self:
        return cls(
            portfolio.meter(meter_id),
            portfolio.site_of(meter_id).timezone,
            portfolio.config.confidence,
            Rates.of(portfolio, meter_id, unit),
            portfolio.adjustments_of(meter_id),
            portfolio.alert_rules_of(meter_id),
        )

    @property
    def acceptances(self) -> list[Acceptance]:
        return acceptances(self.adjustments, self.timezone)


@dataclass(frozen=True, eq=False)
class Overlaps:
    """What other projects on the same energy count, or were paid."""

    counted: Sequence[Counted] = ()
    made_up_of: Sequence[ProjectDays] = ()
    claims: Sequence[Claim] = ()
    items: Sequence[Item] = ()  # of overlaps that the readings show, and the settings do not


@dataclass(frozen=True, eq=False)
class ProjectRecord:
    days: ProjectDays  # with what was shared and held the time before, if anything
    baselines: Sequence[ProjectBaseline]
    band: Band | None  # with the adjustments' uncertainty
    read_to: date  # the meter's last day, which may be after the project's
    gaps: Gaps = field(default_factory=Gaps.empty)
    correction: Correction | None = None  # by a comparison group of its own
    untreated: Untreated | None = None
    overlaps: Overlaps = field(default_factory=Overlaps)
    shares: Sequence[Share] = ()  # of what has been paid, if the meter is its own payee
    effects: Sequence[Effect] = ()  # of the adjustments that widen the bounds


@dataclass(frozen=True, eq=False)
class FeedRecord:
    """What a feed's alerts are judged on, and those that are stored."""

    first_day: date
    cadence: Cadence
    faults: Sequence[Finding]
    alerts: Sequence[Alert]
    # The settings have lost something of its owner's, perhaps by a mishap, so no alert may end.
    is_in_doubt: bool = False


@dataclass(frozen=True, eq=False)
class OperationRecord:
    """A meter's whole weeks."""

    load: Load
    changed_since: date = BEGINNING
    needed_use: Sequence[Adjustment] = ()
    typical_temperatures: Floats | None = None
    overlap: Overlap | None = None  # where its building has meters of both heating and cooling
    tells_of_overlap: bool = True  # one of those meters does so for all


@dataclass(frozen=True, eq=False)
class MeterDays:
    # Single days before this one have the figures that they had, unless a hold has moved.
    changed_since: date = BEGINNING
    status: MeterStatus = MeterStatus.OK
    status_message: str | None = None
    project: ProjectRecord | None = None  # None while it has no baseline
    reviewed: Sequence[Reviewed] = ()  # the project's baselines, a refused one too
    feed: FeedRecord | None = None  # without it, no alert is judged
    tracked: Tracked | None = None
    # The use to search for steps or, while that is as it was, the steps that were found in it.
    steps: Compared | Sequence[Event] = ()
    # The weeks to judge or, while they are as they were, the waste that lasts.
    operation: OperationRecord | Sequence[Lead] = ()
    problems: Sequence[Item] = ()
    weather_problems: Sequence[Item] = ()
    # For a diagnosis: the hours from one day to another, against the baseline of a third.
    hours: Callable[[date, date, date], Hours | None] = lambda first, last, began: None
    # And the opening hours, as the whole weeks before a day show them.
    opening_hours: Callable[[date], Mask | None] = lambda began: None
