"""Reads what tells whether a project is saving now, for `analysis/savings/lately.py`."""

# Columns, and the join that they need, for a statement with mart.meters as `m` and
# mart.savings_to_date as `s`.
OPEN_ALERTS = """
    ARRAY(
        SELECT kind FROM mart.alerts
        WHERE resolved_on IS NULL AND meter_id = m.meter_id ORDER BY kind
    ) AS open_alerts
"""
LATEST = """
    m.reporting_end, latest.*, s.is_held AND EXISTS (
        SELECT FROM mart.holds WHERE meter_id = m.meter_id AND is_ongoing
    ) AS is_holding
"""
LATELY = f"m.is_stale, {OPEN_ALERTS}, {LATEST}"
LATEST_WINDOW = """
    LEFT JOIN LATERAL (
        SELECT window_start, local_day AS window_end, status AS window_status,
            savings_fraction AS window_fraction, expected_fraction AS window_expected
        FROM mart.persistence_daily WHERE meter_id = m.meter_id ORDER BY local_day DESC LIMIT 1
    ) latest ON true
"""
# Of the meters whose names a statement gives.
LATELY_OF = f"""
    SELECT m.meter_id, m.fuel, m.status, m.published_through, m.expected_savings, s.savings,
        s.savings_lower, s.savings_certain, {LATELY}
    FROM mart.meters m JOIN mart.savings_to_date s USING (meter_id) {LATEST_WINDOW}
    WHERE m.meter_id = ANY(ARRAY({{}})) ORDER BY m.meter_id
"""
