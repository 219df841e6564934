"""What has lately gone from the settings, whether by intent or with a file that was cut short."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from meterline.sql.rows import replace_rows, select


class Setting(NamedTuple):
    kind: str  # meter, project, adjustment, site adjustment or alert target
    belongs_to: str  # the meter or site; empty for a target
    name: str = ""


def stored_settings(connection: Connection) -> set[Setting]:
    """Those that the last run worked with, without the adjustments that a meter inherits."""
    rows = select(
        connection,
        """
        WITH m AS (SELECT * FROM core.meters WHERE fault IS DISTINCT FROM 'retired')
        SELECT 'meter' AS kind, meter_id AS belongs_to, '' AS name FROM m WHERE site_id IS NOT NULL
        UNION SELECT 'project', meter_id, '' FROM m WHERE reporting_start IS NOT NULL
        UNION SELECT CASE owner WHEN 'site' THEN 'site adjustment' ELSE 'adjustment' END,
            CASE owner WHEN 'site' THEN site_id ELSE meter_id END, adjustment_id
        FROM core.adjustments JOIN m USING (meter_id) WHERE strpos(adjustment_id, ': ') = 0
        UNION SELECT 'alert target', '', target FROM core.alert_targets
        """,
    )
    return {Setting(**row) for row in rows}


def departures(connection: Connection) -> dict[Setting, date]:
    """With the day on which each was first missed."""
    rows = select(connection, "SELECT * FROM core.departures")
    return {Setting(row["kind"], row["belongs_to"], row["name"]): row["left_on"] for row in rows}


def replace_departures(connection: Connection, gone: Collection[tuple[Setting, date]]) -> None:
    rows = [setting._asdict() | {"left_on": day} for setting, day in gone]
    replace_rows(connection, "core.departures", Setting._fields, rows, "true")
