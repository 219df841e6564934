"""Records an adjustment in `adjustments.toml`, or withdraws one, after a preview."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import count
from pathlib import Path
from typing import Any

from meterline.analysis.series.adjustments import describe, local_days_of
from meterline.report import words
from meterline.schemas.config.adjustments import (
    ADJUSTMENTS_FILE,
    Adjustment,
    AdjustmentKind,
    SiteAdjustment,
)
from meterline.schemas.config.base import dotted
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading import adjustments_text
from meterline.schemas.loading.listing import decode, encode_like
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import (
    adjustments_bytes,
    load_portfolio,
    with_adjustments,
)
from meterline.schemas.people import LogEntry, Logged, Person, Role
from meterline.schemas.pipeline import Owner
from meterline.sql.core.runs import read_through
from meterline.tasks.changes.preview import Clearance, Preview, Subject, projects_resting_on, trial
from meterline.tasks.changes.saving import ChangedMeanwhile, saving

_MEANWHILE = (
    "someone else has changed the adjustments since you opened this form, so nothing was saved. "
    "Your entries are kept: look at what is recorded now, and preview yours again"
)
_WHO_AND_WHY = ("reason", "recorded_by")


@dataclass(frozen=True)
class Edit:
    """An adjustment to record, or the name of one to withdraw."""

    subject: Subject
    name: str  # of a new one, only a wish: it is numbered if it is taken
    table: Mapping[str, Any] | None  # its keys, without the reason; None to withdraw it
    reason: str
    by: Person
    version: str  # of the file, as the person saw it
    request_id: int | None = None  # the request for approval that this answers
    asked_by: str | None = None  # its author, if this is just what was asked for


@dataclass(frozen=True)
class Draft:
    name: str
    summary: str
    adjustment: Adjustment | None  # None where one that is withdrawn has a mistake in it
    content: bytes
    portfolio: Portfolio


def version_of(folder: Path) -> str:
    return hashlib.sha256(adjustments_bytes(folder)).hexdigest()


def recorded(folder: Path, subject: Subject) -> tuple[str, dict[str, str]]:
    """The file's version, and what it holds for a meter or a site: by name, in words."""
    version, content = version_of(folder), adjustments_bytes(folder)
    sound, said = _recorded(load_portfolio(folder), subject), {}
    for section, owner_id, name in adjustments_text.tables_in(decode(content, ADJUSTMENTS_FILE)):
        if (section, owner_id) == (f"{subject[0]}s", subject[1]):
            said[name] = f"{name}, which is not in force until the settings are put right."
            if each := sound.get(name):
                said[name] = f"An adjustment {_days(each)}. {describe(each)} Why: {each.reason}"
    return version, said


def draft_of(folder: Path, edit: Edit) -> Draft:
    """The file as it would be. Raises if that would not be sound."""
    content, portfolio = adjustments_bytes(folder), load_portfolio(folder)
    if hashlib.sha256(content).hexdigest() != edit.version:
        raise ChangedMeanwhile(_MEANWHILE)
    owner, owner_id = edit.subject
    text, section = decode(content, ADJUSTMENTS_FILE), f"{owner}s"
    tables = adjustments_text.tables_in(text)
    own = {keys[2]: table for keys, table in tables.items() if keys[:2] == (section, owner_id)}
    name = edit.name
    if edit.table is None:
        if name not in own:
            raise ConfigError(f"{owner_id} has no adjustment {name!r}; it may have been withdrawn")
        remark = f"Withdrawn by {edit.by.name} on {datetime.now(UTC).date()}: {edit.reason}"
        text = adjustments_text.without_table(text, (section, owner_id, name), remark)
    else:
        name = next(n for k in count(1) if (n := edit.name + f"-{k}" * (k > 1)) not in own)
        author = edit.by.name
        if edit.asked_by not in (None, author):
            author = f"{edit.asked_by}, approved by {author}"
        table = {**edit.table, "reason": edit.reason, "recorded_by": author}
        text = adjustments_text.with_table(text, (section, owner_id, name), table)
    changed = with_adjustments(portfolio.folder, text)
    errors = changed.meter_errors if owner == Owner.METER else changed.site_errors
    for error in (*(e for e in changed.errors if e not in portfolio.errors), errors.get(owner_id)):
        if error and (edit.table or error not in portfolio.errors):
            place = f"{ADJUSTMENTS_FILE}: {dotted((section, owner_id, name))}"
            raise ConfigError(
                error.replace(f"{place}:", "this adjustment").removeprefix(f"{place}.")
            )
    known = _recorded(changed if edit.table else portfolio, edit.subject)
    adjustment = known.get(name)
    for other, each in known.items() if edit.table else ():
        if other != name and _effect_of(each) == _effect_of(known[name]):
            raise ConfigError(f"this adjustment is already recorded, as {other!r}")
    summary = "Recorded an adjustment" if edit.table else "Withdrew an adjustment"
    summary += f" {_days(adjustment)}. {describe(adjustment)}" if adjustment else f", {name}."
    return Draft(name, summary, adjustment, encode_like(content, text), changed)


