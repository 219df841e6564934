"""Storing one meter's savings reads no other meter's."""

from datetime import date, timedelta

from sqlalchemy import create_engine

from meterline.sql.core.savings import replace_savings, stored_periods
from meterline.sql.rows import ONE_METER_PLANS, execute, select

FIRST = date(2024, 1, 1)
A_DAY = {"period": "day", "phase": "reporting", "status": "ok", "confidence": 0.9}
A_DAY |= dict.fromkeys(("is_prorated", "is_counted", "is_adjusted"), False)
DAYS = [A_DAY | {"period_start": FIRST + timedelta(n)} for n in range(100)]


def test_a_plan_made_on_an_empty_table_reads_only_the_days_that_it_replaces(database_url):
    engine = create_engine(database_url)
    with engine.begin() as connection:
        execute(connection, f"SELECT {ONE_METER_PLANS}")
        for n in range(30):
            stored = stored_periods(connection, f"m{n}")
            replace_savings(connection, f"m{n}", DAYS, stored, FIRST)
        replace_savings(connection, "m1", DAYS[90:95], [], DAYS[90]["period_start"])
        (read,) = select(
            connection,
            "SELECT seq_tup_read + idx_tup_fetch AS rows FROM pg_stat_xact_user_tables "
            "WHERE relid = 'core.savings'::regclass",
        )
        counts = select(connection, "SELECT meter_id, count(*) FROM core.savings GROUP BY 1")
    engine.dispose()
    assert {row["meter_id"]: row["count"] for row in counts if row["count"] != 100} == {"m1": 95}
    assert read["rows"] < len(DAYS)
