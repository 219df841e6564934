"""Each meter's monthly totals, and the overlaps between meters that they show."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.payable.same_readings import Totals
from meterline.schemas.loading.nesting import Found, Relation
from meterline.schemas.units import amount_sizes
from meterline.sql.core.feeds import Feed
from meterline.sql.rows import execute, replace_rows, select


def total_months(connection: Connection, feed: Feed, first: date, stop: date) -> None:
    """From one month up to another, by the day on which each reading starts."""
    span = {"feed_id": feed.feed_id, "first": first, "stop": stop}
    scope = "feed_id = %(feed_id)s AND term = '' AND month >= %(first)s"
    execute(connection, f"DELETE FROM core.monthly_totals WHERE {scope}", **span)
    execute(
        connection,
        """
        INSERT INTO core.monthly_totals (feed_id, term, sign, month, total)
        SELECT feed_id, '', 0, date_trunc('month', day::timestamp), sum(amount)
        FROM core.reading_days, unnest(amounts) amount
        WHERE feed_id = %(feed_id)s AND day >= %(first)s AND day < %(stop)s AND amount <> 'NaN'
        GROUP BY 1, 4
        """,
        **span,
    )


def replace_terms(
    connection: Connection, feed: Feed, terms: Mapping[tuple[str, int], Mapping[date, float]]
) -> None:
    """By each term's name and sign. Months whose files are gone stay."""
    rows = [
        {"feed_id": feed.feed_id, "term": term, "month": month, "sign": sign, "total": total}
        for (term, sign), totals in terms.items()
        for month, total in totals.items()
    ]
    scope = "feed_id = %(feed_id)s AND term <> ALL(%(kept)s)"
    own = {"feed_id": feed.feed_id, "kept": ["", *(term for term, _ in terms)]}
    replace_rows(
        connection, "core.monthly_totals", ["feed_id", "term", "month"], rows, scope, **own
    )


def load_totals(connection: Connection) -> list[Totals]:
    rows = select(
        connection,
        """
        SELECT owner_id, unit, sign, months, totals FROM core.feeds JOIN (
            SELECT feed_id, term, max(sign) AS sign, array_agg(total ORDER BY month) AS totals,
                array_agg(
                    (12 * (date_part('year', month) - 1970) + date_part('month', month) - 1)::int
                    ORDER BY month
                ) AS months
            FROM core.monthly_totals GROUP BY feed_id, term
        ) own USING (feed_id) ORDER BY owner_id, term
        """,
    )
    sizes = {name: size for name, _, size in amount_sizes()}
    return [
        Totals(
            row["owner_id"], row["sign"], row["months"], row["totals"], sizes.get(row["unit"], 1)
        )
        for row in rows
    ]


def found_overlaps(connection: Connection) -> dict[Found, str]:
    """In the order of counting, each with a digest of what was made of it."""
    return {
        Found(*(row[name] for name in Found._fields))._replace(
            relation=Relation(row["relation"])
        ): row["counted_as"]
        for row in select(connection, "SELECT * FROM core.found_overlaps ORDER BY place")
    }


def replace_found_overlaps(connection: Connection, found: Sequence[tuple[Found, str]]) -> None:
    rows = [
        each._asdict() | {"place": place, "counted_as": counted_as}
        for place, (each, counted_as) in enumerate(found)
    ]
    replace_rows(connection, "core.found_overlaps", ["place"], rows, "true")
