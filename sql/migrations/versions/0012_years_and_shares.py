"""Project years that are settled by themselves, each meter's share, and overlaps by content."""

from collections import defaultdict
from datetime import date, timedelta
from itertools import count, groupby, pairwise

import numpy as np
from alembic import op
from sqlalchemy import Connection

from meterline.analysis.series.clock import add_months
from meterline.schemas.config.buildings import site_energy_factor
from meterline.schemas.readings import Floats
from meterline.schemas.units import conversion_factor
from meterline.sql.rows import Row, as_json, execute, insert_rows, run_script, select

revision = "0012"
down_revision = "0011"

_DAY = timedelta(days=1)

_TABLES = """
ALTER TABLE core.payments ADD terms jsonb, ADD lines jsonb;

-- Written once, with its payment. The days are the meter's own, in one project year.
CREATE TABLE core.payment_shares (
    payee_kind text NOT NULL,
    payment_id bigint NOT NULL,
    meter_id text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    savings_due float8 NOT NULL,
    incentive_due float8,
    part jsonb NOT NULL,
    FOREIGN KEY (payee_kind, payment_id) REFERENCES core.payments
);
CREATE INDEX ON core.payment_shares (meter_id);

CREATE TABLE core.settlements (
    payee_kind text NOT NULL,
    payee_id text NOT NULL,
    settlements jsonb NOT NULL,
    lines jsonb NOT NULL,
    PRIMARY KEY (payee_kind, payee_id)
);

CREATE TABLE core.monthly_totals (
    feed_id integer NOT NULL,
    term text NOT NULL,  -- of a column that is a sum; empty for the whole
    month date NOT NULL,
    sign smallint NOT NULL,
    total float8 NOT NULL,
    PRIMARY KEY (feed_id, term, month)
);
CREATE TABLE core.found_overlaps (
    place integer PRIMARY KEY,
    meter_id text NOT NULL,
    other_meter_id text NOT NULL,
    relation text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    counted_as text NOT NULL
);

ALTER TABLE core.closed_bands ADD is_before_groups boolean NOT NULL DEFAULT true,
    DROP CONSTRAINT closed_bands_pkey, ADD PRIMARY KEY (baseline_id, closed_through);
ALTER TABLE core.closed_bands ALTER is_before_groups SET DEFAULT false;
INSERT INTO core.closed_bands
SELECT DISTINCT baseline_id, c.period_end, saved_band
FROM core.baselines b JOIN core.bands USING (baseline_id)
JOIN core.closed_periods c ON (c.meter_id, c.period) = (b.meter_id, 'year')
WHERE kind = 'project' AND is_wanted AND saved_band IS NOT NULL
    AND c.figures ->> 'is_counted' = 'true' AND applies_from <= c.period_end AND NOT EXISTS (
        SELECT FROM core.closed_bands k
        WHERE k.baseline_id = b.baseline_id AND closed_through >= c.period_end
    );

ALTER TABLE core.holds ADD baseline float8, ADD measured float8,
    ADD held_by_day float8[] NOT NULL DEFAULT '{}';
ALTER TABLE core.buildings ADD incentive_changes jsonb NOT NULL DEFAULT '[]';
ALTER TABLE core.building_meters ADD member_start date, ADD member_end date;
ALTER TABLE core.events ADD splits_baseline boolean NOT NULL DEFAULT false;
ALTER TABLE core.problems ADD stops_closing boolean NOT NULL DEFAULT false;
ALTER TABLE core.attention ADD stops_closing boolean NOT NULL DEFAULT false;
ALTER TABLE core.daily_totals ADD price_below bytea, ADD price_above bytea;
UPDATE core.daily_totals SET (price_below, price_above) = (
    SELECT zeros, zeros FROM decode(repeat('00', length(baseline)), 'hex') zeros
);
ALTER TABLE core.daily_totals ALTER price_below SET NOT NULL, ALTER price_above SET NOT NULL;

-- Nothing can be closed until a run has settled the years.
UPDATE core.stage_states SET settings_digest = '' WHERE owner = 'meter' AND stage <> 'members';
UPDATE core.buildings SET inputs_digest = NULL;
"""

