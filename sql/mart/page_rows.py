"""Reads from the mart what a meter's page shows, but for its finer series."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Connection

from meterline.schemas.config.base import suggestion
from meterline.schemas.errors import ConfigError
from meterline.schemas.findings import NOTES
from meterline.schemas.mart_rows import MeterRecord
from meterline.sql.mart.building_rows import BUILDING_TOTALS
from meterline.sql.mart.lately_rows import LATELY_OF
from meterline.sql.mart.reading import Statements
from meterline.sql.rows import ONE_METER_PLANS, execute, select
from meterline.sql.schema import ATTENTION_ORDER

_TRACKED = timedelta(days=89)
_MOST_PERSISTENCE_POINTS = 200
_MOST_EVENTS = 150
_MOST_LISTED = 12
_MOST_MEMBERS = 60
_ACKNOWLEDGED = "(acknowledged_at AT TIME ZONE %(zone)s)::date AS acknowledged_on"
NEED = (
    "kind, urgency, priority, started_on, message, current_message, next_step, lines_to_paste, "
    "cost_per_week, currency, stops_closing, alert_id, actions, acknowledged_at, acknowledgement, "
    "acknowledged_by, assigned_to, evidence, site_id"
)
FROM_OPEN_METEO = "SELECT FROM mart.inputs WHERE meter_id IS NULL AND input_name = 'open-meteo'"
_MONTHS_OF = "SELECT * FROM mart.{} WHERE meter_id = %(m)s ORDER BY period_start"
CORRECTED = (
    "savings_corrected, savings_corrected_lower, savings_corrected_upper, baseline_corrected, "
    "comparison_group, paid_on, savings_certain, savings_corrected_certain, certain_confidence"
)
_PERIODS = f"""
    SELECT period_start, period_end, phase, unit, baseline, measured, savings,
        savings_fraction, savings_lower, savings_upper, confidence, data_coverage, status,
        is_counted, is_adjusted, savings_closed, savings_held, is_held, energy_coverage,
        estimated_readings_fraction, {CORRECTED}
    FROM mart.{{}} WHERE meter_id = %(m)s ORDER BY period_start
"""
# Not one OR: each half can then use an index.
_OWN_AND_WEATHER = (
    "SELECT * FROM mart.{0} WHERE meter_id = %(m)s UNION ALL "
    "SELECT * FROM mart.{0} WHERE meter_id IS NULL AND site_id = %(site)s"
)
_FINDINGS = f"""
    SELECT * FROM ({_OWN_AND_WEATHER.format("quality_findings")}) every
    WHERE %(since)s IS NULL
        OR interval_end > %(since)s::timestamp AT TIME ZONE %(zone)s
        AND interval_start < (%(until)s + 1)::timestamp AT TIME ZONE %(zone)s
"""


def begin_reading(connection: Connection, *, of_meters: bool = False) -> None:
    """One snapshot for a whole page, so that a run at the same time cannot tear it."""
    plans = f"SELECT {ONE_METER_PLANS}" if of_meters else "SET LOCAL jit = off"
    execute(connection, f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; {plans}")


def meter_ids(connection: Connection) -> list[str]:
    rows = select(connection, "SELECT meter_id FROM mart.meters ORDER BY meter_id")
    return [row["meter_id"] for row in rows]


def require_meters(connection: Connection, wanted: Sequence[str]) -> None:
    known = meter_ids(connection) if wanted else []
    for meter_id in wanted:
        if meter_id not in known:
            advice = suggestion(meter_id, known)
            raise ConfigError(f"the warehouse has no meter {meter_id!r}; {advice}")


def is_nightly(connection: Connection, run_id: int) -> bool:
    statement = "SELECT FROM mart.runs WHERE run_id = %(run_id)s AND flow = 'nightly'"
    return bool(select(connection, statement, run_id=run_id))


_BASELINE = """
    SELECT baseline_id, kind, model, grain, status, window_start, window_end, r2, cv_rmse,
        nmbe, monthly_mape, autocorrelation, warning_messages, scheme, error_q1, error_q3,
        product_version, (fitted_at AT TIME ZONE %(zone)s)::date AS fitted_on
    FROM mart.baselines WHERE meter_id = %(m)s AND kind = %(kind)s
        AND superseded_at IS NULL AND coalesce(applies_from <= %(until)s, is_current)
    ORDER BY applies_from DESC LIMIT 1
