"""Stretches in which a feed told nothing true, so that a check can look past them."""

from collections.abc import Iterable

from meterline.schemas.findings import Finding

# The start of each outage, by its end.
Outages = dict[int, int]


def outages(findings: Iterable[Finding]) -> Outages:
    """The excluded spans, joined where they touch."""
    joined: list[list[int]] = []
    for start, end in sorted((f.start, f.end) for f in findings if f.is_excluded):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return {end: start for start, end in joined}
