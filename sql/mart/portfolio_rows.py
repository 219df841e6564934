"""Reads from the mart what the portfolio's page shows."""

from sqlalchemy import Connection

from meterline.schemas.mart_rows import PortfolioRecord
from meterline.sql.mart.building_rows import building_totals
from meterline.sql.mart.contract_rows import contract_totals
from meterline.sql.mart.lately_rows import LATELY, LATEST_WINDOW
from meterline.sql.mart.page_rows import CORRECTED, FROM_OPEN_METEO, NEED
from meterline.sql.mart.status import portfolio_money
from meterline.sql.rows import select
from meterline.sql.schema import ATTENTION_ORDER

_MOST_PRESSING = 5


def load_portfolio_record(connection: Connection) -> PortfolioRecord:
    meters = select(
        connection,
        f"""
            SELECT m.meter_id, m.site_id, m.meter_group, m.building_id, m.fuel, m.unit, m.status,
                m.baseline_start, m.reporting_start, m.expected_savings, m.published_through,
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
    )
