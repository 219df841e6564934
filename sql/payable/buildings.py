"""Stored buildings and their savings."""

from collections.abc import Sequence

from sqlalchemy import Connection

from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.statuses import PayeeKind
from meterline.sql.payable.retiring import retire_others
from meterline.sql.rows import Row, replace_rows, select


def sync_buildings(connection: Connection, portfolio: Portfolio) -> None:
    """A building that has left the configuration keeps its payments, and its figures' history."""
    rows = []
    for name, building in portfolio.buildings.items():
        incentive = building.table.incentive
        rows.append(
            building.table.description
            | {"building_id": name, "fault": building.error and "misconfigured"}
            | {"fault_message": building.error, "incentive_rate": incentive and incentive.rate}
            | {"floor_area_m2": building.table.floor_area}
            | {"incentive_unit": incentive and incentive.unit}
            | {"incentive_currency": incentive and incentive.currency}
            | {"incentive_changes": list(map(dict, incentive.changes)) if incentive else []}
        )
    replace_rows(connection, "core.buildings", ["building_id"], rows)
    tables = "building_savings", "building_meters"
    retire_others(connection, PayeeKind.BUILDING, portfolio.buildings, tables)


def published_meters(connection: Connection, meter_ids: Sequence[str]) -> dict[str, Row]:
    """The `unit` of each, and the `run_id` that last published it."""
    rows = select(
        connection,
        "SELECT meter_id, unit, run_id FROM core.meters LEFT JOIN core.lineage USING (meter_id) "
        "WHERE meter_id = ANY(%(names)s) ORDER BY meter_id",
        names=list(meter_ids),
    )
    return {row["meter_id"]: row for row in rows}


def inputs_digest(connection: Connection, building_id: str) -> str | None:
    """Of what the figures that stand were worked out from."""
    statement = "SELECT inputs_digest FROM core.buildings WHERE building_id = %(b)s"
    return next(
        (row["inputs_digest"] for row in select(connection, statement, b=building_id)), None
    )


def stored_periods(connection: Connection, building_id: str) -> list[Row]:
    """Each with the `product_version` that published it."""
    return select(
        connection,
        "SELECT s.*, product_version FROM core.building_savings s "
        "JOIN core.buildings USING (building_id) WHERE building_id = %(b)s ORDER BY period_start",
        b=building_id,
    )


def causes_in_meters(connection: Connection, meter_ids: Sequence[str]) -> frozenset[str]:
    """Of the restatements that came with their latest figures."""
    rows = select(
        connection,
        "SELECT unnest(causes) AS cause FROM core.restatements "
        "JOIN core.lineage USING (meter_id, run_id) WHERE meter_id = ANY(%(names)s)",
        names=list(meter_ids),
    )
    return frozenset(row["cause"] for row in rows)


def set_waiting(connection: Connection, building_id: str, meter_id: str | None) -> None:
    """For a meter whose own figures are behind."""
    row = {"building_id": building_id, "waits_for": meter_id}
    replace_rows(connection, "core.buildings", ["building_id"], [row])


def replace_building(
    connection: Connection,
    building_id: str,
    periods: Sequence[Row],
    meters: Sequence[Row],
    standing: Row,
) -> None:
    """`standing` is their `inputs_digest` and `product_version`."""
    own, scope = {"building_id": building_id}, "building_id = %(building_id)s"
    for table, key, rows in (
        ("core.building_savings", ["period", "period_start"], periods),
        ("core.building_meters", ["meter_id"], meters),
    ):
        replace_rows(connection, table, [*own, *key], [row | own for row in rows], scope, **own)
    replace_rows(connection, "core.buildings", [*own], [own | standing])