"""
# The statements for a `MeterRecord`, each under the name of its field.
_OF_ANY_METER = {
    "baseline": _BASELINE,
    "attention": f"""
        SELECT * FROM (
            SELECT meter_id, {NEED}, {_ACKNOWLEDGED} FROM mart.attention_items
            WHERE meter_id = %(m)s
            UNION ALL
            SELECT NULL, {NEED}, {_ACKNOWLEDGED} FROM mart.portfolio_attention
            WHERE site_id = %(site)s AND alert_id IS NULL
        ) items ORDER BY {ATTENTION_ORDER}, message
    """,
    "folds": (
        "SELECT test_start, test_end, error_fraction FROM mart.cross_validation_folds "
        f"WHERE baseline_id = (SELECT baseline_id FROM ({_BASELINE}) b) ORDER BY test_start"
    ),
    "alerts": f"""
        SELECT alert_id, kind, status, started_on, opened_on, resolved_on, message, resolution,
            unit, current_message, diagnosis, grouped_with, unsent_reason, is_withdrawn,
            acknowledged_at, acknowledgement, acknowledged_by, assigned_to, {_ACKNOWLEDGED}
        FROM mart.alerts
        WHERE meter_id = %(m)s OR meter_id IS NULL AND site_id = %(site)s
        ORDER BY resolved_on IS NULL DESC, opened_on DESC, alert_id LIMIT {_MOST_EVENTS}
    """,
    "findings": f"""
        SELECT kind, is_excluded, is_left_out, detail, meter_id IS NULL AS is_weather,
            kind = ANY(%(notes)s) AS is_note,
            interval_start AT TIME ZONE %(zone)s AS local_start,
            interval_end AT TIME ZONE %(zone)s AS local_end
        FROM ({_FINDINGS}) q
        ORDER BY is_note DESC, kind = 'withdrawn' DESC, interval_end DESC, kind, detail
        LIMIT {_MOST_EVENTS}
    """,
    "finding_totals": f"""
        SELECT kind, meter_id IS NULL AS is_weather, count(*) AS finding_count,
            sum(date_part('epoch', interval_end - interval_start) / 3600)
                FILTER (WHERE is_excluded) AS excluded_hours
        FROM ({_FINDINGS}) q GROUP BY 1, 2 ORDER BY 2, 1
    """,
    "adjustments": (
        "SELECT * FROM mart.adjustments WHERE meter_id = %(m)s "
        "ORDER BY period_start, owner, adjustment_id"
    ),
    "log": "SELECT * FROM mart.audit_log WHERE meter_id = %(m)s OR site_id = %(site)s "
    "OR building_id = %(building)s ORDER BY entry_id",
    "payments": "SELECT * FROM mart.payments WHERE meter_id = %(m)s ORDER BY payment_id",
    "inputs": f"""
        SELECT input_name, input_digest, count(*) OVER () AS total,
            (interval_start AT TIME ZONE %(zone)s)::date AS first_day,
            (interval_end AT TIME ZONE %(zone)s - interval '1 second')::date AS last_day
        FROM ({_OWN_AND_WEATHER.format("inputs")}) i WHERE superseded_at IS NULL
        ORDER BY interval_end DESC NULLS LAST, input_name LIMIT {_MOST_LISTED}
    """,
    "credits_open_meteo": f"{FROM_OPEN_METEO} AND site_id = %(site)s LIMIT 1",
    "building": f"{BUILDING_TOTALS} AND b.building_id = %(building)s",
    "generation": _MONTHS_OF.format("generation_monthly"),
    "latest_week": (
        "SELECT * FROM mart.meter_weeks WHERE meter_id = %(m)s ORDER BY period_start DESC LIMIT 1"
    ),
    "out_of_hours": "SELECT * FROM mart.out_of_hours WHERE meter_id = %(m)s",
    "waste": f"""
        SELECT *, count(*) OVER () AS total FROM mart.waste WHERE meter_id = %(m)s
        ORDER BY ended_on IS NULL DESC, found_on DESC, kind LIMIT {_MOST_LISTED}
    """,
}
_OF_A_PROJECT = {
    "to_date": "SELECT * FROM mart.savings_to_date WHERE meter_id = %(m)s",
    "lately": LATELY_OF.format(
        "SELECT %(m)s UNION "
        "SELECT meter_id FROM mart.building_meters WHERE building_id = %(building)s"
    ),
    "rolling_year": "SELECT * FROM mart.savings_rolling_year WHERE meter_id = %(m)s",
    "construction": _PERIODS.format("savings_construction"),
    "normalised": "SELECT * FROM mart.savings_normalised WHERE meter_id = %(m)s AND is_current",
    "years": _PERIODS.format("savings_yearly"),
    "months": _PERIODS.format("savings_monthly"),
    "methods": (
        "SELECT * FROM mart.uncertainty WHERE meter_id = %(m)s "
        "ORDER BY is_selected DESC, half_width DESC NULLS LAST, method"
    ),
    "restatements": f"""
        SELECT period_start, savings_before, savings_after, reason, count(*) OVER () AS total,
            savings_payable_before, savings_payable_after,
            (restated_at AT TIME ZONE %(zone)s)::date AS restated_on
        FROM mart.restatements
        WHERE meter_id = %(m)s AND period = 'month'
            AND (savings_before IS DISTINCT FROM savings_after OR is_after_closing)
            AND coalesce(period_start BETWEEN %(since)s AND %(until)s, true)
        ORDER BY restated_at DESC, period_start DESC LIMIT {_MOST_LISTED}
    """,
    "members": f"""
        SELECT *, count(*) OVER () AS total FROM mart.comparison_members
        WHERE meter_id = %(m)s AND applies_from = (
            SELECT max(applies_from) FROM mart.comparison_members WHERE meter_id = %(m)s
        )
        ORDER BY weight DESC, member_id LIMIT {_MOST_MEMBERS}
    """,
    "holds": "SELECT * FROM mart.holds WHERE meter_id = %(m)s ORDER BY period_start, cause",
    "lines": (
        "SELECT * FROM mart.payable_lines WHERE (payee_kind, payee_id) = ('meter', %(m)s) "
        "ORDER BY place"
    ),
    "prices": "SELECT * FROM mart.prices WHERE meter_id = %(m)s ORDER BY place",
    "limits": "SELECT * FROM mart.programme_limits WHERE meter_id = %(m)s ORDER BY place",
    "regressions": "SELECT * FROM mart.regressions WHERE meter_id = %(m)s ORDER BY window_end",
    "terms": (
        "SELECT * FROM mart.regression_terms WHERE meter_id = %(m)s ORDER BY baseline_id, place"
    ),
    "backcasts": _MONTHS_OF.format("backcasts"),
    "peaks": _MONTHS_OF.format("demand_monthly"),
    "windows": """
        SELECT * FROM mart.demand_windows WHERE meter_id = %(m)s AND period <> 'month'
            AND NOT (period = 'year' AND period_start = %(start)s AND period_end = (
                SELECT max(period_end) FROM mart.demand_monthly WHERE meter_id = %(m)s
            ))
        ORDER BY window_name, period <> 'to_date', period DESC, period_start
    """,
}
_SINGLE_ROWS = (
    *("baseline", "building", "to_date", "rolling_year", "construction", "normalised"),
    *("latest_week", "out_of_hours"),
)
_TRACKING = """
    SELECT period_start, predicted, measured, predicted_lower, predicted_upper, confidence,
        data_coverage, is_prorated, baseline_id
    FROM mart.tracking_daily WHERE meter_id = %(m)s AND period_start >= %(first)s
    ORDER BY period_start
