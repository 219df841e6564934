"""Sets a project beside its comparison group, and stores what each member counts for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.groups.group import Group, Members
from meterline.analysis.groups.likeness import is_unlike, likeness_weights, load_distance
from meterline.analysis.groups.members import MemberDays
from meterline.analysis.savings.corrected import Correction
from meterline.analysis.savings.project import ProjectBaseline
from meterline.schemas.loading.comparisons import MemberStatus
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Days
from meterline.sql.core import groups
from meterline.sql.rows import Row
from meterline.tasks.engine.batches import MeterJob


@dataclass(frozen=True)
class Compared:
    group: Group | None = None  # the project's own, or else the sample of untreated meters
    correction: Correction | None = None  # only with a group of its own


def publish_comparison(job: MeterJob, baselines: Sequence[ProjectBaseline], day: Days) -> Compared:
    project = job.meter.project
    assert project is not None
    windows = [baseline.window for baseline in baselines]
    if (name := project.comparison_group) is None:
        if job.pending.since == BEGINNING:
            groups.replace_members(job.connection, job.meter_id, [])
        if not (sample := dict.fromkeys(job.portfolio.comparisons.members_of(job.meter_id), 1.0)):
            return Compared()
        return Compared(Group.of(day, [_members(job, window, sample) for window in windows]))

    stored = groups.members_of(job.connection, job.meter_id)
    rows, of_baselines, is_any_unlike = [], [], False
    for window in windows:
        own = [row for row in stored if row["applies_from"] == window.applies_from]
        if not own or job.pending.since <= window.window_end:
            own = _weigh(job, name, window)
        weights = {row["other_meter_id"]: row["weight"] for row in own if row["weight"]}
        distances = {row["other_meter_id"]: row["load_distance"] for row in own}
        is_any_unlike |= is_unlike(weights, distances, job.meter.fuel)
        of_baselines.append(members := _members(job, window, weights))
        counted = (
            max(window.applies_from, project.counted_from),
            day[-1].item() if len(day) else date.min,
        )
        saved = {n: days.savings_fraction(*counted) for n, days in members.days.items()}
        rows += [row | {"savings_fraction": saved.get(row["other_meter_id"])} for row in own]
    groups.replace_members(job.connection, job.meter_id, rows)
    group = Group.of(day, of_baselines)
    return Compared(group, Correction(name, group, is_any_unlike, project.paid_on))


def _members(job: MeterJob, window: BaselineWindow, weights: dict[str, float]) -> Members:
    span, until = (
        (window.window_start, window.window_end),
        job.portfolio.comparisons.untreated_until,
    )
    stored = groups.load_member_days(job.connection, weights, span)
    days = {name: own.between(date.min, until(name)) for name, own in stored.items()}
    return Members(span, window.applies_from, days, {name: weights[name] for name in days})


def _weigh(job: MeterJob, group: str, window: BaselineWindow) -> list[Row]:
    span, comparisons = (window.window_start, window.window_end), job.portfolio.comparisons
    statuses = comparisons.members_of(job.meter_id)
    for name, status in statuses.items():
        if status == MemberStatus.OK and comparisons.untreated_until(name) <= span[1]:
            statuses[name] = MemberStatus.TREATED
    usable = [name for name, status in statuses.items() if status == MemberStatus.OK]
    days = groups.load_member_days(job.connection, [job.meter_id, *usable], span, *span)
    own = days.pop(job.meter_id, MemberDays.empty())
    found = {name: load_distance(own, member, span) for name, member in days.items()}
    distances = {name: distance for name, distance in found.items() if distance is not None}
    weights, refusals = likeness_weights(distances), groups.refusals(job.connection, usable, span)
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
            "status_message": refusals.get(name),
            "weight": weights.get(name, 0.0),
            "load_distance": distances.get(name),
        }
        for name, status in statuses.items()
    ]
