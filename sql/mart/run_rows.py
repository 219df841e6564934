"""Reads what a run's summary tells."""

from collections.abc import Sequence

from sqlalchemy import Connection

from meterline.schemas.mart_rows import Standing
from meterline.sql.rows import Row, select

_ALERT = "SELECT alert_id, kind, status, message, resolution FROM mart.alerts"
_BY_COST = "ORDER BY abs(excess_cost_per_week) DESC NULLS LAST, opened_on, alert_id"


def load_standing(connection: Connection) -> Standing:
    return Standing(
        savings=select(
            connection,
            "SELECT meter_id, s.unit, savings, savings_payable, cost_savings, currency "
            "FROM mart.savings_to_date s JOIN mart.meters m USING (meter_id) "
            "WHERE savings IS NOT NULL AND m.status <> 'retired' ORDER BY meter_id",
        ),
        alerts=select(connection, f"{_ALERT} WHERE resolved_on IS NULL {_BY_COST}"),
        holds=select(connection, "SELECT * FROM mart.holds ORDER BY meter_id, period_start, cause"),
    )


def ended_alerts(connection: Connection, run_id: int, unresolved: Sequence[str]) -> list[Row]:
    """Those resolved now, of the alerts that were unresolved before a run or that it made."""
    return select(
        connection,
        f"{_ALERT} WHERE resolved_on IS NOT NULL "
        f"AND (run_id = %(run_id)s OR alert_id = ANY(%(ids)s::text[])) {_BY_COST}",
        run_id=run_id,
        ids=list(unresolved),
    )


def warnings(connection: Connection) -> list[Row]:
    """What did not fail a run, and still needs a person."""
    return select(
        connection,
        """
        SELECT meter_id, site_id, message, w.next_step, lines_to_paste FROM (
            SELECT meter_id, site_id, kind, message, next_step, lines_to_paste FROM mart.problems
            UNION ALL
            SELECT NULL, NULL, kind, message, next_step, NULL FROM mart.portfolio_attention
            WHERE kind IN ('undelivered', 'settings_lost')
            UNION ALL
            SELECT meter_id, site_id, kind, 'It has no baseline: ' || message, NULL, NULL
            FROM mart.attention_items WHERE kind = 'baseline_refused'
        ) w JOIN core.attention_kinds k USING (kind)
        ORDER BY kind = 'baseline_refused', priority, meter_id NULLS FIRST, site_id, message
        """,
    )


def restated_count(connection: Connection, run_id: int) -> int:
    statement = "SELECT count(*) FROM core.restatements WHERE run_id = %(run_id)s"
    return int(select(connection, statement, run_id=run_id)[0]["count"])


def new_findings(connection: Connection, run_id: int) -> list[Row]:
    """Counted by feed and kind, with those that leave readings out first."""
    return select(
        connection,
        """
        SELECT CASE WHEN owner = 'meter' THEN owner_id END AS meter_id, owner_id AS site_id, kind,
            is_excluded, count(*) AS finding_count,
            (array_agg(detail ORDER BY interval_start DESC))[1] AS detail
        FROM core.findings JOIN core.feeds USING (feed_id)
        WHERE found_at >= (SELECT started_at FROM core.runs WHERE run_id = %(run_id)s)
        GROUP BY owner, owner_id, kind, is_excluded
        ORDER BY is_excluded DESC, sum(interval_end - interval_start) DESC, owner_id, kind
        """,
        run_id=run_id,
    )
