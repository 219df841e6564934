"""Models each member of a comparison group, once for each baseline window that projects use."""

from collections.abc import Sequence
from datetime import date

from meterline.analysis.baselines.fitting import fingerprint
from meterline.analysis.groups.members import (
    MemberDays,
    Window,
    fit_member,
    member_days,
    member_observations,
)
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import load_model
from meterline.schemas.digests import digest
from meterline.schemas.errors import FitRefused
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import MEMBERS, Owner, Stage
from meterline.sql.core import groups, progress
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import MeterJob, due_meters, each_meter
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.inputs import first_day_to_redo, load_inputs, use_feed


def _members_digest(portfolio: Portfolio, meter_id: str) -> str:
    windows = sorted(portfolio.comparisons.wanted.get(meter_id, {}).items())
    return digest(portfolio.meter_digest(meter_id), str(windows))


def due_members(run: Run) -> list[str]:
    """With the meters that have ceased to be members, whose fits are then dropped."""
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        members = groups.fitted_meters(connection)
    members |= load_portfolio(run.folder).comparisons.wanted.keys()
    due = due_meters(run, MEMBERS, _members_digest) if members else []
    return [meter_id for meter_id in due if meter_id in members]


def model_members(run: Run, meter_ids: Sequence[str]) -> None:
    each_meter(run, MEMBERS, meter_ids, _model_member, _members_digest)


def _model_member(job: MeterJob) -> None:
    connection, meter_id = job.connection, job.meter_id
    wanted = job.portfolio.comparisons.wanted.get(meter_id, {})
    stored, feed = groups.fits_of(connection, meter_id), use_feed(connection, meter_id)
    groups.drop_fits(connection, meter_id, stored.keys() - wanted.keys())
    # A window waits until the readings reach its end.
    last_day = feed.days[1] if feed and feed.days else date.min
    for window in [each for each in wanted if each in stored and each[1] > last_day]:
        groups.replace_member_days(connection, meter_id, window, MemberDays.empty(), window[0])
    if feed is None or not (due := [window for window in wanted if window[1] <= last_day]):
        return
    fits = [stored[window] for window in due if window in stored]
    # The days must stay unbroken across a gap in the readings.
    ends = {w: fit["last_day"] for w, fit in stored.items() if w in due and fit["last_day"]}
    since = min([job.pending.since, *(end for w, end in ends.items() if end < wanted[w])])
    since = first_day_to_redo(connection, feed, {fit["grain"] for fit in fits}, since)
    firsts = {w: since if w in stored and since > w[1] else w[0] for w in due}
    inputs = load_inputs(connection, job.portfolio, meter_id, min(firsts.values()))
    for window, first in firsts.items():
        fit = (
            _fit(job, inputs, window, stored.get(window)) if first == window[0] else stored[window]
        )
        _store_days(job, inputs, window, fit, first, min(wanted[window], last_day))


def _fit(job: MeterJob, inputs: MeterInputs, window: Window, stored: Row | None) -> Row:
    observations = member_observations(inputs, job.meter, window)
    mark = fingerprint(job.meter, observations) if len(observations) else ""
    if stored and stored["saved_model"] and stored["fingerprint"] == mark:
        return stored
    fit: Row = {"fingerprint": mark, "grain": observations.grain}
    try:
        model = fit_member(job.meter, observations)
        fit = fit | {"saved_model": model.to_json(), "refusal_message": None}
    except FitRefused as refusal:
        fit = fit | {"saved_model": None, "refusal_message": refusal.message}
    groups.store_fit(job.connection, job.meter_id, window, fit)
    return fit


def _store_days(
    job: MeterJob, inputs: MeterInputs, window: Window, fit: Row, first: date, last: date
) -> None:
    connection, meter_id = job.connection, job.meter_id
    found = groups.load_member_days(connection, [meter_id], window, min(first, last))
    before = found.get(meter_id, MemberDays.empty())
    kept = before.between(date.min, last).before(first)
    if fit["saved_model"] is None:
        days = MemberDays.empty()
    elif first > last:
        days = kept
    else:
        new = member_days(load_model(fit["saved_model"]), inputs, first, last)
        days = MemberDays.joined([kept, new])
    if changed := days.first_difference(before):
        groups.replace_member_days(connection, meter_id, window, days, changed)


def mark_compared_projects(run: Run) -> None:
    """Makes each project due from the first day on which one of its members has changed.

    One transaction does it for all, since a project may itself be a member in another's turn.
    """
    comparisons = load_portfolio(run.folder).comparisons
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        changes = groups.take_changes(connection)
        for meter_id, meter in comparisons.nesting.meters.items() if changes else ():
            names = [meter_id, *comparisons.members_of(meter_id)]
            keys = [(name, window) for name in names for window in comparisons.windows_of(meter_id)]
            since = min((changes[key] for key in keys if key in changes), default=None)
            if since and meter.project and since <= meter.project.counted_until:
                progress.mark_pending(
                    connection, Owner.METER, [meter_id], since, after=Stage.CROSS_VALIDATE
                )
