"""The stored record of what needs a person."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection

from meterline.schemas.attention import Item
from meterline.schemas.digests import digest
from meterline.sql.rows import Row, execute, replace_rows, select


def replace_items(connection: Connection, owner: str, owner_id: str, items: Sequence[Item]) -> None:
    """`owner` is a meter, a site or a building; or the portfolio, whose `owner_id` is a kind."""
    rows: list[Row] = []
    for place, item in enumerate(items):
        earlier = sum(
            (row["kind"], row["started_on"]) == (item.kind, item.started_on) for row in rows
        )
        item_id = digest(*map(str, (owner, owner_id, item.kind, item.started_on, earlier)))[:12]
        key = {"owner": owner, "owner_id": owner_id, "place": place, "item_id": item_id}
        rows.append(key | item.row())
    # Only a closing ends the items that have a place below zero.
    scope = "(owner, owner_id) = (%(owner)s, %(owner_id)s) AND place >= 0"
    key = {"owner": str(owner), "owner_id": str(owner_id)}
    replace_rows(connection, "core.attention", [*key, "place"], rows, scope, **key)


def stopping_signs(
    connection: Connection, meter_ids: Collection[str], site_ids: Collection[str]
) -> list[Row]:
    """The evidence that stops a closing, each with its `owner_id`."""
    rows = select(
        connection,
        """
        SELECT owner_id, sign FROM core.attention, jsonb_array_elements(evidence) sign
        WHERE (sign -> 'stops_closing')::boolean AND (
            owner = 'meter' AND owner_id = ANY(%(meters)s)
            OR owner = 'site' AND owner_id = ANY(%(sites)s)
        ) ORDER BY owner, owner_id, place
        """,
        meters=list(meter_ids),
        sites=list(site_ids),
    )
    return [row["sign"] | {"owner_id": row["owner_id"]} for row in rows]


def keep_items_of(connection: Connection, owner: str, owner_ids: Collection[str]) -> None:
    """Drops those of the sites, or the buildings, that are not named."""
    statement = "DELETE FROM core.attention WHERE owner = %(owner)s AND owner_id <> ALL(%(ids)s)"
    execute(connection, statement, owner=str(owner), ids=list(owner_ids))
