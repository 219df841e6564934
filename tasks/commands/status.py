"""What the user is told about the meters. It imports neither Prefect nor the science."""

from collections.abc import Sequence
from pathlib import Path

from meterline.schemas.findings import DOUBTS
from meterline.schemas.pipeline import MeterStatus
from meterline.sql.mart.page_rows import require_meters
from meterline.sql.mart.status import (
    meter_statuses,
    open_alert_count,
    reading_notes,
    sensor_exclusions,
    wider_alerts,
)
from meterline.sql.payable.holds import holds_of
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.alerts.deliver import undelivered, unknown_sites


def load_statuses(folder: Path) -> list[Row]:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        return meter_statuses(connection)


def load_holds(folder: Path, meter_ids: Sequence[str]) -> list[Row]:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        require_meters(connection, meter_ids)
        return holds_of(connection, meter_ids)


def load_wider_alerts(folder: Path) -> list[Row]:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        return wider_alerts(connection)


def load_notes(folder: Path, run_id: int | None = None) -> list[str]:
    """What the readers assumed or doubt, with what they found in one run."""
    with open_warehouse(folder) as engine, engine.begin() as connection:
        return [_note(row) for row in reading_notes(connection, run_id)]


def _note(row: Row) -> str:
    owners, level = row["owners"], "Warning" if row["kind"] in DOUBTS else "Note"
    others = f" and {len(owners) - 3} more" if owners[3:] else ""
    more = f" ({row['more']} more like it are in mart.quality_findings)" if row["more"] else ""
    return f"{level}: {', '.join(owners[:3])}{others}: {row['detail']}{more}"


def run_notices(folder: Path, run_id: int | None = None) -> list[str]:
    """What did not fail a run, and still needs a person."""
    notices = [f"Warning: {line}" for line in (*undelivered(folder), *unknown_sites(folder))]
    with open_warehouse(folder) as engine, engine.begin() as connection:
        if count := open_alert_count(connection):
            notices.append(f"Open alerts: {count}; see `meterline alerts`.")
        statuses = meter_statuses(connection)
        if count := sum(bool(row["is_held"] and row["hold_causes"]) for row in statuses):
            notices.append(f"Meters with held savings: {count}; see `meterline holds`.")
        notices += [
            f"Warning: meter {row['meter_id']} has no baseline: {row['status_message']}"
            for row in statuses
            if row["status"] == MeterStatus.BASELINE_REFUSED
        ]
        notices += [f"Warning: {r['owner']}: {r['detail']}" for r in sensor_exclusions(connection)]
    return notices + load_notes(folder, run_id)
