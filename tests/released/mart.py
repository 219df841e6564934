"""Reads the mart, and says what it has lost since a release.

A mart here is a dictionary of views, each a list of rows as JSON.
"""

import math
import re
import subprocess
from collections import defaultdict
from dataclasses import dataclass

import psycopg
from released.internals import client_program

# Whichever of these a view has say which row is which.
_KEY_COLUMNS = (
    *("meter_id", "site_id", "part_id", "fuel", "is_derived", "channel", "input_name"),
    *("alert_id", "event", "target", "adjustment_id", "kind", "method", "stage"),
    *("period", "phase", "period_start", "interval_start", "local_day", "test_start", "started_on"),
    "hour_of_week",
)
_FURTHER_KEYS = {
    **dict.fromkeys(("runs", "run_failures", "restatements", "inputs"), "run_id"),
    **dict.fromkeys(("baselines", "cross_validation_folds"), "baseline_id"),
    "reading_revisions": "replaced_at",
    "savings_cumulative": "period_end",
}
# What no later night may change: all of a row, or the columns named.
_ON_RECORD = {
    "runs": ".*",
    "run_failures": ".*",
    "restatements": ".*",
    "reading_revisions": ".*",
    "alert_deliveries": ".*",
    "meter_parts": ".*",
    "readings": "interval_end|value|unit|is_estimated|correction_factor|run_id",
    "inputs": "input_digest|recorded_at",
    "adjustments": "period_end|interval_end|reason|recorded_by|uncertainty",
    "alerts": "opened_on|message|acknowledged_at|acknowledgement",
    "baselines": "model|window_start|window_end|description|fitted_at|superseded_at",
    "meters": "status|unit|baseline_start|baseline_end|reporting_start",
    "closed_periods": "period_end|note|.*_closed|closed_at",
}
_CLOSED = ".*_closed|closed_at"
# These move only with a restatement of their own days.
_SAVINGS = r"savings_\w+|(portfolio|site)_(monthly|to_date|rolling_year)|money_totals"
# These follow from a meter's savings or baseline, whatever days those were restated for.
_OTHER_FIGURES = (
    "uncertainty|predictions(_daily)?|(tracking|persistence)_daily|band_coverage|closed_periods"
)
_MOST_LINES = 20


def read_mart(url):
    with psycopg.connect(_plain(url), options="-c timezone=UTC") as session:
        views = session.execute("SELECT viewname FROM pg_views WHERE schemaname = 'mart'")
        return {
            view: session.execute(
                f"SELECT coalesce(json_agg(v), '[]') FROM mart.{view} v"
            ).fetchone()[0]
            for (view,) in sorted(views.fetchall())
        }


def read_columns(url):
    with psycopg.connect(_plain(url)) as session:
        return session.execute(
            "SELECT relname, attname, attnum, format_type(atttypid, atttypmod) FROM pg_attribute "
            "JOIN pg_class ON pg_class.oid = attrelid "
            "WHERE relnamespace = 'mart'::regnamespace AND attnum > 0 ORDER BY 1, 3"
        ).fetchall()


def backup_as_sql(backup):
    command = [client_program("pg_restore"), "--no-owner", "-f", "-", backup]
    return subprocess.run(command, capture_output=True, check=True).stdout


def mart_as_released(backup, empty_database):
    """A backup holds its release's views, so loaded with no migration it shows what they did."""
    # Servers before version 17 do not know this setting.
    script = backup_as_sql(backup).replace(b"SET transaction_timeout = 0;", b"")
    command = [client_program("psql"), "-Xq1", "-v", "ON_ERROR_STOP=1", _plain(empty_database)]
    subprocess.run(command, input=script, stdout=subprocess.DEVNULL, check=True)
    return read_mart(empty_database)


def _plain(url):
    return url.replace("+psycopg", "")


def is_kept(released, now):
    """Equal but for rounding, and for keys that an object has gained."""
    if released == now:
        return True
    if isinstance(released, dict) and isinstance(now, dict):
        return all(key in now and is_kept(value, now[key]) for key, value in released.items())
    if isinstance(released, list) and isinstance(now, list):
        return len(released) == len(now) and all(map(is_kept, released, now))
    are_numbers = {type(released), type(now)} <= {int, float}
    return are_numbers and math.isclose(released, now, rel_tol=1e-6, abs_tol=1e-6)


@dataclass(frozen=True)
class Difference:
    view: str
    column: str | None  # None where it is the row, or the view, as a whole
    row: dict
    what: str

    @property
    def name(self):
        return ".".join(filter(None, ["mart", self.view, self.column]))

    @property
    def is_on_record(self):
        if self.column is None:
            return self.view in _ON_RECORD
        return bool(re.fullmatch(f"{_CLOSED}|{_ON_RECORD.get(self.view, '')}", self.column))

    def __str__(self):
        key = ", ".join(str(self.row[name]) for name in _key_columns(self.view, self.row))
        return f"{self.name}{f' ({key})' if key else ''} {self.what}"


