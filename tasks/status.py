"""What the user is told about the meters. It imports neither Prefect nor the science."""

from pathlib import Path

from meterline.schemas.stages import MeterStatus
from meterline.sql.rows import Row
from meterline.sql.status import meter_statuses, sensor_exclusions
from meterline.sql.warehouse import open_warehouse


def load_statuses(folder: Path) -> list[Row]:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        return meter_statuses(connection)


def run_notices(folder: Path) -> list[str]:
    """What did not fail a run, and still needs a person."""
    with open_warehouse(folder) as engine, engine.begin() as connection:
        return [
            f"Warning: meter {row['meter_id']} has no baseline: {row['status_message']}"
            for row in meter_statuses(connection)
            if row["status"] == MeterStatus.BASELINE_REFUSED
        ] + [f"Warning: {row['owner']}: {row['detail']}" for row in sensor_exclusions(connection)]