"""
_PERSISTENCE = f"""
    SELECT local_day, window_start, savings_fraction, expected_fraction,
        expected_fraction_lower, expected_fraction_upper, confidence
    FROM mart.persistence_daily WHERE meter_id = %(m)s AND local_day = ANY(ARRAY(
        SELECT days[generate_series(1, n, n / {_MOST_PERSISTENCE_POINTS} + 1)] FROM (
            SELECT array_agg(local_day ORDER BY local_day DESC), count(*)::int
            FROM mart.persistence_daily WHERE meter_id = %(m)s
        ) own (days, n)
    ))
    ORDER BY local_day
"""
# Part of the record, so that a revised week redraws the page.
_WEEKS = """
    SELECT period_start, measured, year_before, baseload_per_hour FROM (
        SELECT * FROM mart.meter_weeks WHERE meter_id = %(m)s ORDER BY period_start DESC LIMIT 52
    ) latest ORDER BY period_start
"""
_IF_PROJECT = "SELECT * FROM ({}) own WHERE %(start)s IS NOT NULL"
_RECORD = Statements(
    dict.fromkeys(("m", "site", "building", "zone", "kind"), "text")
    | dict.fromkeys(("start", "first", "since", "until"), "date")
    | {"notes": "text[]"},
    rows=_OF_ANY_METER | {name: _IF_PROJECT.format(text) for name, text in _OF_A_PROJECT.items()},
    columns={
        "tracking": _TRACKING,
        "persistence": _IF_PROJECT.format(_PERSISTENCE),
        "weeks": _WEEKS,
    },
)


def load_records(
    connection: Connection, meter_ids: Sequence[str], days: tuple[date, date] | None = None
) -> list[MeterRecord]:
    """In the order of their names. A meter that the warehouse lacks is left out.

    With `days`, the baseline is that of their end, and findings and restatements are theirs alone.
    """
    meters = select(
        connection,
        "SELECT * FROM mart.meters WHERE meter_id = ANY(%(ids)s) ORDER BY meter_id",
        ids=list(meter_ids),
    )
    cases = [
        {
            "m": meter["meter_id"],
            "site": meter["site_id"],
            "building": meter["building_id"],
            "zone": zone_of(meter),
            "kind": "project" if meter["reporting_start"] else "tracking",
            "start": meter["reporting_start"],
            "first": last_day_of(meter) - _TRACKED,
            "notes": list(NOTES),
            "since": days and days[0],
            "until": days and days[1],
        }
        for meter in meters
    ]
    records = []
    for meter, found in zip(meters, _RECORD.read(connection, cases), strict=True):
        found |= {name: next(iter(found[name]), None) for name in _SINGLE_ROWS}
        found["credits_open_meteo"] = bool(found["credits_open_meteo"])
        records.append(MeterRecord(meter, **found))
    return records


def zone_of(meter: Mapping[str, Any]) -> str:
    return str(meter["timezone"] or "UTC")


def last_day_of(meter: Mapping[str, Any]) -> date:
    last: date = meter["published_through"] or date(1970, 1, 1)
    return last
