"""What a building's figures are worked out from, for publishing them and for closing them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from meterline.analysis.payable.payments import Payee, Payment
from meterline.schemas.config.buildings import site_energy_factor
from meterline.schemas.digests import digest
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.sql.core import progress
from meterline.sql.payable import ledger
from meterline.sql.rows import Row


def lock_meters(connection: Connection, meter_ids: Sequence[str]) -> None:
    for meter_id in sorted(meter_ids):
        progress.lock(connection, Owner.METER, meter_id)


def building_digest(portfolio: Portfolio, building_id: str, published: Mapping[str, Row]) -> str:
    """Changes with its table, with its meters' settings, and whenever one of them publishes."""
    building = portfolio.buildings[building_id]
    meters = [(n, portfolio.meter_digest(n), published.get(n)) for n in building.meter_ids]
    return digest(building.table.model_dump_json(), repr(meters))


def payments_in(entries: Sequence[Row], payee: Payee, portfolio: Portfolio) -> list[Payment]:
    """For a building, what its meters' own incentives paid is taken in site energy."""
    payments = list(map(ledger.as_payment, entries))
    for place, entry in enumerate(entries):
        if entry["payee_kind"] != payee.kind:
            heat_content = portfolio.heat_content_of(entry["payee_id"])
            factor = site_energy_factor(entry["unit"] or "", heat_content) or 0
            due = (entry["savings_due"] or 0) * factor
            payments[place] = replace(payments[place], unit=payee.unit, savings_due=due)
    return payments
