"""The stored copy of the adjustments, and what each adjustment did to each day."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.savings.adjustment_effects import Effect
from meterline.schemas.pipeline import Owner
from meterline.sql.day_tables import add_days, aggregated, day_table
from meterline.sql.rows import Row, execute, replace_meter_rows, select

# Whose adjustment it is, and its name.
EntryKey = tuple[Owner, str]


def replace_adjustments(connection: Connection, meter_id: str, rows: Sequence[Row]) -> None:
    replace_meter_rows(connection, "core.adjustments", ["owner", "adjustment_id"], meter_id, rows)


def replace_effects(
    connection: Connection, meter_id: str, effects: Mapping[EntryKey, Effect], since: date
) -> None:
    execute(
        connection,
        "DELETE FROM core.adjustment_days WHERE meter_id = %(meter_id)s AND day >= %(since)s",
        meter_id=meter_id,
        since=since,
    )
    for (owner, name), effect in effects.items():
        keys = {"meter_id": meter_id, "owner": owner.value, "adjustment_id": name}
        add_days(connection, "core.adjustment_days", keys, effect)


def uncertain_effects(connection: Connection, meter_id: str) -> list[Effect]:
    """The days on which each adjustment widens the bounds."""
    rows = select(
        connection,
        f"SELECT {aggregated(Effect)} FROM core.adjustment_days "
        "WHERE meter_id = %(meter_id)s AND error <> 0 "
        "GROUP BY owner, adjustment_id ORDER BY owner, adjustment_id",
        meter_id=meter_id,
    )
    return [day_table(Effect, row) for row in rows]
