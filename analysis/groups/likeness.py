"""How much each member of a group counts for a project. docs/comparison-groups.md explains it."""

from collections.abc import Mapping

import numpy as np

from meterline.analysis.groups.members import MemberDays, Window
from meterline.schemas.vocabulary import Fuel

_MOST_MEMBERS = 40
# A member this far from the project counts half as much as its twin would.
_HALF_WEIGHT_DISTANCE = 0.1
_FEWEST_COMMON_DAYS = 28
# The mean distance beyond which a group is unlike. About one real building in ten lies so far
# from the others of its campus.
_UNLIKE_ELECTRICITY, _UNLIKE_OTHER_FUELS = 0.25, 0.45


def load_distance(
    project: MemberDays, member: MemberDays, window: Window, by_month: bool = False
) -> float | None:
    """The root mean square gap between their baselines' days, each as a share of its own mean.

    It takes in the week, the holidays and the seasons, and not the size. Bills know no week, so
    they are compared `by_month`.
    """
    own = project.between(*window)
    hours = np.array([own.covered_hours, member.on(own.day, member.covered_hours)])
    use = np.array([own.baseline, member.on(own.day, member.baseline)])
    is_common = (hours > 0).all(axis=0)
    if is_common.sum() < _FEWEST_COMMON_DAYS:
        return None
    period = own.day[is_common].astype("datetime64[M]" if by_month else "datetime64[D]")
    firsts = np.unique(period, return_index=True)[1]
    use, hours = (np.add.reduceat(each[:, is_common], firsts, axis=1) for each in (use, hours))
    rates = use / hours
    means = np.abs(rates).mean(axis=1, keepdims=True)
    if not means.all():
        return None
    return round(float(np.sqrt(np.mean(np.diff(rates / means, axis=0) ** 2))), 9)


def likeness_weights(distances: Mapping[str, float]) -> dict[str, float]:
    """For the nearest members; they add up to one."""
    nearest = sorted(distances, key=lambda name: (distances[name], name))[:_MOST_MEMBERS]
    weights = {name: 1 / (1 + (distances[name] / _HALF_WEIGHT_DISTANCE) ** 2) for name in nearest}
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def is_unlike(weights: Mapping[str, float], distances: Mapping[str, float], fuel: Fuel) -> bool:
    distance = sum(weight * distances[name] for name, weight in weights.items())
    return distance > (_UNLIKE_ELECTRICITY if fuel == Fuel.ELECTRICITY else _UNLIKE_OTHER_FUELS)
