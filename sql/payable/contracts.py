"""Stored contracts, their years, and their meters' days at the prices of the start."""

from datetime import date

from sqlalchemy import Connection

from meterline.analysis.evaluation.contract import ContractResult
from meterline.analysis.hourly.bills import Costs
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.statuses import ContractStatus, PayeeKind
from meterline.sql.day_tables import add_days, aggregated, day_table
from meterline.sql.payable.retiring import retire_others
from meterline.sql.rows import Row, execute, replace_rows, select

_OWN = "contract_id = %(contract_id)s"
_TABLES = {
    "contract_savings": ["period", "period_start"],
    "contract_members": ["period_start", "meter_id"],
    "contract_prices": ["place"],
}


def sync_contracts(connection: Connection, portfolio: Portfolio) -> None:
    """A contract that has left the configuration keeps its payments, and its years' history."""
    retire_others(connection, PayeeKind.CONTRACT, portfolio.contracts, _TABLES)
    for name, contract in portfolio.contracts.items():
        if contract.error:
            set_fault(connection, name, ContractStatus.MISCONFIGURED, contract.error)


def set_fault(
    connection: Connection, contract_id: str, fault: ContractStatus | None, message: str | None
) -> None:
    row = {"contract_id": contract_id, "fault": fault, "fault_message": message}
    replace_rows(connection, "core.contracts", ["contract_id"], [row])


def inputs_digest(connection: Connection, contract_id: str) -> str | None:
    """Of what the figures that stand were worked out from."""
    statement = f"SELECT inputs_digest FROM core.contracts WHERE {_OWN}"
    rows = select(connection, statement, contract_id=contract_id)
    return rows[0]["inputs_digest"] if rows else None


def last_amendment(connection: Connection, contract_id: str) -> str | None:
    """As its latest closing had it."""
    statement = (
        "SELECT terms #>> '{table,amendment}' AS text FROM core.contract_payments "
        f"WHERE {_OWN} ORDER BY payment_id DESC LIMIT 1"
    )
    return next(
        (row["text"] for row in select(connection, statement, contract_id=contract_id)), None
    )


def read_through(connection: Connection, meter_ids: list[str]) -> date:
    """The last day that any of them has published."""
    statement = "SELECT max(published_through) AS day FROM core.meters WHERE meter_id = ANY(%(m)s)"
    return select(connection, statement, m=meter_ids)[0]["day"] or date.min


def stored_years(connection: Connection, contract_id: str) -> list[Row]:
    """Each with the `product_version` that published it."""
    return select(
        connection,
        "SELECT s.*, product_version FROM core.contract_savings s JOIN core.contracts "
        f"USING (contract_id) WHERE {_OWN} AND period = 'year' ORDER BY s.period_start",
        contract_id=contract_id,
    )


def replace_contract(
    connection: Connection, contract_id: str, terms: Row, result: ContractResult
) -> None:
    """`terms` are those that the figures rest on, with their digest."""
    own = {"contract_id": contract_id}
    periods = [row | {"currency": terms["currency"]} for row in result.periods]
    tables = zip(_TABLES.items(), (periods, result.members, result.prices), strict=True)
    for (table, key), rows in tables:
        replace_rows(
            connection, f"core.{table}", [*own, *key], [r | own for r in rows], _OWN, **own
        )
    replace_rows(connection, "core.contracts", [*own], [own | terms])


def statement_figures(connection: Connection, contract_id: str, last: date) -> Row:
    """All that the statement of the year that ends on a day shows beside its lines, as JSON."""
    return select(
        connection,
        f"""
        SELECT to_jsonb(c) AS contract, to_jsonb(y) AS year, (
                SELECT coalesce(jsonb_agg(m), '[]') FROM mart.contract_members m
                WHERE (contract_id, period_start) = (y.contract_id, y.period_start)
            ) AS members, (
                SELECT coalesce(jsonb_agg(p), '[]') FROM mart.contract_prices p
                WHERE (contract_id, year_number) = (y.contract_id, y.year_number)
            ) AS prices, (
                SELECT coalesce(jsonb_agg(l ORDER BY entry_id), '[]') FROM mart.audit_log l
                WHERE contract_id = y.contract_id OR meter_id IN (
                    SELECT meter_id FROM mart.contract_members WHERE contract_id = y.contract_id
                )
            ) AS log
        FROM mart.contract_years y JOIN mart.contracts c USING (contract_id)
        WHERE {_OWN} AND year_end = %(last)s
        """,
        contract_id=contract_id,
        last=last,
    )[0]


def drop_costs(connection: Connection, meter_id: str, since: date) -> None:
    statement = "DELETE FROM core.contract_costs WHERE meter_id = %(m)s AND day >= %(since)s"
    execute(connection, statement, m=meter_id, since=since)


def add_costs(connection: Connection, meter_id: str, contract_id: str, costs: Costs) -> None:
    keys = {"meter_id": meter_id, "contract_id": contract_id}
    add_days(connection, "core.contract_costs", keys, costs)


def load_costs(connection: Connection, meter_id: str, contract_id: str) -> Costs:
    statement = (
        f"SELECT {aggregated(Costs)} FROM core.contract_costs WHERE meter_id = %(m)s AND {_OWN}"
    )
    return day_table(Costs, select(connection, statement, m=meter_id, contract_id=contract_id)[0])
