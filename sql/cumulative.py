"""Stored running totals of savings."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.savings import Savings
from meterline.sql.rows import copy_rows, execute

_FIGURES = "baseline measured savings savings_fraction savings_lower savings_upper confidence"
_COLUMNS = (
    {"period_start": "date", "period_end": "date"}
    | dict.fromkeys([*_FIGURES.split(), "data_coverage"], "float8")
    | {"status": "text"}
)


def replace_cumulative(
    connection: Connection, meter_id: str, totals: Sequence[Savings], since: date
) -> None:
    """Replaces the totals that end on or after `since`."""
    execute(
        connection,
        "DELETE FROM core.cumulative_savings "
        "WHERE meter_id = %(meter_id)s AND period_end >= %(since)s",
        meter_id=meter_id,
        since=since,
    )
    if totals:
        copy_rows(
            connection,
            "core.cumulative_savings",
            {"meter_id": "text"} | _COLUMNS,
            ((meter_id, *(getattr(total, name) for name in _COLUMNS)) for total in totals),
        )
