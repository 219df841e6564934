"""Each method's half-width on one total, with the figures that programmes ask for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import ndtri

from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.band import Band

# ASHRAE Guideline 14 passes savings whose uncertainty at this confidence is under half of them.
ASHRAE_CONFIDENCE = 0.68
ASHRAE_PASS_MARK = 0.5


class MethodStatus(StrEnum):
    OK = "ok"
    NO_BOUNDS = "no_bounds"
    NOT_A_BOUND = "not_a_bound"


@dataclass(frozen=True)
class Stretch:
    """The reporting days that one baseline serves, and its band by each method."""

    days: DailyTotals
    bands: Mapping[str, Band | None]
    relative_precision: float | None


@dataclass(frozen=True)
class MethodFigures:
    method: str
    status: MethodStatus
    is_selected: bool = False
    half_width: float | None = None
    half_width_68: float | None = None
    is_ashrae_pass: bool | None = None
    relative_precision: float | None = None
    savings_after_deduction: float | None = None


def after_deduction(savings: float, relative_precision: float) -> float:
    """Savings as South Africa's tax incentive credits them (Robbertse); no confidence bound."""
    return savings - relative_precision * abs(savings)


def side_by_side(
    stretches: Sequence[Stretch],
    selected: str,
    savings: float,
    published_half_width: float | None,
    confidence: float,
) -> list[MethodFigures]:
    """Whatever adjustments add to the published half-width is added to every method's."""
    stretches = [stretch for stretch in stretches if stretch.days.covered_hours.any()]
    if not stretches:
        return []
    methods = dict.fromkeys(method for stretch in stretches for method in stretch.bands)
    widths, widths_68 = {}, {}
    for method in methods:
        widths[method] = _half_width(stretches, method, confidence)
        widths_68[method] = _half_width(stretches, method, ASHRAE_CONFIDENCE)
    added = 0.0
    if published_half_width is not None and published_half_width > widths[selected] * (1 + 1e-9):
        added = math.sqrt(published_half_width**2 - widths[selected] ** 2)
    added_68 = added * float(ndtri((1 + ASHRAE_CONFIDENCE) / 2) / ndtri((1 + confidence) / 2))
    figures = []
    for method, own in widths.items():
        is_selected = method == selected
        width = published_half_width if is_selected else math.hypot(own, added)
        if width is None or math.isnan(own):
            figures.append(MethodFigures(method, MethodStatus.NO_BOUNDS, is_selected))
            continue
        width_68 = math.hypot(widths_68[method], added_68)
        is_pass = width_68 < ASHRAE_PASS_MARK * savings
        figures.append(
            MethodFigures(method, MethodStatus.OK, is_selected, width, width_68, is_pass)
        )
    precisions = [s.relative_precision for s in stretches if s.relative_precision is not None]
    precision = max(precisions) if len(precisions) == len(stretches) else None
    deduction = MethodFigures(
        "relative_precision",
        MethodStatus.NOT_A_BOUND,
        relative_precision=precision,
        savings_after_deduction=None if precision is None else after_deduction(savings, precision),
    )
    return [*figures, deduction]


def _half_width(stretches: Sequence[Stretch], method: str, confidence: float) -> float:
    """The errors of a meter's successive baselines are taken as fully correlated."""
    total = 0.0
    for stretch in stretches:
        if (band := stretch.bands.get(method)) is None:
            return math.nan
        whole = np.array([0]), np.array([len(stretch.days)])
        total += float(band.half_widths(stretch.days, *whole, confidence)[0])
    return total