def preview_edit(folder: Path, edit: Edit) -> tuple[Draft, Preview, Clearance]:
    edit.by.require(Role.OPERATOR)
    draft, (owner, owner_id) = draft_of(folder, edit), edit.subject
    if owner_id in (*draft.portfolio.meter_errors, *draft.portfolio.site_errors):
        # One of several mistakes is withdrawn, so there are no figures yet.
        return draft, Preview({}, {}, True, False), Clearance(Role.APPROVER)
    with trial(load_portfolio(folder), edit.subject) as tried:
        preview = tried.compare(draft.portfolio, tried.as_of)
        last_read = read_through(tried.connection, owner, owner_id) or date.min
    if (adjustment := draft.adjustment) is None:
        return draft, preview, tried.clearance(True)
    if adjustment.kind == AdjustmentKind.NEEDED_USE:
        return draft, preview, tried.clearance(False)
    site_id = draft.portfolio.meter(owner_id).site if owner == Owner.METER else owner_id
    zone = draft.portfolio.config.sites[site_id].timezone
    goes_on = (local_days_of(adjustment, zone)[1] or date.max) > last_read
    is_a_review = adjustment.kind == AdjustmentKind.NO_CHANGE
    if edit.table and not preview.changes_anything and (is_a_review or not goes_on):
        why = "nothing is held or in question" if is_a_review else "no figure rests on readings"
        raise MeterlineError(f"this adjustment changes nothing, as {why} then; check its dates")
    # A preview cannot show what an adjustment does to the days still to come.
    projects = projects_resting_on(draft.portfolio, edit.subject)
    only_lowers = projects == {owner_id} and _lowers(adjustment) is bool(edit.table)
    may_raise_later = bool(projects) and (goes_on or is_a_review) and not only_lowers
    return draft, preview, tried.clearance(preview.raises_payable or may_raise_later)


def save_edit(folder: Path, edit: Edit, clearance: Clearance) -> None:
    path = (folder / ADJUSTMENTS_FILE).resolve()  # a link stays a link
    with saving(folder) as saver:
        with saver.engine.begin() as connection:
            clearance.require(connection, edit.by)
        draft = draft_of(folder, edit)
        entry = LogEntry(
            edit.by,
            Logged.ADJUSTMENT_RECORDED if edit.table else Logged.ADJUSTMENT_WITHDRAWN,
            *edit.subject,
            draft.summary,
            edit.reason,
            answers=edit.request_id,
            details={"name": draft.name, "keys": edit.table},
        )
        with saver.moving(saver.draft(path, draft.content), path, entry):
            if version_of(folder) != edit.version:  # an editor takes no lock
                raise ChangedMeanwhile(_MEANWHILE)


def _recorded(portfolio: Portfolio, subject: Subject) -> Mapping[str, Adjustment]:
    owner, owner_id = subject
    if owner == Owner.METER:
        return portfolio.own_adjustments.get(owner_id, {})
    return portfolio.site_adjustments.get(owner_id, {})


def _effect_of(adjustment: Adjustment) -> dict[str, Any]:
    return adjustment.model_dump(exclude=set(_WHO_AND_WHY))


def _lowers(adjustment: Adjustment) -> bool | None:
    """Whether it lowers the savings of its days, or raises them. None if it may do either."""
    if isinstance(adjustment, SiteAdjustment):
        return None
    return {
        AdjustmentKind.CORRECT_SENSOR: adjustment.factor > 1,
        AdjustmentKind.SCALE_LOAD: adjustment.factor < 1,
        AdjustmentKind.ADD_LOAD: adjustment.per_day < 0,
        AdjustmentKind.NO_CHANGE: False,
    }.get(adjustment.kind)


def _days(adjustment: Adjustment) -> str:
    def said(moment: date) -> str:
        return words.day(moment) + (f", {moment:%H:%M}" if isinstance(moment, datetime) else "")

    return f"from {said(adjustment.start)}" + (
        f" to {said(adjustment.end)}" if adjustment.end else ""
    )
