"""Stored holds, and what other meters have to do with a project's savings."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection

from meterline.schemas.config.sources import Source
from meterline.sql.rows import Row, replace_rows, select

# Two meters are one if most of their readings over so many closed days are identical.
_DAYS_COMPARED = 200


def holds_of(connection: Connection, meter_ids: Sequence[str]) -> list[Row]:
    """As the mart shows them; with no names, those of every meter."""
    chosen = "meter_id = ANY(%(names)s::text[])" if meter_ids else "true"
    statement = f"SELECT * FROM mart.holds WHERE {chosen} ORDER BY meter_id, period_start, cause"
    return select(connection, statement, names=list(meter_ids))


def replace_overlaps(
    connection: Connection, meter_id: str, others: Collection[str], inner: Collection[str]
) -> None:
    """A project that is misconfigured is remembered, as its figures still stand."""
    replace_rows(
        connection,
        "core.overlapping_projects",
        ["meter_id", "other_meter_id"],
        [{"meter_id": meter_id, "other_meter_id": n, "is_inner": n in inner} for n in others],
        "meter_id = %(meter_id)s AND other_meter_id NOT IN "
        "(SELECT meter_id FROM core.meters WHERE fault = 'misconfigured')",
        meter_id=meter_id,
    )


def counting_projects(connection: Connection, meter_id: str) -> list[Row]:
    """The published totals of the projects that count before this one."""
    return select(
        connection,
        """
        SELECT s.meter_id, o.is_inner, s.unit, s.period_start
        FROM core.overlapping_projects o
        JOIN core.savings s ON (s.meter_id, s.period) = (o.other_meter_id, 'to_date')
        JOIN core.meters m ON m.meter_id = s.meter_id
        WHERE o.meter_id = %(meter_id)s AND s.period_end IS NOT NULL
            AND m.fault IS DISTINCT FROM 'retired'
        ORDER BY s.meter_id
        """,
        meter_id=meter_id,
    )


def projects_counting_after(connection: Connection, meter_id: str) -> list[str]:
    statement = "SELECT meter_id FROM core.overlapping_projects WHERE other_meter_id = %(m)s"
    return sorted(row["meter_id"] for row in select(connection, statement, m=meter_id))


def paid_to_former_projects(
    connection: Connection,
    meter_id: str,
    source: Source | None,
    circuits: Collection[str],
    building_id: str | None,
) -> list[Row]:
    """What projects that are no longer in the settings were paid for some of the same energy.

    A building's payment has no share for each meter, and `building_id` sets off its own.
    """
    return select(
        connection,
        """
        SELECT paid.* FROM (
            SELECT meter_id, m.circuits, min(p.period_start) AS period_start,
                max(p.period_end) AS period_end, max(p.unit) AS unit,
                CASE WHEN bool_and(payee_kind = 'meter') THEN sum(savings_due) END AS savings_paid
            FROM mart.ledger p JOIN core.payment_meters USING (payee_kind, payment_id)
            JOIN core.meters m USING (meter_id)
            WHERE (m.fault = 'retired' OR m.reporting_start IS NULL)
                AND (payee_kind, payee_id) IS DISTINCT FROM ('building', %(building_id)s::text)
                AND m.fuel = (SELECT fuel FROM core.meters WHERE meter_id = %(meter_id)s)
            GROUP BY meter_id, m.circuits
            HAVING min(p.period_start) IS NOT NULL AND sum(p.savings_due) > 1e-6
        ) paid
        WHERE paid.circuits && %(circuits)s::text[] OR EXISTS (
            SELECT FROM core.lineage l
            WHERE l.meter_id = paid.meter_id AND l.settings #>> '{meter,source,path}' = %(path)s
                AND l.settings #>> '{meter,source,column}' IS NOT DISTINCT FROM %(column)s::text
        ) OR (
            SELECT avg((own.amounts = theirs.amounts)::int) > 0.5
            FROM core.feeds f
            JOIN core.reading_days own USING (feed_id)
            JOIN core.reading_days theirs USING (day)
            JOIN core.feeds retired ON retired.feed_id = theirs.feed_id
            WHERE (f.owner, f.owner_id, f.channel) = ('meter', %(meter_id)s, 'use')
                AND (retired.owner, retired.owner_id, retired.channel)
                    = ('meter', paid.meter_id, 'use')
                AND day BETWEEN paid.period_end - %(days)s AND paid.period_end
                AND day >= paid.period_start AND 0 <> ANY(own.amounts)
        )
        ORDER BY paid.meter_id
        """,
        meter_id=meter_id,
        circuits=sorted(circuits),
        path=source and source.path,
        column=source and source.column,
        days=_DAYS_COMPARED,
        building_id=building_id,
    )
