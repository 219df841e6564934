"""Reads from the mart the finer series of a meter's page, which only its charts draw."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import Connection

from meterline.schemas.mart_rows import MeterRecord, MeterSeries
from meterline.sql.mart.page_rows import last_day_of, zone_of
from meterline.sql.mart.reading import Statements
from meterline.sql.rows import Row

_RECENT = timedelta(days=450)
_BASELINE_DRAWN = timedelta(days=365)
_PROFILED_DAYS = 28
_MAPPED_WEEKS = 13
_MOST_CUMULATIVE_POINTS = 80

_PREDICTED = "meter_id = %(m)s AND kind = %(kind)s AND local_day BETWEEN {} AND {}"
_DAYS = f"""
    SELECT local_day, predicted, measured, temperature_c, modelled_hours
    FROM mart.predictions_daily WHERE {_PREDICTED} ORDER BY local_day
"""
_LAST_USABLE = f"""(
    SELECT max(local_day) FROM mart.predictions_daily
    WHERE {_PREDICTED.format("%(first)s", "%(last)s")}
)"""
_SERIES = Statements(
    dict.fromkeys(("m", "zone", "kind", "grain"), "text")
    | dict.fromkeys(("first", "last", "older_first", "older_last", "monday"), "date")
    | {"ends": "date[]", "ids": "text[]", "regression": "bigint"},
    rows={
        "alert_profiles": (
            "SELECT alert_id, hour_of_week, use_before, use_after FROM mart.alert_profiles "
            "WHERE alert_id = ANY(%(ids)s) ORDER BY alert_id, hour_of_week"
        ),
        "week_hours": f"""
            SELECT period_start, hourly_use FROM mart.week_hours
            WHERE meter_id = %(m)s AND period_start > %(monday)s - {7 * _MAPPED_WEEKS}
            ORDER BY period_start
        """,
    },
    columns={
        "days": f"""
            ({_DAYS.format("%(older_first)s", "%(older_last)s")})
            UNION ALL ({_DAYS.format("%(first)s", "%(last)s")})
        """,
        "cumulative": (
            "SELECT period_end, savings, savings_lower, savings_upper, savings_corrected, "
            "savings_corrected_lower, savings_corrected_upper FROM mart.savings_cumulative "
            "WHERE meter_id = %(m)s AND period_end = ANY(%(ends)s) ORDER BY period_end"
        ),
        "cusum": """
            SELECT period_start, period_end, cusum FROM mart.cusum
            WHERE meter_id = %(m)s AND %(kind)s = 'project' AND period_start <= %(last)s
            ORDER BY period_start
        """,
        "residuals": """
            SELECT period_start, period_end, usable_days, temperature, residual, model_residual
            FROM mart.regression_rows
            WHERE (meter_id, phase, baseline_id) = (%(m)s, 'baseline', %(regression)s)
            ORDER BY period_start
        """,
        "week": f"""
            SELECT date_part('isodow', local_day)::int AS weekday,
                date_part('hour', interval_start AT TIME ZONE %(zone)s)::int AS hour,
                avg(predicted) AS predicted, avg(measured) AS measured, max(local_day) AS last_day
            FROM mart.predictions
            WHERE {_PREDICTED.format(f"{_LAST_USABLE} - {_PROFILED_DAYS - 1}", "%(last)s")}
                AND %(grain)s <> 'billed' AND (%(kind)s, %(grain)s) <> ('tracking', 'hourly')
            GROUP BY 1, 2
        """,
        "week_profile": """
            SELECT measured, baseline, is_open FROM mart.week_profiles WHERE meter_id = %(m)s
            ORDER BY hour_of_week
        """,
    },
)


def load_series(connection: Connection, records: Sequence[MeterRecord]) -> list[MeterSeries]:
    cases = list(map(_series_wanted, records))
    results = zip(cases, _SERIES.read(connection, cases), strict=True)
    return [MeterSeries(case["first"], **found) for case, found in results]


def _series_wanted(record: MeterRecord) -> Row:
    meter, baseline = record.meter, record.baseline
    last = last_day_of(meter)
    week = record.latest_week
    own = {"m": meter["meter_id"], "monday": week and week["period_start"]}
    if baseline is None or baseline["status"] != "fitted":
        return own | {"first": last}
    first, window_end = last - _RECENT, baseline["window_end"]
    if record.to_date and record.to_date["period"] != "to_date":
        first = record.to_date["period_start"]
    earliest = max(baseline["window_start"], window_end - _BASELINE_DRAWN)
    if baseline["kind"] == "project" and window_end >= first:
        first = min(first, earliest)
    # The unresolved alerts are explained, or else the latest that can be.
    diagnosed = [each for each in record.alerts if each["diagnosis"] and not each["is_withdrawn"]]
    explained = [each for each in diagnosed if each["resolved_on"] is None] or diagnosed[:1]
    return own | {
        "zone": zone_of(meter),
        "kind": baseline["kind"],
        "grain": baseline["grain"],
        "first": first,
        "last": last,
        "older_first": earliest,
        "older_last": window_end if window_end < first else None,
        "regression": record.regressions[-1]["baseline_id"] if record.regressions else None,
        "ends": _cumulative_ends(record),
        "ids": [alert["alert_id"] for alert in explained],
    }


def _cumulative_ends(record: MeterRecord) -> list[date]:
    total = record.to_date
    if total is None or total["savings"] is None or total["period"] != "to_date":
        return []
    if record.meter["grain"] == "billed":
        return [month["period_end"] for month in record.months]
    length = (total["period_end"] - total["period_start"]).days + 1
    step = -(-length // _MOST_CUMULATIVE_POINTS)
    return [total["period_end"] - timedelta(days=back) for back in range(0, length, step)]
