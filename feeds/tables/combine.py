"""The channels of several sheets, packed files or stacked tables, as those of one input."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from meterline.feeds.samples import SEPARATOR, Channel
from meterline.schemas.readings import Ints


def share_stamps(one: Ints, other: Ints) -> bool:
    first, second = set(one.tolist()), set(other.tolist())
    return len(first & second) * 2 > max(len(first), len(second))


def share_time(one: Ints, other: Ints) -> bool:
    """Trends that are logged on change have no stamps in common, though they run side by side."""
    if not len(one) or not len(other):
        return False
    shared = min(one.max(), other.max()) - max(one.min(), other.min())
    return bool(shared * 2 > min(one.max() - one.min(), other.max() - other.min()))


def combined(
    found: dict[str, list[Channel]], run_together: Callable[[Ints, Ints], bool] = share_stamps
) -> list[Channel]:
    """Channels of one name in several places are one series, unless they run side by side."""
    if len(found) == 1:
        ((place, channels),) = found.items()
        return [replace(each, aliases=(*each.aliases, place)) for each in channels]
    by_name: defaultdict[tuple[str, bool], list[tuple[str, Channel]]] = defaultdict(list)
    for place, channels in found.items():
        for channel in channels:
            by_name[channel.name, channel.is_listed].append((place, channel))
    result = []
    for (name, is_listed), group in by_name.items():
        channels = [channel for _, channel in group]
        is_split = len(group) == 1 or (is_listed and _side_by_side(channels, run_together))
        for place, each in group:
            own_name = name if len(group) == 1 else place + SEPARATOR + name
            aliases = (*each.aliases, place, name)
            result.append(
                replace(each, name=own_name, aliases=aliases, is_listed=is_listed and is_split)
            )
        if not is_split:
            parts = tuple(part for channel in channels for part in channel.parts)
            shared = [a for a in channels[0].aliases if all(a in each.aliases for each in channels)]
            result.append(replace(channels[0], parts=parts, aliases=tuple(shared)))
    return result


def _side_by_side(channels: list[Channel], run_together: Callable[[Ints, Ints], bool]) -> bool:
    spans = [channel.first_rows()["stamp"] for channel in channels]
    spans.sort(key=lambda stamps: stamps.min() if len(stamps) else 0)
    return any(run_together(a, b) for a, b in pairwise(spans))
