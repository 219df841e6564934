"""Many feeds as one table, and the metric that takes the table apart again."""

import json
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd
from great_expectations.core.metric_domain_types import MetricDomainTypes
from great_expectations.execution_engine.pandas_execution_engine import PandasExecutionEngine
from great_expectations.expectations.metrics.metric_provider import metric_value
from great_expectations.expectations.metrics.table_metric_provider import TableMetricProvider

from meterline.analysis.quality.screening import MeterScreening, WeatherScreening
from meterline.expectations.subjects import Subject
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel

AnyScreening = MeterScreening | WeatherScreening
SCREENINGS = "table.feed_screenings"
_COLUMNS = ("start", "end", "value", "flags")


def readings_table(subjects: Sequence[Subject]) -> pd.DataFrame:
    """A row for each reading of each feed."""
    feed_ids = np.repeat([s.feed_id for s in subjects], [len(s.readings) for s in subjects])
    columns = {
        name: np.concatenate([getattr(s.readings, name) for s in subjects]) for name in _COLUMNS
    }
    return pd.DataFrame({"feed_id": feed_ids, **columns}, copy=False)


def feed_settings(subject: Subject) -> dict[str, Any]:
    """All that an expectation needs to know about a feed besides its readings, as JSON."""
    return {
        "feed_id": int(subject.feed_id),
        "unit": subject.readings.unit,
        "timezone": subject.timezone,
        "thresholds": subject.thresholds.model_dump(mode="json", exclude_defaults=True),
        "fuel": subject.fuel and subject.fuel.value,
        "construction": subject.construction and [int(t) for t in subject.construction],
        "since": None if subject.since is None else int(subject.since),
        "contradictions": [astuple(each) for each in subject.contradictions],
    }


def _subject(rows: pd.DataFrame, feed: dict[str, Any]) -> Subject:
    """The inverse of `readings_table` and `feed_settings`, for one feed."""
    start, end, value, flags = (rows[name].to_numpy() for name in _COLUMNS)
    thresholds = WeatherQuality if feed["fuel"] is None else MeterQuality
    return Subject(
        feed["feed_id"],
        Readings(start, end, value, flags, feed["unit"]),
        feed["timezone"],
        thresholds.model_validate(feed["thresholds"]),
        feed["fuel"] and Fuel(feed["fuel"]),
        feed["construction"] and tuple(feed["construction"]),
        feed["since"],
        [Finding(FindingKind(kind), *rest) for kind, *rest in feed["contradictions"]],
    )


class FeedScreenings(TableMetricProvider):
    """Each feed's screening, computed once and shared by the expectations of a suite."""

    metric_name = SCREENINGS
    value_keys = ("feeds",)

    @metric_value(engine=PandasExecutionEngine)
    def _pandas(
        cls,
        execution_engine: PandasExecutionEngine,
        metric_domain_kwargs: dict[str, Any],
        metric_value_kwargs: dict[str, Any],
        **_: Any,
    ) -> dict[int, AnyScreening]:
        table, _keys, _accessors = execution_engine.get_compute_domain(
            metric_domain_kwargs, domain_type=MetricDomainTypes.TABLE
        )
        by_feed = table.groupby("feed_id", sort=False)
        return {
            feed["feed_id"]: _subject(by_feed.get_group(feed["feed_id"]), feed).screening()
            for feed in json.loads(metric_value_kwargs["feeds"])
        }
