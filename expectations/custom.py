"""The custom expectation, which runs one check on every feed of a batch."""

from dataclasses import asdict, dataclass
from typing import Any

from great_expectations.expectations.expectation import ColumnAggregateExpectation

from meterline.analysis.quality.screening import MeterScreening, WeatherScreening

COLUMN = "feed"


@dataclass(eq=False, repr=False)
class Feed:
    """A row of a batch. Great Expectations hashes each cell's text, so this one's is short."""

    feed_id: int
    screening: MeterScreening | WeatherScreening  # the checks of a suite share its work


class ExpectFeedsToPassCheck(ColumnAggregateExpectation):
    """Expect no `Feed` in the column to have a finding. The result's details list the findings."""

    check: str  # one of the screening's `CHECKS`

    metric_dependencies = ("column.distinct_values",)
    success_keys = ("check",)

    def _validate(
        self,
        metrics: dict[str, Any],
        runtime_configuration: dict[str, Any] | None = None,
        execution_engine: Any = None,
    ) -> dict[str, Any]:
        found = [
            {"feed_id": feed.feed_id, **asdict(finding), "kind": finding.kind.value}
            for feed in sorted(metrics["column.distinct_values"], key=lambda feed: feed.feed_id)
            for finding in feed.screening.findings_of(self.check)
        ]
        return {
            "success": not found,
            "result": {"observed_value": len(found), "details": {"findings": found}},
        }
