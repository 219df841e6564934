"""Stored generation."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.solar.generation import GenerationMonth
from meterline.sql.rows import replace_rows


def replace_generation(
    connection: Connection,
    meter_id: str,
    months: Sequence[GenerationMonth],
    currency: str | None,
    since: date,
) -> None:
    """Replaces those that hold a day from `since` on."""
    rows = [vars(month) | {"meter_id": meter_id, "currency": currency} for month in months]
    scope, key = "meter_id = %(m)s AND period_end >= %(since)s", ["meter_id", "period_start"]
    replace_rows(connection, "core.generation_months", key, rows, scope, m=meter_id, since=since)
