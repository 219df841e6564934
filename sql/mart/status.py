"""Each meter's state, as the `status` command shows it."""

from sqlalchemy import Connection

from meterline.schemas.findings import DOUBTS
from meterline.sql.mart.lately_rows import LATEST, LATEST_WINDOW, OPEN_ALERTS
from meterline.sql.rows import Row, select
from meterline.sql.schema import ATTENTION_ORDER


def meter_statuses(connection: Connection, is_ranked: bool) -> list[Row]:
    """The rank by need of attention takes half of the time, and is NULL unless it is asked for."""
    return select(
        connection,
        f"""
        SELECT m.meter_id, m.site_id, m.fuel, m.status, m.status_message, m.unit,
            s.period_start, s.period_end, s.savings, s.savings_fraction, s.savings_lower,
            s.savings_upper, s.confidence, s.band_status, s.data_coverage,
            m.published_through, m.last_reading_at, m.is_stale,
            coalesce(b.warnings, '{{}}') AS warnings, b.refusal, {OPEN_ALERTS},
            s.savings_held, s.is_held, s.savings_payable, s.savings_shared,
            s.status AS savings_status, s.energy_coverage, s.estimated_readings_fraction,
            s.band_limits,
            ARRAY(
                SELECT DISTINCT h.cause FROM mart.holds h WHERE h.meter_id = m.meter_id ORDER BY 1
            ) AS hold_causes,
            coalesce(r.messages, '{{}}') AS payment_warnings,
            s.savings_corrected, s.savings_corrected_lower, s.savings_corrected_upper,
            s.comparison_status, s.paid_on, s.currency, s.cost_savings, s.cost_savings_payable,
            s.cost_savings_held, s.incentive_currency, s.incentive_payable, s.incentive_held,
            s.carbon_savings_kg, y.savings AS savings_rolling_year,
            y.cost_savings AS cost_savings_rolling_year, a.attention_rank, a.cost_per_week,
            s.cost_status, m.building_id, s.payee_kind, s.netted_in, s.verdict,
            m.expected_savings, s.savings_certain, {LATEST}
        FROM mart.meters m
        LEFT JOIN mart.savings_to_date s USING (meter_id)
        LEFT JOIN mart.savings_rolling_year y USING (meter_id)
        LEFT JOIN (SELECT * FROM mart.attention WHERE {is_ranked}) a USING (meter_id)
        LEFT JOIN mart.baselines b ON b.meter_id = m.meter_id AND b.is_current
            AND b.kind = CASE WHEN m.reporting_start IS NULL THEN 'tracking' ELSE 'project' END
        LEFT JOIN (
            SELECT meter_id, array_agg(message ORDER BY kind) AS messages FROM mart.reviews
            WHERE kind IN ('overpaid', 'same_source', 'overlapping_closings') GROUP BY meter_id
        ) r ON r.meter_id = m.meter_id
        {LATEST_WINDOW}
        ORDER BY m.meter_id
        """,
    )


def reading_notes(connection: Connection, run_id: int | None) -> list[Row]:
    """The notes that stand on feeds, and each other kind of oddity that a run has found in them.

    Feeds of which the same is said share a row, whose `owners` names them. Doubts are left to
    mart.problems.
    """
    return select(
        connection,
        """
        WITH said AS (
            SELECT f.owner || ' ' || f.owner_id AS owner, q.kind,
                (array_agg(q.detail ORDER BY q.interval_start))[1] AS detail, count(*) - 1 AS more
            FROM core.findings q JOIN core.feeds f USING (feed_id)
            LEFT JOIN core.meters m ON (f.owner, f.owner_id) = ('meter', m.meter_id)
            WHERE m.fault IS DISTINCT FROM 'retired' AND f.channel <> 'temperature'
                AND q.kind <> ALL(%(doubts)s) AND (
                q.origin = 'note' OR q.origin IN ('reading', 'rereading', 'withdrawal', 'own_suite')
                    AND q.found_at >= (SELECT started_at FROM core.runs WHERE run_id = %(run_id)s)
            )
            GROUP BY 1, 2, q.origin, CASE WHEN q.kind = 'assumption' THEN q.detail END
        )
        SELECT array_agg(owner ORDER BY owner) AS owners, kind, detail, more
        FROM said GROUP BY kind, detail, more
        ORDER BY 1, kind, detail
        """,
        run_id=run_id,
        doubts=list(map(str, DOUBTS)),
    )


def needs(connection: Connection) -> list[Row]:
    """All that needs a person, the most pressing first. What is about no one meter leads."""
    columns = "site_id, kind, urgency, priority, started_on, message, next_step, lines_to_paste"
    columns += ", cost_per_week, currency, stops_closing"
    return select(
        connection,
        f"""
        SELECT * FROM (
            SELECT NULL AS meter_id, building_id, {columns} FROM mart.portfolio_attention
            UNION ALL
            SELECT meter_id, NULL, {columns} FROM mart.attention_items
        ) items
        ORDER BY urgency <> 'today', meter_id IS NOT NULL, {ATTENTION_ORDER}, meter_id, message
        """,
    )


def portfolio_money(connection: Connection) -> list[Row]:
    return select(connection, "SELECT * FROM mart.portfolio_money ORDER BY period, currency")


def payable_money(connection: Connection) -> list[Row]:
    """To date, for each payee that has an amount of money."""
    return select(
        connection,
        "SELECT * FROM mart.payable WHERE period = 'to_date' "
        "AND coalesce(cost_savings_payable, incentive_payable) IS NOT NULL "
        "ORDER BY payee_kind DESC, payee_id",
    )
