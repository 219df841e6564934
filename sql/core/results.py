"""Stores a meter's evaluation, and tells what is stored of it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.evaluation.meter import Evaluation
from meterline.analysis.payable.settling import hold_row
from meterline.analysis.savings.rates import Rates
from meterline.schemas.pipeline import Owner
from meterline.sql.alerts.attention import replace_items
from meterline.sql.day_tables import replace_days
from meterline.sql.rows import Row, as_json, execute, replace_meter_rows, select

_OF_METER = "meter_id = m.meter_id"
# Most meters have none of these, and are then spared a statement for each.
_OPTIONAL = {
    **dict.fromkeys(("holds", "events", "uncertainty", "gap_days", "persistence_days"), _OF_METER),
    **dict.fromkeys(("alerts", "comparison_members", "daily_totals", "payment_shares"), _OF_METER),
    **dict.fromkeys(("baseline_reviews", "backcasts", "programme_limits", "waste"), _OF_METER),
    "attention": "(owner, owner_id) = ('meter', m.meter_id)",
    "problems": "(owner, owner_id) IN (('meter', m.meter_id), ('site', m.site_id))",
    "overlapping_projects": "m.meter_id IN (meter_id, other_meter_id)",
    **dict.fromkeys(("payments", "departures", "found_overlaps"), "true"),
    "settlements": "(payee_kind, payee_id) = ('meter', m.meter_id)",
}
_FILLED = ", ".join(
    f"CASE WHEN EXISTS (SELECT FROM core.{table} WHERE {scope}) THEN '{table}' END"
    for table, scope in _OPTIONAL.items()
)


@dataclass(frozen=True)
class Stored:
    published_through: date | None
    weeks_through: date | None
    evaluated_with: str | None
    filled: Collection[str]  # the tables that have rows that bear on the meter


def stored_of(connection: Connection, meter_id: str) -> Stored:
    columns = f"published_through, weeks_through, evaluated_with, ARRAY[{_FILLED}] AS filled"
    statement = f"SELECT {columns} FROM core.meters m"
    return Stored(**select(connection, f"{statement} WHERE meter_id = %(m)s", m=meter_id)[0])


def evaluated_with(connection: Connection) -> dict[str, str | None]:
    rows = select(connection, "SELECT meter_id, evaluated_with FROM core.meters")
    return {row["meter_id"]: row["evaluated_with"] for row in rows}


def store_lists(connection: Connection, result: Evaluation, rates: Rates, stored: Stored) -> None:
    """Its holds, events, methods, limits, persistence band and items."""
    meter_id, project = rates.meter_id, result.project
    events = [vars(each) | vars(context) | {"unit": rates.unit} for each, context in result.events]
    holds = [hold_row(hold, meter_id) for hold in project.holds] if project else []
    limits = [vars(each) | {"place": n} for n, each in enumerate(result.limits, 1)]
    for table, key, rows in (
        ("holds", ["cause", "period_start"], holds),
        ("events", ["period_start"], events),
        ("uncertainty", ["method"], list(map(vars, project.methods)) if project else []),
        ("programme_limits", ["place"], limits),
    ):
        if rows or table in stored.filled:
            replace_meter_rows(connection, f"core.{table}", key, meter_id, rows)
    if len(result.persistence) or "persistence_days" in stored.filled:
        replace_days(connection, "core.persistence_days", meter_id, result.persistence)
    if result.items or "attention" in stored.filled:
        replace_items(connection, Owner.METER, meter_id, result.items)


def set_state(connection: Connection, meter_id: str, state: Row, run_id: int) -> None:
    """`state` has columns of `core.meters`."""
    columns = ", ".join(state)
    execute(
        connection,
        f"""
        WITH run AS (UPDATE core.lineage SET run_id = %(run_id)s WHERE meter_id = %(meter_id)s)
        UPDATE core.meters SET ({columns}) =
            (SELECT {columns} FROM json_populate_record(NULL::core.meters, %(state)s))
        WHERE meter_id = %(meter_id)s
        """,
        meter_id=meter_id,
        state=as_json(state),
        run_id=run_id,
    )
