"""Reads from the mart what is shown of contracts."""

from functools import partial
from typing import Any

from sqlalchemy import Connection

from meterline.schemas.statuses import LedgerLine
from meterline.sql.rows import Row, as_json, select

_OWN = "contract_id = %(c)s"
_PARTS = {"contract": "contracts", "year": "contract_years"}
_LISTS = {"members": "contract_members", "prices": "contract_prices"}


def contract_totals(connection: Connection) -> list[Row]:
    """Each contract in the configuration, with its latest year if one has begun."""
    return select(
        connection,
        """
        SELECT DISTINCT ON (c.contract_id) y.*, c.contract_id, c.years,
            c.status AS contract_status, c.period_start AS contract_start
        FROM mart.contracts c LEFT JOIN mart.contract_years y USING (contract_id)
        WHERE c.status <> 'retired' ORDER BY c.contract_id, y.cost_savings IS NULL AND y.status
            = 'no_data', y.period_start DESC
        """,
    )


def contract_ids(connection: Connection) -> list[str]:
    rows = select(connection, "SELECT contract_id FROM mart.contracts ORDER BY contract_id")
    return [row["contract_id"] for row in rows]


def load_contract_record(connection: Connection, contract_id: str) -> Row:
    """Its terms, years, members and needs; and its `statements`, oldest first."""
    read = partial(select, connection, c=contract_id)
    record: Row = {
        "contract": read(f"SELECT * FROM mart.contracts WHERE {_OWN}")[0],
        "years": read(f"SELECT * FROM mart.contract_years WHERE {_OWN} ORDER BY period_start"),
        "totals": read(
            "SELECT * FROM mart.payable "
            "WHERE (payee_kind, payee_id, period) = ('contract', %(c)s, 'to_date')"
        ),
        "members": read(f"SELECT * FROM mart.contract_members WHERE {_OWN} ORDER BY meter_id"),
        "prices": read(f"SELECT * FROM mart.contract_prices WHERE {_OWN} ORDER BY place"),
        "attention": read(f"SELECT * FROM mart.portfolio_attention WHERE {_OWN} ORDER BY priority"),
        "restatements": read(
            "SELECT *, restated_at::date AS restated_on FROM mart.contract_restatements "
            f"WHERE {_OWN} ORDER BY restated_at DESC, period_start DESC LIMIT 12"
        ),
        "holds": read(
            "SELECT * FROM mart.holds WHERE meter_id IN "
            f"(SELECT meter_id FROM mart.contract_members WHERE {_OWN}) ORDER BY period_start"
        ),
        "log": read(
            f"SELECT * FROM mart.audit_log WHERE {_OWN} OR meter_id IN "
            f"(SELECT meter_id FROM mart.contract_members WHERE {_OWN}) ORDER BY entry_id"
        ),
        "lines": read(
            "SELECT * FROM mart.payable_lines WHERE (payee_kind, payee_id) = ('contract', %(c)s) "
            "ORDER BY place"
        ),
    }
    closings = read(f"SELECT * FROM mart.contract_statements WHERE {_OWN} ORDER BY payment_id")
    closed = [_as_closed(connection, each) for each in closings]
    return record | {"statements": [*closed, *_drafts(record)]}


def _as_closed(connection: Connection, closing: Row) -> Row:
    def typed(view: str, rows: Any) -> list[Row]:
        statement = f"SELECT * FROM jsonb_populate_recordset(NULL::mart.{view}, %(rows)s)"
        return select(connection, statement, rows=as_json(rows))

    figures = closing["figures"]
    lines = select(
        connection,
        "SELECT * FROM mart.ledger_lines WHERE (payee_kind, payment_id) = ('contract', %(p)s) "
        "ORDER BY place",
        p=closing["payment_id"],
    )
    statement: Row = {name: typed(view, [figures[name]])[0] for name, view in _PARTS.items()}
    statement |= {name: typed(view, figures[name]) for name, view in _LISTS.items()}
    statement["log"] = typed("audit_log", figures.get("log", [])) + select(
        connection,
        "SELECT * FROM mart.audit_log WHERE contract_id IS NOT NULL AND payment_id = %(p)s",
        p=closing["payment_id"],
    )
    statement["members"].sort(key=lambda row: row["meter_id"])
    statement["prices"].sort(key=lambda row: row["place"])
    statement |= {"holds": typed("holds", closing["holds"]), "closing": closing | {"figures": None}}
    return statement | _with_amount(lines, statement["year"])


def _drafts(record: Row) -> list[Row]:
    """One for each year that could be closed. The first also trues up the closed ones."""
    drafts: list[Row] = []
    for year in record["years"]:
        own = [each for each in record["lines"] if each["period_end"] == year["year_end"]]
        if own and year["closed_at"] is None:
            earlier = [e for e in record["lines"] if e["period_end"] < year["period_start"]]
            draft = {name: record[name] for name in ("contract", "holds", "log")}
            draft |= {
                name: [row for row in record[name] if row["year_number"] == year["year_number"]]
                for name in _LISTS
            }
            lines = _with_amount([*earlier * (not drafts), *own], year)
            drafts.append(draft | {"year": year, "closing": None} | lines)
    return drafts


def _with_amount(lines: list[Row], year: Row) -> Row:
    """The year's own lines, those of each earlier year that has moved, and what they make due."""
    lines = [each for each in lines if each["line"] != LedgerLine.TOTAL_DUE]
    dues = [each for each in lines if each["line"] == LedgerLine.DUE]
    moved = (e for e in dues if round(e["incentive"], 2) or round(e["savings"] or 0, 2))
    shown = {each["period_start"] for each in (*moved, year)}
    return {
        "lines": [each for each in lines if each["period_start"] in shown],
        "amount_due": round(sum(each["incentive"] for each in dues), 2),
    }
