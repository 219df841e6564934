"""Scores of many meters, summed up as Granderson et al. do."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from datetime import date
from typing import Any

import numpy as np

from meterline.analysis.metrics import ratio
from meterline.analysis.studies.evaluation import Score

Row = dict[str, Any]

PERCENTILES = (10, 25, 50, 75, 90)
SCREENS = (0.05, 0.03)
_METRICS = ("monthly_mape", "cv_rmse_hourly", "cv_rmse_daily", "cv_rmse_monthly")
_METER_SIZES = ("small", "medium", "large")
_PORTFOLIO_SIZES = (1, 2, 5, 10, 20, 40, 100)
_DRAWS = 1000


@dataclass(frozen=True)
class MeterScore:
    """One model on one meter: a score, or the reason that there is none."""

    meter_id: str
    model: str
    train_months: int | None  # None for another tool's predictions
    fuel: str
    unit: str | None
    group: str | None
    test_start: date | None
    score: Score | None
    status: str = "scored"
    message: str | None = None


def meter_table(outcomes: Sequence[MeterScore]) -> list[Row]:
    unscored = dict.fromkeys(column.name for column in fields(Score))
    rows = []
    for outcome in outcomes:
        row = asdict(outcome)
        status, message, score = row.pop("status"), row.pop("message"), row.pop("score")
        rows.append({**row, "status": status, **(score or unscored), "message": message})
    return rows


def error_table(outcomes: Sequence[MeterScore]) -> list[Row]:
    """The spread over meters of each error."""
    rows = []
    for metric in ("absolute_bias", *_METRICS):
        for heading, scored in _by_model(outcomes):
            values = _values([score for _, score in scored], metric)
            if values:
                rows.append({"metric": metric, **heading, **_spread(values)})
    return rows


def screen_table(outcomes: Sequence[MeterScore]) -> list[Row]:
    """Absolute bias, among the meters whose monthly MAPE in training is under each screen."""
    rows = []
    for screen in SCREENS:
        for heading, scored in _by_model(outcomes):
            known = [(s.training_mape, s) for _, s in scored if s.training_mape is not None]
            if known:
                passed = _values([s for mape, s in known if mape < screen], "absolute_bias")
                rows.append(
                    {"screen": screen, **heading, "screened": len(known), **_spread(passed)}
                )
    return rows


def portfolio_table(outcomes: Sequence[MeterScore]) -> list[Row]:
    """The bias of the summed meters: of all, of each group, and of each third by yearly use."""
    rows = []
    for heading, scored in _by_model_and_unit(outcomes):
        portfolios: dict[tuple[str, str], list[Score]] = defaultdict(list)
        portfolios["all", "all"] = [score for _, score in scored]
        for outcome, score in sorted(scored, key=lambda pair: pair[0].group or ""):
            if outcome.group is not None:
                portfolios["group", outcome.group].append(score)
        if len(scored) >= len(_METER_SIZES):
            ranked = sorted(portfolios["all", "all"], key=lambda s: s.measured / s.coverage)
            for place, score in enumerate(ranked):
                portfolios["size", _METER_SIZES[place * 3 // len(ranked)]].append(score)
        for (by, name), scores in portfolios.items():
            measured, predicted = sum(s.measured for s in scores), sum(s.predicted for s in scores)
            rows.append(
                {
                    **heading,
                    "by": by,
                    "portfolio": name,
                    "meters": len(scores),
                    "measured": measured,
                    "predicted": predicted,
                    "bias": ratio(predicted - measured, abs(measured)),
                    "mean_absolute_bias": _spread(_values(scores, "absolute_bias"))["mean"],
                }
            )
    return rows


def portfolio_size_table(outcomes: Sequence[MeterScore]) -> list[Row]:
    """The absolute bias of portfolios drawn at random, by how many meters they hold."""
    rows = []
    for heading, scored in _by_model_and_unit(outcomes):
        totals = np.array([(score.measured, score.predicted) for _, score in scored])
        random = np.random.default_rng(0)
        order = random.permuted(np.tile(np.arange(len(totals)), (_DRAWS, 1)), axis=1)
        for size in (size for size in _PORTFOLIO_SIZES if size <= len(totals)):
            drawn = totals if size == 1 else totals[order[:, :size]].sum(axis=1)
            measured, predicted = drawn[drawn[:, 0] != 0].T
            spread = _spread(np.abs(predicted / measured - 1).tolist())
            rows.append({**heading, **spread, "meters": size})
    return rows


TABLES: dict[str, Callable[[Sequence[MeterScore]], list[Row]]] = {
    "errors": error_table,
    "screens": screen_table,
    "portfolios": portfolio_table,
    "portfolio_sizes": portfolio_size_table,
    "meters": meter_table,
}

_Grouped = Iterator[tuple[Row, list[tuple[MeterScore, Score]]]]


def _grouped(outcomes: Sequence[MeterScore], *keys: str) -> _Grouped:
    groups: dict[tuple[Any, ...], list[tuple[MeterScore, Score]]] = {}
    for outcome in outcomes:
        members = groups.setdefault(tuple(getattr(outcome, key) for key in keys), [])
        if outcome.score is not None:
            members.append((outcome, outcome.score))
    return ((dict(zip(keys, key, strict=True)), found) for key, found in groups.items() if found)


def _by_model(outcomes: Sequence[MeterScore]) -> _Grouped:
    return _grouped(outcomes, "model", "train_months")


def _by_model_and_unit(outcomes: Sequence[MeterScore]) -> _Grouped:
    """Only like can be added to like."""
    return _grouped(outcomes, "model", "train_months", "fuel", "unit")


def _values(scores: Sequence[Score], metric: str) -> list[float]:
    found = (getattr(score, metric.removeprefix("absolute_")) for score in scores)
    return [abs(value) for value in found if value is not None]


def _spread(values: Sequence[float]) -> Row:
    points = np.percentile(values, PERCENTILES).tolist() if values else [None] * len(PERCENTILES)
    return {
        "meters": len(values),
        **{f"p{percent}": point for percent, point in zip(PERCENTILES, points, strict=True)},
        "mean": float(np.mean(values)) if values else None,
    }
