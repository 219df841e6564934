"""Reads from the mart what the portfolio's page shows."""

from datetime import date

from sqlalchemy import Connection

from meterline.schemas.mart_rows import PortfolioRecord
from meterline.sql.mart.building_rows import building_totals
from meterline.sql.mart.contract_rows import contract_totals
from meterline.sql.mart.lately_rows import LATELY, LATEST_WINDOW
from meterline.sql.mart.page_rows import CORRECTED, FROM_OPEN_METEO, NEED
from meterline.sql.mart.status import portfolio_money
from meterline.sql.mart.week_rows import latest_week, load_week_totals
from meterline.sql.rows import Row, select
from meterline.sql.schema import ATTENTION_ORDER

_MOST_PRESSING = 5
_MOST_RANKED = 10


def load_portfolio_record(connection: Connection) -> PortfolioRecord:
    meters = select(
        connection,
        f"""
            SELECT m.meter_id, m.site_id, m.meter_group, m.building_id, m.fuel, m.unit, m.status,
                m.baseline_start, m.reporting_start, m.expected_savings, m.published_through,
                m.is_outermost,
                coalesce(a.urgency, 'none') AS urgency, a.kind, a.item_count, a.cost_per_week,
                a.currency AS stake_currency, s.currency, s.cost_savings, s.savings,
                s.carbon_status, s.savings_fraction, s.savings_lower, s.savings_upper,
                s.baseline, s.confidence, s.status AS savings_status, s.is_held,
                s.energy_coverage AS data_coverage, {CORRECTED}, {LATELY}
            FROM mart.meters m
            LEFT JOIN mart.attention a USING (meter_id)
            LEFT JOIN mart.savings_to_date s USING (meter_id)
            {LATEST_WINDOW}
            ORDER BY a.attention_rank, m.meter_id
            """,
    )
    first = [row["meter_id"] for row in meters if row["urgency"] == "today"][:_MOST_PRESSING]
    summed = [m["meter_id"] for m in meters if m["is_outermost"] and m["status"] != "retired"]
    monday = latest_week(connection, summed, date.max)

    def ranked(source: str, order: str) -> list[Row]:
        statement = f"SELECT *, count(*) OVER () AS total FROM mart.{source} ORDER BY {order}"
        return select(connection, f"{statement} LIMIT {_MOST_RANKED}")

    return PortfolioRecord(
        meters=meters,
        pressing=select(
            connection,
            f"SELECT DISTINCT ON (place) meter_id, {NEED} FROM mart.attention_items, "
            "array_position(%(ids)s::text[], meter_id) place WHERE meter_id = ANY(%(ids)s) "
            f"ORDER BY place, {ATTENTION_ORDER}, message",
            ids=first,
        ),
        totals=select(
            connection,
            "SELECT * FROM mart.portfolio_to_date ORDER BY meter_count DESC, fuel, unit",
        ),
        rolling_years=select(connection, "SELECT * FROM mart.portfolio_rolling_year"),
        money=portfolio_money(connection),
        months=select(
            connection,
            "SELECT * FROM mart.portfolio_monthly WHERE phase = 'reporting' ORDER BY period_start",
        ),
        attention=select(
            connection,
            f"SELECT {NEED}, building_id, contract_id FROM mart.portfolio_attention "
            "ORDER BY priority, started_on, message",
        ),
        credits_open_meteo=bool(select(connection, f"{FROM_OPEN_METEO} LIMIT 1")),
        buildings=building_totals(connection),
        contracts=contract_totals(connection),
        week=load_week_totals(connection, monday, None, summed) if monday else None,
        waste=ranked(
            "waste WHERE ended_on IS NULL",
            "cost_per_year DESC NULLS LAST, excess_kw DESC NULLS LAST, meter_id, kind, found_on",
        ),
        out_of_hours=ranked(
            "out_of_hours WHERE out_of_hours_fraction > 0",
            "out_of_hours_cost DESC NULLS LAST, out_of_hours_fraction DESC, meter_id",
        ),
        intensities=ranked("energy_intensity WHERE status = 'ok'", "intensity_rank, building_id"),
    )
