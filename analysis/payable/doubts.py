"""Every doubt about a project's savings, taken out in turn. docs/payments.md states the rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.payable.shared_falls import Untreated
from meterline.analysis.payable.under_baseline import UnderBaseline
from meterline.analysis.payable.unheld import Acceptance, Doubt, Unheld
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.schemas.attention import HoldCause
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.readings import Mask

_NEGATIVE_HOURS = 3
_MONTH = 28


@dataclass(frozen=True)
class Claim:
    """Days whose savings another meter, on the same energy, was paid for."""

    meter_id: str
    period_start: date
    period_end: date
    savings_paid: float | None = None  # in this project's unit; if not known, all of them are held


def find_doubts(
    days: ProjectDays,
    meter: Meter,
    baselines: Sequence[ProjectBaseline],
    acceptances: Sequence[Acceptance],
    claims: Sequence[Claim],
    untreated: Untreated | None,
) -> Unheld:
    """`days` may end before the group's days do, and before the later baselines apply."""
    unheld = _take_out_doubts(days, meter, baselines, acceptances, claims, untreated, [])
    # An entry that was written for a fall does not also accept the estimates that began with it.
    spare = [each for each in acceptances if each not in unheld.used]
    if spare and any(doubt.cause == HoldCause.ESTIMATED_READINGS for doubt, *_ in unheld.taken):
        unheld = _take_out_doubts(days, meter, baselines, acceptances, claims, untreated, spare)
    return unheld


def _take_out_doubts(
    days: ProjectDays,
    meter: Meter,
    baselines: Sequence[ProjectBaseline],
    acceptances: Sequence[Acceptance],
    claims: Sequence[Claim],
    untreated: Untreated | None,
    for_estimates: Sequence[Acceptance],
) -> Unheld:
    project = meter.project
    assert project is not None
    unheld = Unheld.of(days, acceptances, for_estimates)
    counted = days.position(project.counted_from)
    for claim in claims:
        if claim.savings_paid is None:
            _hold_claim(unheld, claim, counted)
    _hold_estimates(unheld, counted)
    if -1 in meter.part_signs.values() and not meter.quality.exports:
        for first, stop in _spells(days.negative_hours >= _NEGATIVE_HOURS, counted):
            unheld.hold(Doubt(HoldCause.NEGATIVE_USE, first, stop))
    edges = [max(days.position(each.window.applies_from), counted) for each in baselines]
    parts = [
        UnderBaseline(unheld, meter, project, baseline, first, stop)
        for baseline, first, stop in zip(baselines, edges, [*edges[1:], len(days)], strict=True)
        if first < stop
    ]
    if untreated and (shared := untreated.falls(days, meter.fuel, baselines)):
        for part in parts:
            part.hold_steps_within(shared, untreated.group.ratio)
        # Before the project's other falls are sought, so that this one is not taken for another.
        untreated.hold(unheld, shared, project)
    for part in parts:
        part.hold_all()
    # These come last, as their end would look like a step down.
    for claim in claims:
        if claim.savings_paid is not None:
            _hold_claim(unheld, claim, counted)
    return unheld


def _hold_claim(unheld: Unheld, claim: Claim, counted: int) -> None:
    days = unheld.days
    first, stop = (
        max(days.position(claim.period_start), counted),
        days.position(claim.period_end, "right"),
    )
    if first >= stop:
        return
    doubt = Doubt(HoldCause.COUNTED_ELSEWHERE, first, stop, other_meter_id=claim.meter_id)
    weight = np.abs(unheld.baseline[first:stop])
    saved = float((unheld.baseline - unheld.measured)[first:stop].sum())
    paid = (
        (claim.savings_paid or 0)
        * (stop - first)
        / ((claim.period_end - claim.period_start).days + 1)
    )
    if claim.savings_paid is None:
        unheld.hold(doubt)
    elif saved > 0 and weight.any():
        nothing = np.zeros(stop - first)
        unheld.take_out(doubt, nothing, -min(paid, saved) * weight / weight.sum(), nothing)


def _spells(is_marked: Mask, counted: int) -> Iterator[tuple[int, int]]:
    """Runs of marked days from row `counted` on, joined where they are under a month apart."""
    rows = counted + np.flatnonzero(is_marked[counted:])
    for spell in np.split(rows, np.flatnonzero(np.diff(rows) > _MONTH) + 1):
        if len(spell):
            yield int(spell[0]), int(spell[-1]) + 1


def _hold_estimates(unheld: Unheld, counted: int) -> None:
    days = unheld.days
    for first, stop in _spells((days.estimated_hours > 0) & (unheld.hours > 0), counted):
        own, is_left = days.take(slice(first, stop)), unheld.hours[first:stop] > 0
        shared = own.savings_shared * own.estimated_hours / np.maximum(own.covered_hours, 1e-9)
        parts = (own.estimated_baseline, own.estimated_measured + shared, own.estimated_hours)
        doubt = Doubt(HoldCause.ESTIMATED_READINGS, first, stop)
        baseline, measured, hours = (part * is_left for part in parts)
        unheld.take_out(doubt, baseline, measured, hours)