def _key_columns(view, row):
    return [name for name in (*_KEY_COLUMNS, _FURTHER_KEYS.get(view)) if name in row]


def _by_key(rows, names):
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(name) for name in names)].append(row)
    return groups


def differences(released, now):
    """New views, columns and rows are none, unless a new row shares a released row's key."""
    found = []
    for view, rows in released.items():
        if view not in now:
            found.append(Difference(view, None, {}, "is gone"))
        elif rows:
            found += _view_differences(view, rows, now[view])
    return found


def _view_differences(view, released, now):
    gone = [column for column in released[0] if now and column not in now[0]]
    yield from (Difference(view, column, {}, "is gone") for column in gone)
    names = [name for name in _key_columns(view, released[0]) if name not in gone]
    columns = [column for column in released[0] if column not in gone]
    groups = _by_key(now, names)
    for key, before in _by_key(released, names).items():
        if len(after := groups[key]) != len(before):
            yield Difference(view, None, before[0], f"has {len(after)} rows, not {len(before)}")
            continue
        if len(before) > 1:
            for rows in (before, after):
                rows.sort(key=lambda row: [str(row[column]) for column in columns])
        for was, row in zip(before, after, strict=True):
            for column in columns if was != row else ():
                if not is_kept(was[column], row[column]):
                    what = f"was {was[column]!r:.80}, and is {row[column]!r:.80}"
                    yield Difference(view, column, was, what)


def new_rows(view, released, now):
    if not released[view]:
        return now[view]
    names = _key_columns(view, released[view][0])
    known = _by_key(released[view], names)
    return [
        row for key, rows in _by_key(now[view], names).items() if key not in known for row in rows
    ]


def figures(mart):
    """The views that hold results, without the numbers that a run gives out as it goes."""
    return {
        view: [{k: v for k, v in row.items() if k != "baseline_id"} for row in rows]
        for view, rows in mart.items()
        if re.fullmatch(f"{_SAVINGS}|{_OTHER_FIGURES}", view)
    }


def lost_records(released, now):
    records = {view: released[view] for view in _ON_RECORD if view in released}
    return [each for each in differences(records, now) if each.is_on_record]


def explains(restatement, difference):
    row = difference.row
    if difference.is_on_record or not row or not restatement["reason"]:
        return False
    if row.get("meter_id", restatement["meter_id"]) != restatement["meter_id"]:
        return False
    if not re.fullmatch(_SAVINGS, difference.view):
        return bool(re.fullmatch(_OTHER_FIGURES, difference.view))
    if row["period_start"] is None:  # a total to date
        return True
    last_day = row.get("period_end") or row["period_start"][:8] + "31"
    return (
        restatement["period_start"] <= last_day and restatement["period_end"] >= row["period_start"]
    )


def unexplained(found, restatements=(), corrections=()):
    def is_corrected(each):
        is_savings = re.fullmatch(_SAVINGS, each.view)
        is_listed = {each.name, f"{each.view}: {each.row.get('meter_id')}"} & set(corrections)
        return is_listed and each.row and not (each.is_on_record or is_savings)

    return [
        each
        for each in found
        if not is_corrected(each) and not any(explains(row, each) for row in restatements)
    ]


def changes(before, after):
    """What turns one mart into another, in far less room than the second would take."""
    found = {}
    for view, rows in after.items():
        old, new = ({repr(row): row for row in each} for each in (before[view], rows))
        names = _key_columns(view, rows[0]) if rows else []
        found[view] = {
            "removed": [[row[name] for name in names] for at, row in old.items() if at not in new],
            "added": [row for at, row in new.items() if at not in old],
        }
    return found


def with_changes(before, changed):
    after = {}
    for view, change in changed.items():
        names = _key_columns(view, before[view][0]) if before[view] else []
        removed = set(map(tuple, change["removed"]))
        groups = _by_key(before[view], names)
        after[view] = [row for key, rows in groups.items() if key not in removed for row in rows]
        after[view] += change["added"]
    return after


def summary(found):
    """The first difference in each column, with how many there are like it."""
    alike = defaultdict(list)
    for each in found:
        alike[each.name].append(each)
    lines = [
        f"{first}{f' (and {len(others)} more)' if others else ''}"
        for first, *others in alike.values()
    ]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and so in {len(lines) - _MOST_LINES} more columns"]
    return "\n".join(lines)
