"""What a building's figures are worked out from, for publishing them and for closing them."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from meterline.schemas.digests import digest
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.sql.core import progress
from meterline.sql.rows import Row


def lock_meters(connection: Connection, meter_ids: Sequence[str]) -> None:
    for meter_id in sorted(meter_ids):
        progress.lock(connection, Owner.METER, meter_id)


def building_digest(portfolio: Portfolio, building_id: str, published: Mapping[str, Row]) -> str:
    """Changes with its table, with its meters' settings, and whenever one of them publishes."""
    building = portfolio.buildings[building_id]
    meters = [(n, portfolio.meter_digest(n), published.get(n)) for n in building.meter_ids]
    return digest(building.table.model_dump_json(), repr(meters))
