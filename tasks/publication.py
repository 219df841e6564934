"""What the project's and the tracking baseline's results are both worked out from."""

from dataclasses import dataclass, field
from datetime import date

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.observations import Observations
from meterline.schemas.vocabulary import Grain
from meterline.tasks.batches import MeterJob


@dataclass(frozen=True)
class Publication:
    job: MeterJob
    inputs: MeterInputs
    since: date  # results before this local day stand
    first_day: date  # of the meter's readings
    last_day: date
    metered_until: int
    unit: str | None
    _observations: dict[Grain, Observations] = field(default_factory=dict)

    def observations(self, grain: Grain) -> Observations:
        """The rows from `since` to the last reading."""
        if grain not in self._observations:
            first = min(max(self.since, self.first_day), self.last_day)
            self._observations[grain] = self.inputs.observations(grain, first, self.last_day)
        return self._observations[grain]
