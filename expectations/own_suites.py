"""A user's own suite of built-in expectations, and its failures as findings."""

import ast
import json
import re
import warnings
from collections import defaultdict
from typing import Any

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
from great_expectations import ExpectationSuite
from great_expectations.core import ExpectationValidationResult
from great_expectations.exceptions.exceptions import GreatExpectationsError
from great_expectations.expectations.expectation import Expectation

from meterline.analysis.series import clock
from meterline.analysis.series.wall_time import to_wall
from meterline.expectations.validate import errors_of, run_on_table
from meterline.schemas.errors import ConfigError
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Readings

# By their `type` in JSON, which an unfinished one lacks. Those that run SQL are named otherwise.
_BUILT_IN: dict[str, type[Expectation]] = {
    each.expectation_type: each
    for name, each in vars(gxe).items()
    if re.match("Expect(Column|Compound|Multicolumn|Select|Table)", name) and each.expectation_type
}
# A row condition that is written as text is evaluated, so it may only compare.
_COMPARING = (
    *(ast.Expression, ast.Compare, ast.BoolOp, ast.BinOp, ast.UnaryOp, ast.Name, ast.Constant),
    *(ast.List, ast.Tuple, ast.Load, ast.cmpop, ast.boolop, ast.operator, ast.unaryop),
)


def own_table(readings: Readings, timezone: str) -> pd.DataFrame:
    """What a user's expectations are written against. Its columns are public."""
    local = pd.DatetimeIndex(to_wall(readings.start, timezone).astype("datetime64[s]"))
    hours = (readings.end - readings.start) / clock.HOUR
    return pd.DataFrame(
        {
            "interval_start": pd.to_datetime(readings.start, unit="s", utc=True),
            "interval_end": pd.to_datetime(readings.end, unit="s", utc=True),
            "value": readings.value,
            "value_per_hour": readings.value / hours,
            "interval_minutes": hours * 60,
            "is_estimated": readings.has(Flag.ESTIMATED),
            "local_day": local.strftime("%Y-%m-%d"),
            "month": local.month,
            "weekday": local.dayofweek + 1,
            "hour": local.hour,
        }
    )


def check_own_suite(text: str, name: str, readings: Readings, timezone: str) -> list[Finding]:
    """A finding for each day with readings that fail, and for what the whole series fails."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        expectations = _expectations(text, name)
        if not len(readings):
            return []
        table = own_table(readings, timezone)
        results = run_on_table(table, lambda: ExpectationSuite("own", expectations))
    day = clock.local_days(readings.start, timezone)
    # By the first and last row that they cover: findings that start together must be one.
    said: defaultdict[int, list[tuple[int, str]]] = defaultdict(list)
    for result in results:
        what = _described(result)
        if errors := errors_of(result):
            raise ConfigError(
                f"{name}: {what} could not run ({errors}); "
                f"the columns are {', '.join(table.columns)}"
            )
        if result.success:
            continue
        rows = np.array(result.result.get("unexpected_index_list") or [], np.int64)
        if not len(rows):
            seen = f"{result.result.get('observed_value')}"[:80]
            said[0].append((len(day) - 1, f"The readings as a whole fail {what}: found {seen}."))
        for own in np.split(rows, np.flatnonzero(np.diff(day[rows])) + 1) if len(rows) else ():
            detail = f"{len(own)} reading(s), the first {readings.value[own[0]]:.6g}, fail {what}."
            said[int(own[0])].append((int(own[-1]), detail))
    return [
        Finding(
            FindingKind.FAILED_EXPECTATION,
            int(readings.start[first]),
            int(readings.end[max(last for last, _ in failures)]),
            False,
            f"{name}: " + " ".join(sorted(detail for _, detail in failures)),
        )
        for first, failures in sorted(said.items())
    ]


def _expectations(text: str, name: str) -> list[Expectation]:
    """One at a time: Great Expectations leaves out, in silence, those that it cannot load."""
    try:
        listed = json.loads(text)["expectations"]
    except (ValueError, KeyError, TypeError):
        listed = None
    if not listed or not isinstance(listed, list):
        raise ConfigError(
            f"{name}: is not a suite with any expectation; save one as JSON, like "
            '{"expectations": [{"type": "expect_column_values_to_be_between", "kwargs": {...}}]}'
        )
    return [_expectation(each, f"{name}, expectation {n}") for n, each in enumerate(listed, 1)]


def _expectation(written: Any, where: str) -> Expectation:
    written = written if isinstance(written, dict) else {}
    kind = str(written.get("type", written.get("expectation_type")))
    if kind not in _BUILT_IN:
        raise ConfigError(
            f"{where}: {kind!r} is not one of Great Expectations' built-in expectations on a "
            "table or its columns; correct its `type`"
        )
    try:
        arguments = {"description": written.get("description")} | written.get("kwargs", {})
        expectation = _BUILT_IN[kind](**arguments | {"result_format": "COMPLETE"})
    except (ValueError, TypeError, GreatExpectationsError) as error:
        problem = " ".join(str(error).split())[:200]
        raise ConfigError(f"{where}: {problem}; correct its `kwargs`") from None
    condition = getattr(getattr(expectation, "row_condition", None), "pass_through_filter", None)
    if condition is not None and not _only_compares(condition):
        raise ConfigError(f"{where}: its row_condition may only compare columns, as in 'hour < 6'")
    return expectation


def _only_compares(condition: str) -> bool:
    try:
        tree = ast.parse(condition.strip(), mode="eval")
    except (SyntaxError, ValueError):
        return False
    return all(isinstance(node, _COMPARING) for node in ast.walk(tree))


def _described(result: ExpectationValidationResult) -> str:
    config = result.expectation_config
    assert config is not None
    if config.description:
        return repr(config.description)
    left_out = ("batch_id", "result_format", "row_condition", "condition_parser")
    arguments = ", ".join(f"{k}={v}" for k, v in config.kwargs.items() if k not in left_out)
    return f"{config.type}({arguments[:120]})"
