"""What a migration fills in for the rows that were stored before it."""

from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine

from meterline.sql import schema
from meterline.sql.rows import insert_rows, run_script, select


@pytest.fixture
def first_warehouse(database_url):
    engine = create_engine(database_url)
    with engine.begin() as connection:
        run_script(connection, "CREATE SCHEMA core; CREATE SCHEMA mart")
        config = Config(attributes={"connection": connection})
        config.set_main_option(
            "script_location", str(Path(schema.__file__).with_name("migrations"))
        )
        command.upgrade(config, "0001")
        yield connection
    engine.dispose()


def test_a_step_that_was_accepted_stays_so_before_any_run(first_warehouse):
    insert_rows(first_warehouse, "core.meters", [{"meter_id": "near"}])
    run_script(
        first_warehouse,
        """
        INSERT INTO core.events (meter_id, period_start, phase, is_project, shift_per_day)
        VALUES ('near', '2022-03-08', 'reporting', false, 5),
            ('near', '2022-03-09', 'reporting', false, 5);
        INSERT INTO core.adjustments (meter_id, owner, adjustment_id, kind, period_start,
            interval_start, description, reason, is_in_baseline)
        VALUES ('near', 'meter', 'x', 'no_change', '2022-03-01', '2022-03-01', '', '', false)
        """,
    )

    schema.upgrade(first_warehouse)
    events = select(first_warehouse, "SELECT status FROM mart.events ORDER BY period_start")
    assert [row["status"] for row in events] == ["accepted", "unexplained"]
