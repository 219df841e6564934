"""What each stage still has to do for each meter and site."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from meterline.schemas.pipeline import BEGINNING, MEMBERS, Cause, Owner, stage_of, stages_before
from meterline.sql.rows import ONE_METER_PLANS, Row, execute, select


@dataclass(frozen=True)
class StageState:
    settings_digest: str
    pending_from: date | None
    causes: Sequence[str]


@dataclass(frozen=True)
class Pending:
    """The first local day whose results may be out of date, and why."""

    since: date
    causes: frozenset[str]


def pending(state: StageState | None, settings_digest: str) -> Pending | None:
    if state is None:
        return Pending(BEGINNING, frozenset())
    if state.settings_digest != settings_digest:
        return Pending(BEGINNING, frozenset([*state.causes, Cause.SETTINGS_CHANGED]))
    return Pending(state.pending_from, frozenset(state.causes)) if state.pending_from else None


def _state(row: Row) -> StageState:
    return StageState(row["settings_digest"], row["pending_from"], row["causes"])


def all_states(connection: Connection, owner: Owner) -> dict[tuple[str, str], StageState]:
    """By owner and stage."""
    rows = select(
        connection, "SELECT * FROM core.stage_states WHERE owner = %(owner)s", owner=owner.value
    )
    return {(row["owner_id"], row["stage"]): _state(row) for row in rows}


def lock(connection: Connection, owner: Owner, owner_id: str) -> None:
    """Holds a meter or site until the transaction ends, against a worker left by a dead run.

    The commit need not wait for the disk: progress is kept with the results, so whatever a crash
    loses is done again.
    """
    execute(
        connection,
        "SELECT pg_advisory_xact_lock(hashtext(%(owner)s), hashtext(%(owner_id)s)), "
        f"set_config('synchronous_commit', 'off', true), {ONE_METER_PLANS}",
        owner=owner.value,
        owner_id=owner_id,
    )


def state_of(connection: Connection, owner: Owner, owner_id: str, stage: str) -> StageState | None:
    rows = select(
        connection,
        "SELECT * FROM core.stage_states "
        "WHERE owner = %(owner)s AND owner_id = %(owner_id)s AND stage = %(stage)s",
        owner=owner.value,
        owner_id=owner_id,
        stage=str(stage),
    )
    return _state(rows[0]) if rows else None


def mark_pending(
    connection: Connection,
    owner: Owner,
    owner_ids: Sequence[str],
    since: date,
    causes: Iterable[str] = (),
    after: str | None = None,
) -> None:
    """Makes every stage due from a day, or only those that come `after` one."""
    spared = [] if after is None else [str(stage) for stage in (*stages_before(after), after)]
    execute(
        connection,
        """
        UPDATE core.stage_states
        SET pending_from = least(pending_from, %(since)s),
            causes = ARRAY(SELECT DISTINCT unnest(causes || %(causes)s::text[]))
        WHERE owner = %(owner)s AND owner_id = ANY(%(owner_ids)s)
            AND stage <> ALL(%(spared)s::text[])
        """,
        owner=owner.value,
        owner_ids=list(owner_ids),
        since=since,
        causes=[str(cause) for cause in causes],
        spared=spared + [MEMBERS] * (stage_of(MEMBERS) in spared),
    )


def mark_other_meters(
    connection: Connection, meter_ids: Sequence[str], since: date, after: str | None = None
) -> None:
    """From another meter's turn. They are locked in one order, as other workers may mark them."""
    for meter_id in sorted(meter_ids):
        lock(connection, Owner.METER, meter_id)
    if meter_ids:
        mark_pending(connection, Owner.METER, meter_ids, since, after=after)


def mark_done(
    connection: Connection, owner: Owner, owner_id: str, stage: str, settings_digest: str
) -> None:
    execute(
        connection,
        """
        INSERT INTO core.stage_states (owner, owner_id, stage, settings_digest)
        VALUES (%(owner)s, %(owner_id)s, %(stage)s, %(settings_digest)s)
        ON CONFLICT (owner, owner_id, stage) DO UPDATE
        SET settings_digest = excluded.settings_digest, pending_from = NULL, causes = '{}'
        """,
        owner=owner.value,
        owner_id=owner_id,
        stage=str(stage),
        settings_digest=settings_digest,
    )
