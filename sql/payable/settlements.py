"""Each payee's years, as far as each month's end; and the lines of its next closing."""

from collections.abc import Sequence

from sqlalchemy import Connection

from meterline.analysis.ledger.dues import due_through
from meterline.analysis.ledger.payees import Payee
from meterline.analysis.ledger.settlements import Settlement
from meterline.analysis.ledger.shares import Share
from meterline.sql.payable.ledger import OWN, key_of
from meterline.sql.rows import replace_rows, select


def store_settlements(
    connection: Connection, payee: Payee, settlements: Sequence[Settlement], shares: Sequence[Share]
) -> None:
    row = {
        "payee_kind": payee.kind,
        "payee_id": payee.name,
        "settlements": [each.model_dump(mode="json") for each in settlements],
        "lines": due_through(payee, settlements, shares).lines(),
    }
    rows, key = [row] if row["lines"] else [], ["payee_kind", "payee_id"]
    replace_rows(connection, "core.settlements", key, rows, OWN, **key_of(payee))


def load_settlements(connection: Connection, payee: Payee) -> list[Settlement]:
    statement = (
        f"SELECT jsonb_array_elements(settlements) AS each FROM core.settlements WHERE {OWN}"
    )
    rows = select(connection, statement, **key_of(payee))
    return [Settlement.model_validate(row["each"]) for row in rows]
