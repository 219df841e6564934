"""The ledger: one row for each closing of each payee, written once."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.payable.payments import Payee, Payment
from meterline.schemas.statuses import PayeeKind
from meterline.sql.rows import Row, execute, insert_rows, select

_OWN = "(payee_kind, payee_id) = (%(kind)s, %(name)s)"
# For each kind of payee: what is payable today from its start to a day, and what is held.
_TOTALS = {
    PayeeKind.METER: """
        SELECT period_end, coalesce(savings_payable, 0) AS savings_payable, savings_held,
            band_limits, savings IS NOT NULL AND savings_corrected IS NULL AS is_uncorrected
        FROM core.cumulative_savings WHERE meter_id = %(name)s AND period_end <= %(last)s
    """,
    PayeeKind.BUILDING: """
        SELECT period_end, savings_payable_to_date AS savings_payable,
            sum(savings_held) OVER () AS savings_held, band_limits, left_out
        FROM core.building_savings
        WHERE building_id = %(name)s AND period = 'month' AND period_end <= %(last)s
    """,
}


def _key(payee: Payee) -> dict[str, str]:
    return {"kind": payee.kind.value, "name": payee.name}


def entries_of(connection: Connection, payee: Payee, meter_ids: Sequence[str] = ()) -> list[Row]:
    """Oldest first, with any that paid an incentive for one of `meter_ids` to another payee."""
    return select(
        connection,
        f"""
        SELECT * FROM core.payments WHERE {_OWN} UNION
        SELECT p.* FROM core.payments p JOIN core.payment_meters USING (payee_kind, payment_id)
        WHERE meter_id = ANY(%(meters)s::text[]) AND incentive_currency IS NOT NULL
        ORDER BY closed_at, payment_id
        """,
        meters=list(meter_ids),
        **_key(payee),
    )


def as_payment(entry: Row) -> Payment:
    return Payment(**{column.name: entry[column.name] for column in fields(Payment)})


def paying_building(connection: Connection, meter_id: str) -> str | None:
    """The building through which a meter's savings have been paid, if any."""
    rows = select(
        connection,
        """
        SELECT max(payee_id) AS building_id FROM core.payments
        JOIN core.payment_meters USING (payee_kind, payment_id)
        WHERE meter_id = %(m)s AND payee_kind = 'building' HAVING sum(incentive_due) > 1e-6
        """,
        m=meter_id,
    )
    return rows[0]["building_id"] if rows else None


def total_through(connection: Connection, payee: Payee, last: date) -> Row:
    statement = f"{_TOTALS[payee.kind]} ORDER BY period_end DESC LIMIT 1"
    nothing = {"period_end": date.min, "savings_payable": 0.0}
    nothing |= dict.fromkeys(("savings_held", "band_limits"))
    return next(iter(select(connection, statement, name=payee.name, last=last)), nothing)


def causes_since(connection: Connection, payee: Payee, entry: Row) -> list[str]:
    """Why the days that a closing paid for have moved since."""
    rows = select(
        connection,
        f"SELECT unnest(causes) AS cause FROM core.restatements WHERE {payee.kind}_id = %(name)s "
        "AND restated_at > %(closed_at)s AND period_start <= %(last)s "
        "UNION SELECT 'product_upgraded' WHERE %(is_by_older_rules)s ORDER BY cause",
        is_by_older_rules=entry["holds"] is None,
        name=payee.name,
        closed_at=entry["closed_at"],
        last=entry["period_end"],
    )
    return [row["cause"] for row in rows]


def add_entry(connection: Connection, payee: Payee, meter_ids: Sequence[str], row: Row) -> Row:
    """Returns it as the mart shows it. It settles whatever earlier closings left to true up."""
    # Unlike a run's work, this would not be done again after a crash.
    execute(connection, "SET LOCAL synchronous_commit TO DEFAULT")
    own = {"payee_kind": payee.kind, "payee_id": payee.name}
    insert_rows(connection, "core.payments", [row | own])
    statement = f"SELECT * FROM mart.ledger WHERE {_OWN} ORDER BY payment_id DESC LIMIT 1"
    (entry,) = select(connection, statement, **_key(payee))
    key = {"payee_kind": payee.kind, "payment_id": entry["payment_id"]}
    insert_rows(connection, "core.payment_meters", [key | {"meter_id": m} for m in meter_ids])
    execute(
        connection,
        "DELETE FROM core.attention WHERE (owner, owner_id) = (%(kind)s, %(name)s) "
        "AND kind IN ('overpaid', 'overlapping_closings')",
        **_key(payee),
    )
    return entry
