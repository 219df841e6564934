"""The custom expectations. Each runs one check on every feed of a batch."""

from abc import ABC, abstractmethod
from dataclasses import asdict
from typing import Any

from great_expectations.expectations.expectation import BatchExpectation

from meterline.analysis.quality.screening import Screening
from meterline.expectations.batch import SCREENINGS
from meterline.schemas.findings import Finding


class FeedExpectation(BatchExpectation, ABC):
    """Succeeds when no feed has a finding. The result's details list the findings."""

    feeds: list[dict[str, Any]]

    metric_dependencies = (SCREENINGS,)
    success_keys = ("feeds",)

    @abstractmethod
    def check(self, screening: Screening) -> list[Finding]: ...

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
            if screening.since is None or finding.start >= screening.since
        ]
        return {
            "success": not found,
            "result": {"observed_value": len(found), "details": {"findings": found}},
        }


class ExpectFeedsToHaveNoGaps(FeedExpectation):
    """Expect each reading to start where the one before it ends."""

    def check(self, screening: Screening) -> list[Finding]:
        return screening.gaps()


class ExpectFeedsToHaveNoErrorCodes(FeedExpectation):
    """Expect no reading to be marked bad, or to be a number that stands for no data."""

    def check(self, screening: Screening) -> list[Finding]:
        return screening.error_codes()


class ExpectFeedsToNotFlatline(FeedExpectation):
    """Expect a feed that usually varies not to repeat one value."""

    def check(self, screening: Screening) -> list[Finding]:
        return screening.flatlines()
