"""Reads a week's totals and its mail from the mart. `sites` is None for the whole portfolio."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from sqlalchemy import Connection

from meterline.schemas.mart_rows import WeekRecord, WeekTotals
from meterline.sql.rows import select

_IN_SITES = "(%(sites)s::text[] IS NULL OR site_id = ANY(%(sites)s))"
_WHOLE_WEEKS = "mart.meter_weeks WHERE status IN ('ok', 'prorated') AND measured IS NOT NULL"
# A building's or a contract's figures sum its meters, so they show only if all of those do.
_SHOWN = f"""CASE
    WHEN building_id IS NOT NULL THEN (
        SELECT bool_and({_IN_SITES}) FROM mart.meters m WHERE m.building_id = own.building_id)
    WHEN contract_id IS NOT NULL THEN (
        SELECT bool_and({_IN_SITES}) FROM mart.contract_members m
        WHERE m.contract_id = own.contract_id)
    ELSE {_IN_SITES}
END OR %(sites)s::text[] IS NULL"""
_ITEM = (
    "site_id, kind, urgency, priority, started_on, message, current_message, alert_id, "
    "cost_per_week, currency, evidence, actions, acknowledged_at, assigned_to"
)


def latest_week(connection: Connection, meters: Sequence[str], until: date) -> date | None:
    """The last Monday, up to `until`, that half of the meters with any week have reached."""
    statement = f"""
        SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY period_start DESC) AS day
        FROM unnest(%(meters)s::text[]) own (name), LATERAL (
            SELECT period_start FROM {_WHOLE_WEEKS} AND meter_id = own.name
                AND period_start <= %(until)s ORDER BY period_start DESC LIMIT 1
        ) latest
    """
    day: date | None = select(connection, statement, meters=list(meters), until=until)[0]["day"]
    return day


def load_week_totals(
    connection: Connection, monday: date, sites: Sequence[str] | None, meters: Sequence[str]
) -> WeekTotals:
    """`meters` are those that are summed, of which no two measure the same energy."""
    scope = None if sites is None else list(sites)
    rows = partial(select, connection, monday=monday, sites=scope, meters=list(meters))
    week = f"{_WHOLE_WEEKS} AND meter_id = ANY(%(meters)s) AND period_start = %(monday)s"
    return WeekTotals(
        monday=monday,
        costs=rows(
            f"SELECT currency, {_sums('cost', 'excess_cost', 'change_on_year_cost')} "
            f"FROM {week} AND cost IS NOT NULL GROUP BY 1 ORDER BY meter_count DESC, 1"
        ),
        uses=rows(
            f"SELECT fuel, unit, {_sums('measured', 'excess', 'change_on_year')}, "
            "count(*) FILTER (WHERE cost IS NULL) AS unpriced_count "
            f"FROM {week} GROUP BY 1, 2 ORDER BY meter_count DESC, 1, 2"
        ),
        fuel_costs=rows(
            "SELECT fuel, unit, currency, sum(cost) AS cost "
            f"FROM {week} AND cost IS NOT NULL GROUP BY 1, 2, 3 ORDER BY 3"
        ),
        lacking=[
            row["meter_id"]
            for row in rows(
                "SELECT unnest(%(meters)s::text[]) AS meter_id UNION SELECT meter_id "
                f"FROM mart.meters WHERE status = 'misconfigured' AND {_IN_SITES} "
                f"EXCEPT SELECT meter_id FROM {week} ORDER BY 1"
            )
        ],
    )


def load_week_record(
    connection: Connection, monday: date, sites: Sequence[str] | None, meters: Sequence[str]
) -> WeekRecord:
    rows = partial(select, connection, monday=monday, sites=None if sites is None else list(sites))
    return WeekRecord(
        week=load_week_totals(connection, monday, sites, meters),
        sites=sites,
        items=rows(
            f"""
            SELECT * FROM (
                SELECT meter_id, NULL AS building_id, NULL AS contract_id, {_ITEM}
                FROM mart.attention_items
                UNION ALL
                SELECT NULL, building_id, contract_id, {_ITEM} FROM mart.portfolio_attention
            ) own WHERE {_SHOWN}
            ORDER BY cost_per_week DESC NULLS LAST, priority, started_on, meter_id, message
            """
        ),
        resolved=rows(
            f"""
            SELECT * FROM (
                SELECT meter_id, site_id, NULL AS building_id, contract_id, alert_id, kind,
                    resolved_on, resolution, NULL::float8 AS cost_per_year, currency
                FROM mart.alerts a WHERE NOT is_withdrawn AND NOT EXISTS (
                    -- Of alerts with one cause, the last to resolve speaks for all.
                    SELECT FROM mart.alerts b
                    WHERE coalesce(b.grouped_with, b.alert_id)
                            = coalesce(a.grouped_with, a.alert_id)
                        AND (coalesce(b.resolved_on, 'infinity'), b.alert_id)
                            > (a.resolved_on, a.alert_id)
                )
                UNION ALL
                SELECT meter_id, site_id, NULL, NULL, NULL, kind, ended_on, NULL, cost_per_year,
                    currency
                FROM mart.waste WHERE status = 'stopped'
            ) own WHERE resolved_on BETWEEN %(monday)s AND %(monday)s + 6 AND ({_SHOWN})
            ORDER BY cost_per_year DESC NULLS LAST, resolved_on, meter_id, kind
            """
        ),
    )


def _sums(amount: str, excess: str, change: str) -> str:
    """Each comparison is over the meters that have both of its sides."""
    compared = (
        f"count({column}) AS {name}_count, sum({column}) AS {name}, "
        f"sum({column}) / nullif(greatest(sum({amount} - {column}), 0), 0) AS {name}_fraction"
        for name, column in (("excess", excess), ("change_on_year", change))
    )
    return f"count(*) AS meter_count, sum({amount}) AS amount, {', '.join(compared)}"
