"""Run the suites on a batch of feeds, and read the findings from their results."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields

import great_expectations as gx
import pandas as pd
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from meterline.expectations.custom import COLUMN, Feed
from meterline.expectations.subjects import Subject
from meterline.expectations.suites import SUITES, build_suite, suite_name
from meterline.schemas.errors import MeterlineError
from meterline.schemas.findings import Finding, FindingKind

# Great Expectations keeps its current context in a global, so validations must not overlap.
_ONE_AT_A_TIME = threading.Lock()


class ValidationFailed(MeterlineError):
    """An expectation could not be evaluated, so nothing is known about the batch."""


def validate(subjects: Sequence[Subject]) -> dict[int, list[Finding]]:
    """The findings of each feed, in time order."""
    found: dict[int, list[Finding]] = {subject.feed_id: [] for subject in subjects}
    if len(found) < len(subjects):
        raise ValueError("a feed appears twice in one batch")
    for name in SUITES:
        members = [s for s in subjects if suite_name(s) == name and len(s.readings)]
        if members:
            for result in run_suite(name, members):
                for feed_id, finding in _findings(result):
                    found[feed_id].append(finding)
    for findings in found.values():
        findings.sort(key=lambda finding: (finding.start, finding.kind))
    return found


def run_suite(name: str, subjects: Sequence[Subject]) -> list[ExpectationValidationResult]:
    """One result for each expectation of the named suite."""
    feeds = [Feed(subject.feed_id, subject.screening()) for subject in subjects]
    try:
        return run_on_table(pd.DataFrame({COLUMN: feeds}), lambda: build_suite(name))
    finally:
        # Each context holds its table in a reference cycle, and they would pile up to gigabytes.
        for feed in feeds:
            del feed.screening


def run_on_table(
    table: pd.DataFrame, make_suite: Callable[[], gx.ExpectationSuite]
) -> list[ExpectationValidationResult]:
    """A suite can only be made once there is a context."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    with _ONE_AT_A_TIME:
        context = gx.get_context(project_config=config, mode="ephemeral")
        asset = context.data_sources.add_pandas("feeds").add_dataframe_asset("readings")
        batch = asset.add_batch_definition_whole_dataframe("batch").get_batch({"dataframe": table})
        suite = make_suite()
        results = batch.validate(suite, result_format="COMPLETE").results
    if len(results) != len(suite.expectations):
        raise ValidationFailed(
            f"Only {len(results)} of the {len(suite.expectations)} quality checks for "
            f"{suite.name} ran."
        )
    return results


def errors_of(result: ExpectationValidationResult) -> str:
    """An error in an expectation is reported directly; one in a metric, under the metric's id."""
    info = result.exception_info or {}
    errors = [info] if "exception_message" in info else list(info.values())
    return "; ".join(
        dict.fromkeys(str(e["exception_message"]) for e in errors if e["exception_message"])
    )


def _findings(result: ExpectationValidationResult) -> Iterator[tuple[int, Finding]]:
    if "details" not in result.result:
        name = result.expectation_config.kwargs["check"] if result.expectation_config else "unknown"
        raise ValidationFailed(f"The quality check {name} could not run: {errors_of(result)}")
    for row in result.result["details"]["findings"]:
        kind, *rest = (row[each.name] for each in fields(Finding))
        yield row["feed_id"], Finding(FindingKind(kind), *rest)
