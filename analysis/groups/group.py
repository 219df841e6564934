"""Measured over baseline use among a group's members, day by day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from meterline.analysis.groups.members import MemberDays, Window
from meterline.analysis.series.intervals import period_sums
from meterline.schemas.readings import Days, Floats, Ints

# With fewer on a day, one member's fault could not be told from the others' truth.
FEWEST_MEMBERS = 3
_FEWEST_HOURS = 12
# Use is lifted to this share of the usual, so that a boiler in summer has a ratio near one.
_IDLE = 0.25
_LARGEST_RATIO = 3.0
# A member counts for nothing this many spreads from the middle (Tukey's biweight).
_REJECTED_BEYOND = 4.0
_LEAST_SPREAD = 0.02
_SPREAD_PER_DEVIATION = 1.4826  # of a normal distribution, for its median absolute deviation


@dataclass(frozen=True)
class Members:
    """Those of one of a project's baselines."""

    window: Window
    applies_from: date
    days: Mapping[str, MemberDays]
    weights: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Group:
    """A row for each member and a column for each of a project's days."""

    ratios: Floats
    weights: Floats  # 0 where a member has no figure
    size: int  # the members that have a baseline

    @classmethod
    def of(cls, day: Days, of_baselines: Sequence[Members]) -> "Group":
        names = sorted({name for members in of_baselines for name in members.weights})
        ratios, weights = np.zeros((2, max(len(names), 1), len(day)))
        for members in of_baselines:
            first = np.searchsorted(day, np.datetime64(members.applies_from))
            weights[:, first:] = 0
            for name, weight in members.weights.items():
                ratio = _ratio(members.days[name], members.window, day[first:])
                ratios[names.index(name), first:] = np.nan_to_num(ratio)
                weights[names.index(name), first:] = weight * np.isfinite(ratio)
        return cls(ratios, weights * ((weights > 0).sum(axis=0) >= FEWEST_MEMBERS), len(names))

    @cached_property
    def ratio(self) -> Floats:
        """The group's own, from that day alone; NaN where too few members have one."""
        # Members count alike in finding who is out of line, so no one of them decides it.
        counted = np.sign(self.weights)
        middle = _median(self.ratios, counted)
        spread = np.maximum(_spread(self.ratios - middle, counted), _LEAST_SPREAD)
        for _ in range(2):
            apart = (self.ratios - middle) / (_REJECTED_BEYOND * spread)
            weights = self.weights * np.maximum(1 - apart**2, 0) ** 2
            middle = _share((weights * self.ratios).sum(axis=0), weights.sum(axis=0))
        ratio: Floats = np.where(self.weights.any(axis=0), middle, np.nan).round(9)
        return ratio

    def member_count(self, first: Ints, stop: Ints) -> Ints:
        """For each period, the usual number on those of its days that have a figure."""
        daily = (self.weights > 0).sum(axis=0) * 1.0
        days = period_sums(np.sign(daily), first, stop)
        return _share(period_sums(daily, first, stop), days).round().astype(np.int64)

    def scatter(self, size: Floats, first: Ints, stop: Ints) -> tuple[Floats, Floats]:
        """For each period: the spread of the members' ratios, and how many members they count as.

        Each day counts by its `size`.
        """
        counted = (self.weights > 0) * size
        apart = np.nan_to_num(self.ratios - self.ratio)
        totals = np.cumsum([counted * apart, counted, self.weights * size], axis=2)
        totals = np.insert(totals, 0, 0, axis=2)
        total, extent, weights = totals[..., stop] - totals[..., first]
        count = _share(weights.sum(axis=0) ** 2, (weights**2).sum(axis=0))
        return _spread(_share(total, extent), extent), np.maximum(count, 1)


def _ratio(member: MemberDays, window: Window, day: Days) -> Floats:
    baseline, measured, hours = (member.on(day, getattr(member, n)) for n in member.figures())
    lift = np.maximum(_IDLE * member.usual_rate(window) * hours - baseline, 0)
    is_known = (hours >= _FEWEST_HOURS) & (baseline + lift > 0)
    ratio = np.clip(_share(measured + lift, baseline + lift), 0, _LARGEST_RATIO)
    return np.where(is_known, ratio, np.nan)


def _share(part: Floats, whole: Floats) -> Floats:
    share: Floats = part / np.where(whole > 0, whole, np.inf)
    return share


def _median(values: Floats, weights: Floats) -> Floats:
    """Of each column."""
    order = np.argsort(values, axis=0, kind="stable")
    below = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    halves = [(below > below[-1] * (0.5 + slack)).argmax(axis=0) for slack in (-1e-9, 1e-9)]
    rows = np.take_along_axis(order, np.array(halves), axis=0)
    median: Floats = np.take_along_axis(values, rows, axis=0).mean(axis=0)
    return median


def _spread(deviations: Floats, weights: Floats) -> Floats:
    return _SPREAD_PER_DEVIATION * _median(np.abs(deviations), weights)
