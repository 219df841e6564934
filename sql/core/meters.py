"""The stored list of sites and meters, and each meter's state."""

from sqlalchemy import Connection

from meterline.schemas.config.buildings import Described
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import MeterStatus
from meterline.sql.rows import Row, execute, replace_rows, select


def sync_portfolio(connection: Connection, portfolio: Portfolio) -> None:
    """A meter that has left the configuration is retired, and keeps all its data."""
    config = portfolio.config
    sites = [
        {"site_id": site_id, "timezone": site.timezone, "country": site.country}
        for site_id, site in config.sites.items()
    ]
    replace_rows(connection, "core.sites", ["site_id"], sites)
    outermost = set(portfolio.nesting.outermost(config.meters))
    whole = {name for own in portfolio.whole_building_meters.values() for name in own}
    meters: list[Row] = [
        {
            "meter_id": meter_id,
            "site_id": meter.site,
            "fuel": meter.fuel,
            "meter_group": meter.group,
            "model": meter.model,
            "baseline_start": meter.project and meter.project.baseline[0],
            "baseline_end": meter.project and meter.project.baseline[1],
            "reporting_start": meter.project and meter.project.reporting_start,
            "expected_savings": meter.project and meter.project.expected_savings,
            "reporting_end": meter.project and meter.project.reporting_end,
            "part_of": meter.part_of,
            "same_as": meter.same_as,
            "renamed_from": meter.renamed_from,
            "circuits": portfolio.nesting.around(meter_id),
            "building_id": portfolio.building_of.get(meter_id),
            "is_outermost": meter_id in outermost,
            "is_whole_building": meter_id in whole,
        }
        | (meter.project or Described()).description
        for meter_id, meter in config.meters.items()
    ]
    replace_rows(connection, "core.meters", ["meter_id"], meters)
    misconfigured = [
        {"meter_id": meter_id, "fault": MeterStatus.MISCONFIGURED, "fault_message": message}
        for meter_id, message in portfolio.meter_errors.items()
    ]
    replace_rows(connection, "core.meters", ["meter_id"], misconfigured)
    execute(
        connection,
        """
        UPDATE core.meters SET fault_message = NULL,
            fault = CASE WHEN meter_id <> ALL(%(sound)s::text[]) THEN 'retired' END
        WHERE meter_id <> ALL(%(misconfigured)s::text[]) AND CASE
            WHEN meter_id = ANY(%(sound)s::text[]) THEN fault IN ('retired', 'misconfigured')
            ELSE fault IS DISTINCT FROM 'retired' END
        """,
        sound=list(config.meters),
        misconfigured=list(portfolio.meter_errors),
    )


def meters_at(connection: Connection, site_id: str) -> list[str]:
    """Retired and misconfigured meters too, since they may come back."""
    statement = "SELECT meter_id FROM core.meters WHERE site_id = %(site_id)s"
    return [row["meter_id"] for row in select(connection, statement, site_id=site_id)]


def set_failed(connection: Connection, run_id: int, clear_others: bool) -> None:
    """Marks the meters that failed in a run, or whose site's weather did."""
    execute(
        connection,
        """
        UPDATE core.meters m
        SET fault = CASE WHEN now.message IS NOT NULL THEN 'failed' END, fault_message = now.message
        FROM (
            SELECT meter_id, min(f.message) AS message FROM core.meters
            LEFT JOIN core.failures f ON f.run_id = %(run_id)s
                AND f.owner_id = CASE f.owner WHEN 'meter' THEN meter_id ELSE site_id END
            GROUP BY meter_id
        ) now
        WHERE now.meter_id = m.meter_id AND coalesce(m.fault, 'failed') = 'failed'
            AND now.message IS DISTINCT FROM m.fault_message
            AND (now.message IS NOT NULL OR %(clear_others)s)
        """,
        run_id=run_id,
        clear_others=clear_others,
    )
