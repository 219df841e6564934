"""Withdraws a meter's stored readings, or puts them back."""

from datetime import date
from pathlib import Path

from meterline.analysis.series import clock
from meterline.report import words
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import LogEntry, Logged, Person
from meterline.schemas.pipeline import Owner
from meterline.schemas.readings import Readings
from meterline.sql import audit_log
from meterline.sql.core.feeds import USE, ensure_feed
from meterline.sql.mart.page_rows import require_meters
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import locked
from meterline.tasks.engine.runs import pipeline_run
from meterline.tasks.ingest import withdrawals


def withdraw_days(
    folder: Path, meter_id: str, days: tuple[date, date], note: str | None, is_undo: bool
) -> Readings:
    """Returns the readings that were withdrawn, or put back; it is an error if there are none."""
    portfolio = load_portfolio(folder)
    if parts := portfolio.meter(meter_id).part_signs:
        raise ConfigError(
            f"{meter_id} is worked out from {', '.join(parts)}; withdraw those readings instead"
        )
    with open_warehouse(portfolio.folder) as engine:
        with engine.begin() as connection:
            require_meters(connection, [meter_id])
        with (
            pipeline_run(portfolio.folder, None, "withdraw") as run,
            locked(engine, Owner.METER, meter_id) as connection,
        ):
            zone = portfolio.site_of(meter_id).timezone
            feed = ensure_feed(connection, Owner.METER, meter_id, USE, zone)
            span = clock.day_start(days[0], zone), clock.day_end(days[1], zone)
            if is_undo:
                moved = withdrawals.restore(connection, feed, span, run.run_id)
            else:
                moved = withdrawals.withdraw(connection, feed, span, note, run.run_id)
            if len(moved):
                action = Logged.READINGS_RESTORED if is_undo else Logged.READINGS_WITHDRAWN
                done = (
                    f"{'Put back' if is_undo else 'Withdrew'} the readings of {words.days(*days)}."
                )
                entry = LogEntry(Person.at_terminal(), action, Owner.METER, meter_id, done, note)
                audit_log.record(connection, entry)
    if len(moved):
        return moved
    advice = "its readings run from {} to {}".format(*feed.days) if feed.days else "it has none"
    if is_undo:
        advice = "withdrawals are listed in mart.quality_findings"
    raise ConfigError(
        f"{meter_id} has no {'withdrawn reading to put back' if is_undo else 'reading'} that "
        f"starts from {days[0]} to {days[1]}; {advice}"
    )
