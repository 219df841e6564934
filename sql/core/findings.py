"""Stored findings, and the exclusions that follow from them."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from enum import StrEnum

from sqlalchemy import Connection

from meterline.analysis.quality.outages import is_unusable
from meterline.analysis.series.clock import DAY
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.pipeline import BEGINNING, Owner
from meterline.schemas.readings import Mask, Readings
from meterline.sql.core.feeds import Feed
from meterline.sql.core.readings import load_readings
from meterline.sql.rows import Row, execute, instant, replace_rows, seconds, select

_KEY = ("feed_id", "origin", "interval_start", "kind", "is_excluded")
START_OF_TIME, END_OF_TIME = -(2**35), 2**37
ALL_TIME = ((START_OF_TIME, END_OF_TIME),)


class Origin(StrEnum):
    """Which step made a finding; each replaces only its own."""

    READING = "reading"
    NOTE = "note"
    REREADING = "rereading"
    WITHDRAWAL = "withdrawal"
    SUITE = "suite"
    FIRST_YEAR = "first_year"
    OWN_SUITE = "own_suite"
    FRESHNESS = "freshness"


def _rows(feed_id: int, origin: Origin, findings: Sequence[Finding]) -> list[Row]:
    # Of two findings of a kind that start together, the longer stands.
    longest = {
        (finding.start, finding.kind, finding.is_excluded): finding
        for finding in sorted(findings, key=lambda finding: (finding.end, finding.detail))
    }
    return [
        {
            "feed_id": feed_id,
            "origin": origin,
            "kind": finding.kind,
            "interval_start": instant(finding.start),
            "interval_end": instant(finding.end),
            "is_excluded": bool(finding.is_excluded),
            "detail": finding.detail.replace("\0", ""),
            "correction_factor": finding.correction_factor,
            "correction_offset": finding.correction_offset,
        }
        for finding in longest.values()
    ]


def as_finding(row: Row) -> Finding:
    """From a whole row of `core.findings`."""
    return Finding(
        FindingKind(row["kind"]),
        seconds(row["interval_start"]),
        seconds(row["interval_end"]),
        *(
            row[name]
            for name in ("is_excluded", "detail", "correction_factor", "correction_offset")
        ),
    )


def replace_findings(
    connection: Connection,
    feed: Feed,
    origin: Origin,
    findings: Sequence[Finding],
    spans: Sequence[tuple[int, int]],
) -> int:
    """Replaces the findings of one origin that start within the spans, and counts the changes."""
    return replace_rows(
        connection,
        "core.findings",
        _KEY,
        _rows(feed.feed_id, origin, findings),
        "feed_id = %(feed_id)s AND origin = %(origin)s AND EXISTS ("
        "SELECT FROM unnest(%(starts)s::timestamptz[], %(ends)s::timestamptz[]) span (s, e) "
        "WHERE interval_start >= s AND interval_start < e)",
        feed_id=feed.feed_id,
        origin=origin.value,
        starts=[instant(start) for start, _ in spans],
        ends=[instant(end) for _, end in spans],
    )


def note_rereading(
    connection: Connection, feed: Feed, kind: FindingKind, start: int, detail: str
) -> None:
    """What became of stored readings, dated to the day from `start`."""
    finding = Finding(kind, start, start + DAY, False, detail)
    (row,) = _rows(feed.feed_id, Origin.REREADING, [finding])
    replace_rows(connection, "core.findings", _KEY, [row | {"found_at": datetime.now(UTC)}])


def drop_notes_but(
    connection: Connection, owner: Owner, owner_id: str, channels: list[str]
) -> None:
    """Those on sources that have left the configuration, which nothing would read again."""
    execute(
        connection,
        "DELETE FROM core.findings q USING core.feeds f WHERE q.feed_id = f.feed_id "
        "AND origin = 'note' AND (owner, owner_id) = (%(owner)s, %(owner_id)s) "
        "AND channel <> ALL(%(channels)s::text[])",
        owner=owner.value,
        owner_id=owner_id,
        channels=channels,
    )


def replace_freshness(connection: Connection, stale: Mapping[int, Finding]) -> None:
    rows = [_rows(feed_id, Origin.FRESHNESS, [finding])[0] for feed_id, finding in stale.items()]
    replace_rows(connection, "core.findings", _KEY, rows, "origin = 'freshness'")


def earliest_reaching(connection: Connection, feed: Feed, moment: int) -> int | None:
    """The start of the earliest suite finding that began before `moment` and lasted until it."""
    start: int | None = select(
        connection,
        "SELECT extract(epoch FROM min(interval_start))::bigint AS start FROM core.findings "
        "WHERE feed_id = %(feed_id)s AND origin = 'suite' "
        "AND interval_start < %(moment)s AND interval_end >= %(moment)s",
        feed_id=feed.feed_id,
        moment=instant(moment),
    )[0]["start"]
    return start


def exclusions(connection: Connection, feed: Feed, since: int) -> set[tuple[int, int]]:
    rows = select(
        connection,
        "SELECT extract(epoch FROM interval_start)::bigint AS start, "
        'extract(epoch FROM interval_end)::bigint AS "end" FROM core.findings '
        "WHERE feed_id = %(feed_id)s AND is_excluded AND interval_end > %(since)s",
        feed_id=feed.feed_id,
        since=instant(since),
    )
    return {(row["start"], row["end"]) for row in rows}


def is_excluded(connection: Connection, feed: Feed, readings: Readings) -> Mask:
    since = readings.start[0] if len(readings) else END_OF_TIME
    return is_unusable(readings, exclusions(connection, feed, since))


def load_usable(
    connection: Connection, feed: Feed | None, first: date = BEGINNING, last: date = date.max
) -> Readings:
    readings = load_readings(connection, feed, first, last)
    return readings if feed is None else readings.take(~is_excluded(connection, feed, readings))


def readers_details(connection: Connection, feed: Feed) -> list[str]:
    """What the reader has said of a feed: its notes first."""
    rows = select(
        connection,
        "SELECT detail FROM core.findings WHERE feed_id = %(feed_id)s AND origin = ANY(%(own)s) "
        "ORDER BY origin, interval_start",
        feed_id=feed.feed_id,
        own=[str(Origin.NOTE), str(Origin.READING)],
    )
    return list(dict.fromkeys(row["detail"] for row in rows))
