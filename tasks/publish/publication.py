"""What the project's and the tracking baseline's results are both worked out from."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from meterline.analysis.evaluation.record import MeterSettings
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import Adjustable
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.vocabulary import Grain
from meterline.tasks.engine.batches import MeterJob


@dataclass(frozen=True)
class Publication:
    job: MeterJob
    inputs: Adjustable
    loaded_from: date  # the first day of the inputs
    since: date  # results before this local day stand
    first_day: date  # of the meter's readings
    last_day: date
    metered_until: int
    settings: MeterSettings
    published_through: date | None  # `last_day` as it was the time before
    filled: Collection[str]  # as in `Stored`

    @property
    def adjustments(self) -> Sequence[Adjustment]:
        return self.settings.adjustments

    def until(self, last: date) -> "Publication":
        """As if the readings ended with that day."""
        if self.last_day <= last:
            return self
        return replace(
            self,
            since=min(self.since, last + timedelta(days=1)),
            last_day=last,
            metered_until=clock.day_end(last, self.job.site.timezone),
            published_through=self.published_through and min(self.published_through, last),
        )

    def observations(self, grain: Grain) -> Observations:
        """The rows from `since` to the last reading."""
        first = max(self.since, self.first_day)
        return self.inputs.observations(self.adjustments, grain, first, self.last_day)
