"""Sets a project beside its comparison group, and stores what each member counts for."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.groups.group import Group, Members
from meterline.analysis.groups.likeness import is_unlike, likeness_weights, load_distance
from meterline.analysis.groups.members import MemberDays, Window
from meterline.analysis.payable.shared_falls import Untreated
from meterline.analysis.savings.corrected import Correction
from meterline.analysis.savings.project import ProjectBaseline
from meterline.schemas.loading.comparisons import MemberStatus
from meterline.schemas.readings import Days
from meterline.schemas.vocabulary import Grain
from meterline.sql.core import groups
from meterline.sql.rows import Row
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.publish.publication import Publication


def publish_comparison(
    publication: Publication, baselines: Sequence[ProjectBaseline], day: Days
) -> tuple[Correction | None, Untreated | None]:
    """Its correction, if it has a group; and that group, or else a sample of untreated meters."""
    job, has_members = publication.job, "comparison_members" in publication.filled
    project = job.meter.project
    assert project is not None
    windows, name = [baseline.window for baseline in baselines], project.comparison_group
    stored = groups.members_of(job.connection, job.meter_id) if has_members else []
    if not stored and name is None and not job.portfolio.comparisons.members_of(job.meter_id):
        return None, None
    rows, of_baselines, unlike = [], [], np.zeros(len(day), bool)
    ends = [window.applies_from - timedelta(days=1) for window in windows[1:]]
    ends.append(day[-1].item() if len(day) else date.min)
    for window, end in zip(windows, ends, strict=True):
        own = [row for row in stored if row["applies_from"] == window.applies_from]
        if not own or job.pending.since <= window.window_end:
            own = _weigh(job, name, window, own)
        weights = {row["other_meter_id"]: row["weight"] for row in own if row["weight"]}
        of_baselines.append(members := _members(job, window, weights))
        if name is not None:
            distances = {row["other_meter_id"]: row["load_distance"] for row in own}
            is_own = day >= np.datetime64(window.applies_from)
            unlike[is_own] = is_unlike(weights, distances, job.meter.fuel)
            first = max(window.applies_from, project.counted_from)
            saved = {n: days.savings_fraction(first, end) for n, days in members.days.items()}
            own = [row | {"savings_fraction": saved.get(row["other_meter_id"])} for row in own]
        rows += own
    groups.replace_members(job.connection, job.meter_id, rows)
    group = Group.of(day, of_baselines)
    untreated, is_net = (
        Untreated(group, baselines[0].closed_before_groups),
        job.meter.quality.exports,
    )
    if name is None:
        return None, untreated
    return Correction(name, group, unlike, bool(is_net), project.paid_on), untreated


def _members(job: MeterJob, window: BaselineWindow, weights: dict[str, float]) -> Members:
    span = window.window_start, window.window_end
    until = job.portfolio.comparisons.untreated_until
    stored = groups.load_member_days(job.connection, weights, span)
    days = {name: own.between(date.min, until(name)) for name, own in stored.items()}
    return Members(span, window.applies_from, days, {name: weights[name] for name in days})


def _weigh(
    job: MeterJob, group: str | None, window: BaselineWindow, stored: Sequence[Row]
) -> list[Row]:
    span, comparisons = (window.window_start, window.window_end), job.portfolio.comparisons
    statuses = comparisons.members_of(job.meter_id)
    # A mistake in a member's table moves no figure: it counts on with the days that it has.
    statuses |= {
        row["other_meter_id"]: MemberStatus.OK
        for row in stored
        if row["weight"]
        and row["comparison_group"] == group
        and row["other_meter_id"] in job.portfolio.meter_errors
    }
    for name, status in statuses.items():
        if status == MemberStatus.OK and comparisons.untreated_until(name) <= span[1]:
            statuses[name] = MemberStatus.TREATED
    usable = [name for name, status in statuses.items() if status == MemberStatus.OK]
    fits = groups.fits_on(job.connection, [job.meter_id, *usable], span)
    distances = {} if group is None else _distances(job, usable, span, fits)
    weights = likeness_weights(dict.fromkeys(usable, 0.0) if group is None else distances)
    for name in set(usable) - weights.keys():
        statuses[name] = MemberStatus.LESS_ALIKE if name in distances else MemberStatus.NO_BASELINE
    return [
        {
            "applies_from": window.applies_from,
            "other_meter_id": name,
            "comparison_group": group,
            "window_start": span[0],
            "window_end": span[1],
            "status": status,
            "status_message": fits.get(name, {}).get("refusal_message"),
            "weight": weights.get(name, 0.0),
            "load_distance": distances.get(name),
            "savings_fraction": None,
        }
        for name, status in statuses.items()
    ]


def _distances(
    job: MeterJob, members: Sequence[str], window: Window, fits: Mapping[str, Row]
) -> dict[str, float]:
    days = groups.load_member_days(job.connection, [job.meter_id, *members], window, *window)
    own = days.pop(job.meter_id, MemberDays.empty())
    billed = {name for name, fit in fits.items() if fit["grain"] == Grain.BILLED}
    by_month = job.meter_id in billed or 2 * len(billed) > len(days)
    found = {name: load_distance(own, member, window, by_month) for name, member in days.items()}
    return {name: distance for name, distance in found.items() if distance is not None}
