"""Stored models of the reporting years, and the estimates and normalised savings from them."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.savings.normalised import Normalised
from meterline.analysis.savings.reporting_model import ReportingModel, ReportingYear
from meterline.schemas.units import conversion_factor
from meterline.sql.rows import Row, execute, insert_rows, replace_rows, select


def stored_model(
    connection: Connection, meter_id: str, year: ReportingYear
) -> tuple[bool, ReportingModel | None]:
    """Whether a fit has been tried, and the model if one came of it."""
    rows = select(
        connection,
        "SELECT saved_model FROM core.reporting_models "
        "WHERE meter_id = %(meter_id)s AND period_start = %(start)s",
        meter_id=meter_id,
        start=year.period_start,
    )
    saved = rows[0]["saved_model"] if rows else None
    return bool(rows), None if saved is None else ReportingModel.from_json(saved)


def add_model(
    connection: Connection, meter_id: str, year: ReportingYear, model: ReportingModel | None
) -> None:
    row = vars(year) | {"meter_id": meter_id, "saved_model": model and model.to_json()}
    insert_rows(connection, "core.reporting_models", [row])


def drop_models(connection: Connection, meter_id: str, since: date) -> None:
    execute(
        connection,
        "DELETE FROM core.reporting_models "
        "WHERE meter_id = %(meter_id)s AND period_start >= %(since)s",
        meter_id=meter_id,
        since=since,
    )


def normalised_savings(
    connection: Connection, meter_id: str, unit: str | None
) -> dict[tuple[date, date], float]:
    """The figures that stand, by their window, in `unit` where theirs converts to it."""
    rows = select(
        connection,
        "SELECT period_start, window_end, savings, unit FROM core.savings_normalised "
        "WHERE meter_id = %(meter_id)s AND savings IS NOT NULL",
        meter_id=meter_id,
    )
    return {
        (row["period_start"], row["window_end"]): row["savings"]
        * (conversion_factor(row["unit"] or "", unit or "") or 1.0)
        for row in rows
    }


def replace_normalised(
    connection: Connection, meter_id: str, years: Sequence[Normalised], shared: Row, since: date
) -> None:
    replace_rows(
        connection,
        "core.savings_normalised",
        ["meter_id", "period_start"],
        [vars(year) | shared | {"meter_id": meter_id} for year in years],
        "meter_id = %(meter_id)s AND period_start >= %(since)s",
        meter_id=meter_id,
        since=since,
    )
