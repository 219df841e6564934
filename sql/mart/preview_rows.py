"""Reads the figures that a preview sets side by side."""

from collections.abc import Collection

from sqlalchemy import Connection

from meterline.sql.rows import Row, select

_FIGURES = (
    "unit, savings, savings_lower, savings_upper, savings_held, savings_payable, currency, "
    "cost_savings, cost_savings_held, cost_savings_payable, incentive_currency, incentive_payable"
)


def totals(
    connection: Connection,
    meter_ids: Collection[str],
    building_ids: Collection[str],
    contract_ids: Collection[str],
) -> dict[tuple[str, str], Row]:
    """To date, by kind of payee and name."""
    rows = select(
        connection,
        f"""
        SELECT 'meter' AS kind, meter_id AS name, savings_corrected, {_FIGURES}
        FROM mart.savings_to_date WHERE meter_id = ANY(%(meters)s)
        UNION ALL
        SELECT 'building', building_id, NULL, {_FIGURES} FROM mart.building_savings
        WHERE building_id = ANY(%(buildings)s) AND period = 'to_date'
        UNION ALL
        SELECT 'contract', contract_id, NULL, NULL, NULL, NULL, NULL, NULL, NULL, min(currency),
            sum(cost_savings), sum(cost_savings_held), sum(cost_savings_payable), min(currency),
            sum(amount_earned)
        FROM mart.contract_years WHERE contract_id = ANY(%(contracts)s) GROUP BY contract_id
        """,
        meters=list(meter_ids),
        buildings=list(building_ids),
        contracts=list(contract_ids),
    )
    return {(row["kind"], row["name"]): row for row in rows}


def claims(
    connection: Connection,
    meter_ids: Collection[str],
    building_ids: Collection[str],
    contract_ids: Collection[str],
) -> dict[tuple[object, ...], float]:
    """For each year of each: what is payable, and the savings that are not held."""
    rows = select(
        connection,
        """
        SELECT kind, name, period_start, place, coalesce(amount, 0) AS amount FROM (
            SELECT 'meter', meter_id, period_start, ARRAY[savings - coalesce(savings_held, 0),
                savings_corrected - coalesce(savings_held, 0), savings_payable,
                cost_savings_payable, incentive_payable]
            FROM mart.savings_yearly WHERE meter_id = ANY(%(meters)s) AND is_counted
            UNION ALL
            SELECT 'building', building_id, period_start,
                ARRAY[savings_payable, cost_savings_payable, incentive_payable]
            FROM mart.building_savings WHERE building_id = ANY(%(buildings)s) AND period = 'year'
            UNION ALL
            SELECT 'contract', contract_id, period_start, ARRAY[cost_savings_payable, amount_earned]
            FROM mart.contract_years WHERE contract_id = ANY(%(contracts)s)
        ) years (kind, name, period_start, amounts),
            unnest(amounts) WITH ORDINALITY each (amount, place)
        """,
        meters=list(meter_ids),
        buildings=list(building_ids),
        contracts=list(contract_ids),
    )
    return {(r["kind"], r["name"], r["period_start"], r["place"]): r["amount"] for r in rows}


def signs(connection: Connection, meter_ids: Collection[str]) -> set[str]:
    """All else that an adjustment could change, rounded so that only a real change shows."""
    rows = select(
        connection,
        """
        WITH own AS (SELECT unnest(%(meters)s::text[]) AS meter_id)
        SELECT concat_ws(' ', meter_id, period_start, baseline::float4, measured::float4) AS sign
        FROM mart.savings_monthly JOIN own USING (meter_id)
        UNION ALL SELECT concat_ws(' ', meter_id, window_start, fingerprint)
        FROM core.baselines JOIN own USING (meter_id) WHERE superseded_at IS NULL
        UNION ALL SELECT concat_ws(' ', meter_id, sum(predicted)::float4, sum(measured)::float4)
        FROM mart.tracking_daily JOIN own USING (meter_id) GROUP BY meter_id
        UNION ALL SELECT concat_ws(' ', meter_id, cause, period_start, period_end)
        FROM mart.holds JOIN own USING (meter_id)
        UNION ALL SELECT concat_ws(' ', meter_id, period_start, status)
        FROM mart.events JOIN own USING (meter_id)
        """,
        meters=list(meter_ids),
    )
    return {row["sign"] for row in rows}


def items(connection: Connection, meter_ids: Collection[str]) -> list[Row]:
    return select(
        connection,
        "SELECT meter_id, kind, message, jsonb_array_length(evidence) AS sign_count "
        "FROM mart.attention_items WHERE meter_id = ANY(%(meters)s) ORDER BY 1, 2, 3",
        meters=list(meter_ids),
    )
