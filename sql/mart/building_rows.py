"""Reads from the mart what is shown of buildings."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from sqlalchemy import Connection

from meterline.schemas.config.base import suggestion
from meterline.schemas.errors import ConfigError
from meterline.schemas.mart_rows import BuildingRecord
from meterline.sql.mart.lately_rows import LATELY_OF
from meterline.sql.rows import Row, select
from meterline.sql.schema import ATTENTION_ORDER

_MEMBERS = "SELECT meter_id FROM mart.building_meters WHERE building_id = %(b)s"
_ITS_METERS = f"meter_id IN ({_MEMBERS})"
# Each building in the configuration, with its savings to date if it has any.
BUILDING_TOTALS = """
    SELECT s.*, b.building_id, b.status AS building_status, measure, boundary, static_factors
    FROM mart.buildings b
    LEFT JOIN mart.building_savings s ON (s.building_id, s.period) = (b.building_id, 'to_date')
    WHERE b.status <> 'retired'
"""


def building_ids(connection: Connection) -> list[str]:
    rows = select(connection, "SELECT building_id FROM mart.buildings ORDER BY building_id")
    return [row["building_id"] for row in rows]


def require_buildings(connection: Connection, wanted: Sequence[str]) -> None:
    known = building_ids(connection) if wanted else []
    for name in wanted:
        if name not in known:
            raise ConfigError(f"the warehouse has no building {name!r}; {suggestion(name, known)}")


def published_months(connection: Connection, building_id: str) -> list[Row]:
    statement = (
        "SELECT * FROM mart.building_savings WHERE building_id = %(b)s AND period = 'month' "
        "ORDER BY period_start"
    )
    return select(connection, statement, b=building_id)


def building_totals(connection: Connection) -> list[Row]:
    """One that is in order and has no project has no savings to list."""
    statement = f"""{BUILDING_TOTALS} AND (b.status <> 'ok' OR b.building_id IN (
        SELECT building_id FROM mart.meters WHERE reporting_start IS NOT NULL
    )) ORDER BY b.building_id"""
    return select(connection, statement)


def intensities(connection: Connection) -> dict[str, Row]:
    """By building. A rank takes in every building, so all are read at once."""
    statement = "SELECT *, count(intensity_rank) OVER () AS total FROM mart.energy_intensity"
    return {row["building_id"]: row for row in select(connection, statement)}


def load_building(
    connection: Connection, building_id: str, days: tuple[date, date] = (date.min, date.max)
) -> BuildingRecord:
    """Its restatements, of which only the latest are read, are those of `days`."""
    read = partial(select, connection, b=building_id, since=days[0], until=days[1])
    rows = read(
        "SELECT * FROM mart.building_savings WHERE building_id = %(b)s ORDER BY period_start"
    )

    def of(period: str) -> list[Row]:
        return [row for row in rows if row["period"] == period]

    return BuildingRecord(
        building=read("SELECT * FROM mart.buildings WHERE building_id = %(b)s")[0],
        to_date=next(iter(of("to_date")), None),
        rolling_year=next(iter(of("rolling_year")), None),
        years=of("year"),
        months=of("month"),
        meters=read(
            "SELECT p.*, m.status, m.published_through, m.baseline_start, m.baseline_end, m.model "
            "FROM mart.building_meters p "
            "JOIN mart.meters m USING (meter_id) WHERE p.building_id = %(b)s ORDER BY meter_id"
        ),
        generation=read(
            f"SELECT * FROM mart.generation_monthly WHERE {_ITS_METERS} "
            "ORDER BY period_start, meter_id"
        ),
        prices=read(f"SELECT * FROM mart.prices WHERE {_ITS_METERS} ORDER BY meter_id, place"),
        holds=read(
            f"SELECT * FROM mart.holds WHERE {_ITS_METERS} ORDER BY period_start, meter_id, cause"
        ),
        limits=read(
            f"SELECT * FROM mart.programme_limits WHERE {_ITS_METERS} ORDER BY meter_id, place"
        ),
        lines=read(
            "SELECT * FROM mart.payable_lines WHERE (payee_kind, payee_id) = ('building', %(b)s) "
            "ORDER BY place"
        ),
        payments=read(
            "SELECT * FROM mart.building_payments WHERE building_id = %(b)s ORDER BY payment_id"
        ),
        restatements=read(
            "SELECT *, count(*) OVER () AS total, restated_at::date AS restated_on "
            "FROM mart.building_restatements WHERE building_id = %(b)s AND period = 'month' "
            "AND period_start BETWEEN %(since)s AND %(until)s "
            "ORDER BY restated_at DESC, period_start DESC LIMIT 12"
        ),
        attention=read(
            "SELECT * FROM mart.portfolio_attention WHERE building_id = %(b)s ORDER BY priority"
        ),
        log=read(
            f"SELECT * FROM mart.audit_log WHERE building_id = %(b)s OR {_ITS_METERS} "
            "ORDER BY entry_id"
        ),
        meter_needs=read(
            "SELECT DISTINCT ON (meter_id) meter_id, kind, urgency FROM mart.attention_items "
            f"WHERE meter_id = ANY(ARRAY({_MEMBERS})) ORDER BY meter_id, {ATTENTION_ORDER}, message"
        ),
        lately=read(LATELY_OF.format(_MEMBERS)),
        credits_open_meteo=bool(
            read(
                "SELECT FROM mart.inputs WHERE meter_id IS NULL AND input_name = 'open-meteo' "
                "AND site_id IN (SELECT site_id FROM mart.meters WHERE building_id = %(b)s) LIMIT 1"
            )
        ),
    )
