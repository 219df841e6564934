"""Fits the constants of the `calibrated` band to the errors of many trials."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.optimize import minimize

from meterline.analysis.uncertainty.evidence import exposure_of
from meterline.analysis.uncertainty.methods.calibrated import error_reach, error_terms, read_terms
from meterline.analysis.uncertainty.shared_errors import fit_correlations
from meterline.analysis.uncertainty.trials import Trial, tested_periods
from meterline.schemas.config.calibration import Calibration, Constants, ReadingConstants, Scope
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import BaselineKind

Key = TypeVar("Key", bound=Hashable)
Fitted = TypeVar("Fitted", bound=Constants)

# A fuel, a grain or a horizon counts as validated once this many buildings have tested it.
FEWEST_BUILDINGS = 10

# Round guesses, from which a calibration that owes nothing to an earlier one sets out.
_NEUTRAL = Constants(
    prior_error=0.05,
    prior_months=6,
    drift_prior_months=24,
    fuel_factor=1.5,
    drift=1,
    drift_growth=1,
    recent=0.7,
    monthly=1,
    daily=1,
    unseen_season=5,
    extrapolation=0.3,
    short_factor=1,
    bills_factor=1,
    tail_freedom=4,
    margin=1,
)
_NEUTRAL_READING = ReadingConstants(
    **vars(_NEUTRAL) | {"recent": 0.3},
    read_weight=4,
    earlier_weight=1,
    surprise=0.5,
    hidden_drift=0.5,
    carry=0.7,
    shift=1,
    shift_error=0.5,
)
_NEUTRAL_CORRELATIONS = (0.2, 0.05)
_RANGES = {"drift_growth": (0.5, 2), "tail_freedom": (2, 30)}
# The pull toward the starting constants, which gives way as buildings are added.
_PULL_TO_NEUTRAL, _PULL_TO_EARLIER = 0.1, 1.0
_WIDEST_MOVE = np.log(10)
# Constants fitted on n buildings suit the next building less well: bands widen by 1 + this / n.
_MARGIN_BUILDINGS = 5
# A first year's band has been seen to hold up to five points less often on other buildings.
_UNREAD_MARGIN = 0.12
_EARLIER_BUILDINGS = 20  # that an earlier calibration counts for in the margin

_CONFIDENCES = np.array([[0.5], [0.8], [0.9], [0.95]])
_PERIOD_WEIGHTS = {"day": 1, "week": 1, "month": 2, "to_date": 1, "total": 3}
_SMOOTHING = 0.05
_LEAST_ERROR = 1e-9


@dataclass(frozen=True, eq=False)
class _Sample:
    """One entry for each period tested."""

    terms: dict[str, Floats]
    log_error: Floats
    weight: Floats


def calibrate(
    trials: Sequence[Trial], source: str, earlier: Calibration | None = None
) -> Calibration:
    """Where trials are few, the constants stay near those of `earlier`."""
    if not trials:
        raise ValueError("a calibration needs at least one trial")
    frozen = [trial for trial in trials if not trial.is_following]
    following = [trial for trial in trials if trial.is_following]
    projects = [trial for trial in trials if trial.kind == BaselineKind.PROJECT]
    site, portfolio = _NEUTRAL_CORRELATIONS
    fitted = Calibration(
        format=2,
        source=source,
        scope=_scope(trials),
        frozen=_fit_constants(frozen, _NEUTRAL, earlier.frozen if earlier else None),
        following=_fit_constants(following, _NEUTRAL, earlier.following if earlier else None),
        reading=_fit_constants(projects, _NEUTRAL_READING, earlier.reading if earlier else None),
        site_correlation=earlier.site_correlation if earlier else site,
        portfolio_correlation=earlier.portfolio_correlation if earlier else portfolio,
    )
    site, portfolio = fit_correlations(trials, fitted)
    return fitted.model_copy(update={"site_correlation": site, "portfolio_correlation": portfolio})


def _fit_constants(trials: Sequence[Trial], neutral: Fitted, earlier: Fitted | None) -> Fitted:
    """By quantile regression on the logarithm of each error's size.

    The loss is least where bands of 50 to 95% cover as often as they say, for every kind of
    period and baseline. Unlike a likelihood, it is not led by the few buildings that went wild.
    """
    if not trials:
        return earlier or neutral
    samples = [_sample(trial, isinstance(neutral, ReadingConstants)) for trial in trials]
    terms = {name: np.concatenate([s.terms[name] for s in samples]) for name in samples[0].terms}
    log_error = np.concatenate([sample.log_error for sample in samples])
    weight = np.concatenate([sample.weight for sample in samples])
    weight /= weight.sum()
    buildings = len({trial.building for trial in trials})
    pull = (_PULL_TO_EARLIER if earlier else _PULL_TO_NEUTRAL) / buildings
    guess = (earlier or neutral).model_dump(exclude={"margin"})
    start = np.log(list(guess.values()))

    def loss(logarithms: Floats) -> float:
        constants = dict(zip(guess, np.exp(logarithms).tolist(), strict=True))
        excess = log_error - np.log(error_reach(constants, terms, _CONFIDENCES))
        pinball = (_CONFIDENCES - 0.5) * excess + 0.5 * np.sqrt(excess**2 + _SMOOTHING**2)
        by_confidence = pinball @ weight / np.sqrt(_CONFIDENCES * (1 - _CONFIDENCES)).ravel()
        return float(by_confidence.mean() + pull * np.square(logarithms - start).sum())

    middle = np.log([getattr(neutral, name) for name in guess])
    limits = dict(zip(guess, middle[:, None] + [-_WIDEST_MOVE, _WIDEST_MOVE], strict=True))
    limits |= {name: np.log(ends) for name, ends in _RANGES.items()}
    best = minimize(
        loss, start, method="L-BFGS-B", bounds=list(limits.values()), options={"ftol": 1e-7}
    )
    margin = 1 + _MARGIN_BUILDINGS / (buildings + (_EARLIER_BUILDINGS if earlier else 0))
    margin += _UNREAD_MARGIN * isinstance(neutral, ReadingConstants)
    fitted = dict(zip(guess, np.exp(best.x), strict=True)) | {"margin": margin}
    return type(neutral)(**{name: float(f"{value:.4g}") for name, value in fitted.items()})


def _sample(trial: Trial, is_read: bool) -> _Sample:
    periods = tested_periods(trial)
    first, stop = (np.concatenate(ends) for ends in zip(*periods.values(), strict=True))
    terms = error_terms(trial.evidence, trial.days, first, stop)
    if is_read:
        terms |= read_terms(trial.evidence, trial.days, first, stop)
    counts = np.array([len(starts) for starts, _ in periods.values()])
    return _Sample(
        {name: np.broadcast_to(values, len(first)) for name, values in terms.items()},
        np.log(np.abs(trial.errors(first, stop)) / terms["size"] + _LEAST_ERROR),
        np.repeat([_PERIOD_WEIGHTS[name] for name in periods] / counts, counts),
    )


@dataclass(frozen=True)
class Coverage:
    count: int
    share: float  # of the periods whose band held the truth
    median_half_width: float  # as a fraction of use


def coverage(
    trials: Sequence[Trial], calibration: Calibration, confidence: float
) -> dict[tuple[BaselineKind, str], Coverage]:
    """By kind of baseline and length of period."""
    found: dict[tuple[BaselineKind, str], list[Floats]] = defaultdict(list)
    for trial in trials:
        band = trial.band(calibration)
        for period, (first, stop) in tested_periods(trial).items():
            width = band.half_widths(trial.days, first, stop, confidence)
            size = exposure_of(trial.evidence, trial.days, first, stop).size
            is_covered = np.abs(trial.errors(first, stop)) <= width
            found[trial.kind, period].append(np.array([is_covered, width / size]))
    joined = {key: np.hstack(parts) for key, parts in sorted(found.items())}
    return {
        key: Coverage(len(width), float(is_covered.mean()), float(np.median(width)))
        for key, (is_covered, width) in joined.items()
    }


def coverage_table(
    trials: Sequence[Trial], earlier: Calibration, fitted: Calibration, confidence: float
) -> list[dict[str, object]]:
    """How often the bands hold, and how wide they are, before and after a calibration."""
    before, after = coverage(trials, earlier, confidence), coverage(trials, fitted, confidence)
    return [
        {
            "kind": kind,
            "period": period,
            "count": old.count,
            "confidence": confidence,
            "coverage_before": old.share,
            "coverage_after": after[kind, period].share,
            "half_width_before": old.median_half_width,
            "half_width_after": after[kind, period].median_half_width,
        }
        for (kind, period), old in before.items()
    ]


def _scope(trials: Sequence[Trial]) -> Scope:
    def validated(key: Callable[[Trial], Key]) -> list[Key]:
        counts = Counter(value for value, _ in {(key(t), t.building) for t in trials})
        return [value for value, count in counts.items() if count >= FEWEST_BUILDINGS]

    reach: dict[str, int] = defaultdict(int)
    for trial in trials:
        last = trial.days.day[trial.days.covered_hours > 0][-1].astype(np.int64)
        reach[trial.building] = max(reach[trial.building], int(last) - trial.evidence.window_end)
    horizons = sorted(reach.values(), reverse=True)[FEWEST_BUILDINGS - 1 :]
    return Scope(
        buildings=len(reach),
        # A year that holds 29 February is no longer a horizon than one that does not.
        horizon_days=0 if not horizons else 366 if horizons[0] == 365 else horizons[0],
        fuels=tuple(sorted(validated(lambda trial: trial.evidence.fuel))),
        grains=tuple(sorted(validated(lambda trial: trial.evidence.grain))),
    )
