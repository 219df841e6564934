"""Stored problems, and the findings that they are worked out from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from meterline.analysis.problems.facts import NOTABLE_SECONDS, TELLING_KINDS
from meterline.analysis.problems.portfolio import Problems
from meterline.schemas.attention import Item, ProblemKind
from meterline.schemas.findings import Finding
from meterline.schemas.pipeline import Owner
from meterline.sql.core.findings import Origin, as_finding
from meterline.sql.rows import replace_rows, select

_STORED = ("kind", "message", "next_step", "lines_to_paste", "started_on", "stops_closing")


def telling_findings(connection: Connection) -> Mapping[tuple[int, bool], list[Finding]]:
    """By feed, and by whether they are its reader's notes."""
    found = defaultdict(list)
    for row in select(
        connection,
        "SELECT * FROM core.findings WHERE kind = ANY(%(kinds)s) OR is_excluded "
        "AND interval_end - interval_start >= make_interval(secs => %(seconds)s) "
        "ORDER BY interval_start, kind",
        kinds=list(map(str, TELLING_KINDS)),
        seconds=NOTABLE_SECONDS,
    ):
        found[row["feed_id"], row["origin"] == Origin.NOTE].append(as_finding(row))
    return found


def replace_problems(connection: Connection, problems: Problems) -> None:
    rows = [
        {"owner": owner, "owner_id": owner_id, "place": place}
        | {name: getattr(problem, name) for name in _STORED}
        for (owner, owner_id), own in problems.items()
        for place, problem in enumerate(own)
    ]
    replace_rows(connection, "core.problems", ["owner", "owner_id", "place"], rows, "true")


def load_problems(connection: Connection, owner_ids: Sequence[str] | None = None) -> Problems:
    """Of the meters and sites with these names, or of all."""
    chosen = (
        "true" if owner_ids is None else "owner IN ('meter', 'site') AND owner_id = ANY(%(ids)s)"
    )
    found: Problems = {}
    statement = f"SELECT * FROM core.problems WHERE {chosen} ORDER BY place"
    for row in select(connection, statement, ids=list(owner_ids or ())):
        problem = Item(ProblemKind(row["kind"]), **{name: row[name] for name in _STORED[1:]})
        found.setdefault((Owner(row["owner"]), row["owner_id"]), []).append(problem)
    return found