# Meters that a building was paid for also had rows of their own, with no money. Those are left out.
_PAYMENTS = """
SELECT p.*, ARRAY(
    SELECT meter_id FROM core.payment_meters m
    WHERE (m.payee_kind, m.payment_id) = (p.payee_kind, p.payment_id) ORDER BY meter_id
) AS meter_ids
FROM core.payments p
WHERE incentive_currency IS NOT NULL OR payee_kind = 'building' OR NOT EXISTS (
    SELECT FROM core.payment_meters WHERE (payee_kind, meter_id) = ('building', payee_id)
)
ORDER BY payee_kind, payee_id, payment_id
"""
_YEARS = """
SELECT meter_id, period_start, period_end, phase, s.unit, savings_payable, savings_held,
    CASE WHEN paid_on = 'savings_corrected' THEN savings_corrected - savings_corrected_shared
        ELSE savings - coalesce(savings_shared, 0) END AS savings,
    certain_confidence, reporting_end,
    (SELECT max(heat_content) FROM core.building_meters b WHERE b.meter_id = s.meter_id)
        AS heat_content,
    ARRAY(
        SELECT period_start FROM core.adjustments a
        WHERE (a.meter_id, a.kind) = (s.meter_id, 'no_change')
            AND a.period_start BETWEEN s.period_start AND s.period_end ORDER BY 1
    ) AS reviews,
    EXISTS (
        SELECT FROM core.restatements r WHERE r.meter_id = s.meter_id
            AND restated_at > %(closed_at)s
            AND r.period_start <= s.period_end AND r.period_end >= s.period_start
    ) AS has_moved
FROM core.savings s JOIN core.meters USING (meter_id)
WHERE meter_id = ANY(%(meters)s) AND period = 'year' AND is_counted ORDER BY period_start
"""
# What was payable from the start to each day, and for each year alone.
_PAYABLE = {
    "meter": """
        SELECT 'total' AS period, period_end, savings_payable FROM core.cumulative_savings
        WHERE meter_id = %(name)s UNION ALL
        SELECT period, period_end, savings_payable FROM core.savings
        WHERE (meter_id, period) = (%(name)s, 'year')
    """,
    "building": """
        SELECT CASE period WHEN 'year' THEN period ELSE 'total' END AS period, period_end,
            CASE period WHEN 'year' THEN savings_payable ELSE savings_payable_to_date END
                AS savings_payable
        FROM core.building_savings WHERE building_id = %(name)s AND period IN ('month', 'year')
    """,
}


def upgrade() -> None:
    connection = op.get_bind()
    run_script(connection, _TABLES)
    payments = select(connection, _PAYMENTS)
    for _, own in groupby(payments, lambda row: (row["payee_kind"], row["payee_id"])):
        _share_out(connection, list(own))
    run_script(
        connection,
        "DROP TABLE core.payment_meters; "
        "ALTER TABLE core.building_savings DROP savings_payable_to_date",
    )


def _share_out(connection: Connection, payments: list[Row]) -> None:
    """Each payment goes to the year in which it ended, and the last evens the years out."""
    last = payments[-1]
    meter_ids = sorted({name for each in payments for name in each["meter_ids"]})
    of_meters = select(connection, _YEARS, meters=meter_ids, closed_at=last["closed_at"])
    years, rate = _years(payments, of_meters), _rate(payments)
    paid, standing = _amounts(connection, last, years)
    # Energy and money, by meter and year, in the unit and the currency of the last payment.
    so_far: dict[tuple[str, int], Floats] = defaultdict(lambda: np.zeros(2))
    rows = []
    for payment in payments:
        factor = conversion_factor(payment["unit"] or "", last["unit"] or "") or 0.0
        is_alike = payment["incentive_currency"] == last["incentive_currency"]
        due = np.array([payment["savings_due"] or 0.0, payment["incentive_due"] or 0.0])
        end = sum(start <= payment["period_end"] for start, _, _ in years[1:])
        for name, weight in _weights(payment, of_meters).items():
            dues = {end: due * weight}
            if payment is last:
                own = sum(each[0] for key, each in so_far.items() if key[0] == name) + dues[end][0]
                share = own / sum(paid) if abs(sum(paid)) > 1e-6 else weight
                for number in range(end):
                    wanted = paid[number] * share * np.array([1, rate or 0.0])
                    dues[number] = wanted - so_far[name, number]
                    dues[end] -= dues[number]
            for number, (energy, money) in sorted(dues.items()):
                so_far[name, number] += (energy * factor, money * is_alike)
                (start, until, _), part = years[number], {"facts": None}
                if payment is last:
                    amount = standing[number] * weight
                    part = _part(last, name, years[number], of_meters, rate, amount)
                rows.append(
                    {key: payment[key] for key in ("payee_kind", "payment_id")}
                    | {"meter_id": name, "period_start": start, "part": part}
                    | {"period_end": max(min(until, payment["period_end"]), start)}
                    | {"savings_due": energy}
                    | {"incentive_due": money if payment["incentive_currency"] else None}
                )
    insert_rows(connection, "core.payment_shares", rows)
    if rate and _is_plausible(rate, last):
        terms = {"rate": rate, "currency": last["incentive_currency"], "unit": last["unit"]}
        execute(
            connection,
            "UPDATE core.payments SET terms = %(terms)s::jsonb "
            "WHERE (payee_kind, payment_id) = (%(payee_kind)s, %(payment_id)s)",
            terms=as_json(terms),
            payee_kind=last["payee_kind"],
            payment_id=last["payment_id"],
        )


