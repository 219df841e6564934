"""The custom expectations. Each runs one check on every feed of a batch."""

from abc import ABC, abstractmethod
from dataclasses import asdict
from typing import Any

from great_expectations.expectations.expectation import BatchExpectation

from meterline.analysis.quality.screening import MeterScreening
from meterline.expectations.batch import SCREENINGS, AnyScreening
from meterline.schemas.findings import Finding


class FeedExpectation(BatchExpectation, ABC):
    """Succeeds when no feed has a finding. The result's details list the findings."""

    # JSON text, since Great Expectations copies a nested argument many times over.
    feeds: str

    metric_dependencies = (SCREENINGS,)
    success_keys = ("feeds",)

    @abstractmethod
    def check(self, screening: AnyScreening) -> list[Finding]: ...

    def _validate(
        self,
        metrics: dict[str, Any],
        runtime_configuration: dict[str, Any] | None = None,
        execution_engine: Any = None,
    ) -> dict[str, Any]:
        found = [
            {"feed_id": feed_id, **asdict(finding), "kind": finding.kind.value}
            for feed_id, screening in metrics[SCREENINGS].items()
            for finding in self.check(screening)
        ]
        return {
            "success": not found,
            "result": {"observed_value": len(found), "details": {"findings": found}},
        }


class ExpectFeedsToHaveNoGaps(FeedExpectation):
    """Expect each reading to start where the one before it ends."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.gaps


class ExpectFeedsToHaveNoErrorCodes(FeedExpectation):
    """Expect no reading to be marked bad, or to be a number that stands for no data."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.error_codes


class ExpectFeedsToHavePossibleValues(FeedExpectation):
    """Expect each reading to be one that could have been measured."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.impossible_values


class ExpectFeedsToNotDropToZero(FeedExpectation):
    """Expect zero only from a feed that can be at zero."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.zero_dropouts


class ExpectFeedsToNotFlatline(FeedExpectation):
    """Expect a feed that usually varies not to repeat one value."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.flatlines


class ExpectFeedsToHaveNoDiscontinuities(FeedExpectation):
    """Expect no abrupt step: a change of scale is excluded, and any other is flagged."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.steps


class ExpectFeedsToHaveNoSpikes(FeedExpectation):
    """Expect no reading to stand far out from those around it."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.spikes


class ExpectFeedsToKeepTheirClock(FeedExpectation):
    """Expect the daily pattern to stay at its time of day."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.clock_shifts


class ExpectMetersToNotCatchUp(FeedExpectation):
    """Expect the first reading after an outage not to hold the use of the outage."""

    def check(self, screening: AnyScreening) -> list[Finding]:
        return screening.catch_ups if isinstance(screening, MeterScreening) else []
