"""What was paid for a meter's energy under projects that have left the settings."""

from collections.abc import Collection

from sqlalchemy import Connection

from meterline.schemas.config.sources import Source
from meterline.sql.rows import Row, select

# Two meters are one if most of their readings over so many closed days are identical.
_DAYS_COMPARED = 200


def paid_to_former_projects(
    connection: Connection,
    meter_id: str,
    source: Source | None,
    circuits: Collection[str],
) -> list[Row]:
    """What projects that are no longer in the settings were paid, by year, for the same energy.

    It is NULL where a building was paid, as its other fuels had a part in that.
    """
    return select(
        connection,
        """
        SELECT paid.* FROM (
            SELECT meter_id, m.circuits, period_start, max(period_end) AS period_end,
                max(p.unit) AS unit,
                CASE WHEN bool_and(payee_kind = 'meter') THEN sum(savings_due) END AS savings_paid
            FROM mart.ledger_shares p JOIN core.meters m USING (meter_id)
            WHERE (m.fault = 'retired' OR m.reporting_start IS NULL)
                AND m.fuel = (SELECT fuel FROM core.meters WHERE meter_id = %(meter_id)s)
            GROUP BY meter_id, m.circuits, period_start HAVING sum(savings_due) > 1e-6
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
        ORDER BY paid.meter_id, period_start
        """,
        meter_id=meter_id,
        circuits=sorted(circuits),
        path=source and source.path,
        column=source and source.column,
        days=_DAYS_COMPARED,
    )