def _years(payments: list[Row], of_meters: list[Row]) -> list[tuple[date, date, bool]]:
    """Each one's first day, its last that was paid for, and whether that is all of it."""
    last = payments[-1]
    known = [row["period_start"] for row in of_meters or payments if row["period_start"]]
    first, through = min(known, default=last["period_end"]), last["period_end"]
    starts = sorted({row["period_start"] for row in of_meters})
    if last["payee_kind"] == "building" or not starts:
        starts = [first]
    anchor = starts[-1]
    for number in count(1):
        if starts[-1] > through:
            break
        starts.append(add_months(anchor, 12 * number))
    ended = max((row["reporting_end"] or date.max for row in of_meters), default=date.max)
    years = [
        (start, min(following - _DAY, through), min(following - _DAY, ended) <= through)
        for start, following in pairwise(starts)
        if start <= through
    ]
    return years or [(through, through, False)]


def _amounts(
    connection: Connection, last: Row, years: list[tuple[date, date, bool]]
) -> tuple[list[float], list[float]]:
    """What each year was paid, and what it is to stand at.

    A closed year keeps what it was paid, and gets back what a later year took of its own bound.
    """
    rows = select(connection, _PAYABLE[last["payee_kind"]], name=last["payee_id"])
    payable = {(row["period"], row["period_end"]): row["savings_payable"] or 0.0 for row in rows}
    closed, total = (
        [until for _, until, is_closed in years if is_closed],
        last["savings_payable_to_date"],
    )
    own = [payable.get(("year", until), 0.0) for until in closed]
    pool = total if closed else 0.0
    if closed and len(closed) < len(years):
        by_days = total * (closed[-1] - years[0][0]) / (years[-1][1] - years[0][0])
        pool = payable.get(("total", closed[-1]), by_days)
    paid = [pool * (each / sum(own) if sum(own) else 1 / len(own)) for each in own]
    paid += [total - pool] * (len(closed) < len(years))
    return paid, [max(each) for each in zip(paid, [*own, 0.0], strict=False)]


def _in_payees_unit(row: Row, payment: Row) -> float:
    if payment["payee_kind"] == "building":
        return site_energy_factor(row["unit"] or "", row["heat_content"]) or 0.0
    return conversion_factor(row["unit"] or "", payment["unit"] or "") or 0.0


def _weights(payment: Row, of_meters: list[Row]) -> dict[str, float]:
    """Of the meters that had a project, by what each saved."""
    saved: dict[str, float] = defaultdict(float)
    for row in of_meters:
        if row["meter_id"] in payment["meter_ids"]:
            saved[row["meter_id"]] += (row["savings"] or 0.0) * _in_payees_unit(row, payment)
    weights = {name: max(saved[name], 1e-9) for name in list(saved) or payment["meter_ids"]}
    return {name: each / sum(weights.values()) for name, each in weights.items()}


def _part(
    last: Row,
    meter_id: str,
    year: tuple[date, date, bool],
    of_meters: list[Row],
    rate: float | None,
    payable: float,
) -> Row:
    part: Row = {"facts": None, "is_year_closed": year[2], "savings_payable": payable}
    part["incentive_payable"] = rate and payable * rate
    if rate and _is_plausible(rate, last):
        part |= {"rates": [[year[0], rate]], "rate_unit": last["unit"]}
    for row in of_meters:
        if (row["meter_id"], row["period_start"]) == (meter_id, year[0]):
            factor = _in_payees_unit(row, last)
            amounts = {name: (row[name] or 0.0) * factor for name in ("savings", "savings_held")}
            part["net_savings"] = amounts["savings"] - amounts["savings_held"]
            part["certain_confidence"] = row["certain_confidence"]
            if not row["has_moved"] and (not rate or "rates" in part):
                part["facts"] = {"amounts": amounts, "reviews": row["reviews"]}
    return part


def _rate(payments: list[Row]) -> float | None:
    """The latest that can be told, in the unit and the currency of the last payment."""
    last = payments[-1]
    for each in reversed(payments):
        is_alike = all(each[name] == last[name] for name in ("unit", "incentive_currency"))
        if is_alike and each["incentive_payable_to_date"] and each["savings_payable_to_date"]:
            return float(each["incentive_payable_to_date"] / each["savings_payable_to_date"])
    return None


def _is_plausible(rate: float, last: Row) -> bool:
    """A rate that was typed in cents can still be corrected."""
    if last["incentive_currency"] not in ("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "SGD", "USD"):
        return True
    for_a_kwh = rate * (conversion_factor("kWh", last["unit"] or "") or 0)
    return not for_a_kwh or 0.002 <= for_a_kwh <= 3
