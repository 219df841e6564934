"""One channel made of several: tariff registers added up, or import less export."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from meterline.feeds.samples import Channel, Conventions, Mark, Part, Rows, Samples
from meterline.feeds.series.codes import fault_suspects, mark_codes
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Ints


def terms_of(column: str | None) -> list[tuple[str, int]]:
    """The names and signs in a `column` that is written as a sum; none in any other."""
    names = re.split(r" ([+-]) ", column or "")
    signs = [1, *(1 if sign == "+" else -1 for sign in names[1::2])]
    return list(zip(names[::2], signs, strict=True)) if len(names) > 1 else []


def summed(name: str, channels: list[Channel], signs: list[int], label: str) -> Channel:
    if len({(channel.unit, len(channel.parts)) for channel in channels}) > 1:
        raise FeedError(f"{label}: the terms of {name!r} are not in one unit; correct `column`")
    parts = tuple(
        Part(partial(_sum, name, terms, signs), terms[0].layout)
        for terms in zip(*(channel.parts for channel in channels), strict=True)
    )
    return Channel(name, channels[0].unit, parts)


def _sum(name: str, parts: tuple[Part, ...], signs: list[int], hints: Conventions) -> Samples:
    """Terms that run side by side must all be present. Terms that take turns need not be."""
    terms = [part.load(hints) for part in parts]
    rows = np.concatenate([term.rows for term in terms])
    mark_codes(rows, is_temperature=False)
    # A code would be lost to sight in a sum, so it is judged among the other values now.
    fault_suspects(rows)
    rows["marks"] &= ~Mark.SUSPECT
    sign = np.repeat(signs, [len(term.rows) for term in terms])
    key = np.concatenate([term.rows["stamp"] * 16 + _occurrence(term.rows) for term in terms])
    _, first, group, count = np.unique(key, True, True, True)
    total = rows[first]
    total["value"] = np.bincount(group, rows["value"] * sign, len(first))
    np.bitwise_or.at(total["flags"], group, rows["flags"])
    np.bitwise_or.at(total["marks"], group, rows["marks"] & Mark.SUBSTITUTE)
    np.maximum.at(total["version"], group, rows["version"])
    order = np.argsort(first)
    if count.max(initial=0) > 1:
        order = order[count[order] == len(terms)]
    order = order[np.argsort(total["line"][order], kind="stable")]
    unreadable = {line: text for term in terms for line, text in term.unreadable.items()}
    notes = tuple(dict.fromkeys(note for term in terms for note in term.notes))
    return replace(terms[0], name=name, rows=total[order], unreadable=unreadable, notes=notes)


def _occurrence(rows: Rows) -> Ints:
    """How often each stamp has come before, as it does in a repeated hour."""
    order = np.argsort(rows["stamp"], kind="stable")
    stamps = rows["stamp"][order]
    occurrence = np.empty(len(rows), np.int64)
    occurrence[order] = np.arange(len(rows)) - np.searchsorted(stamps, stamps)
    return np.minimum(occurrence, 15)
