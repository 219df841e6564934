"""Stored alerts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.alerts.life_cycle import Alert, AlertKey, Current, Diagnosis
from meterline.analysis.alerts.notifying import group_of
from meterline.schemas.alert_kinds import AlertKind, Direction, Pattern
from meterline.schemas.config.alerts import Target
from meterline.schemas.digests import digest
from meterline.sql.alerts import outbox
from meterline.sql.rows import Row, as_json, execute, insert_rows, select

_ID_LENGTH = 12
_DIAGNOSIS = [each.name for each in fields(Diagnosis)]
_COLUMNS = (
    "alert_id, meter_id, site_id, kind, direction, started_on, opened_on, resolved_on, message, "
    "grouped_with"
)


@dataclass(frozen=True)
class About:
    """A meter, a site's weather, or with neither the whole run."""

    meter_id: str | None = None
    site_id: str | None = None

    @property
    def key(self) -> "About":
        """The same whichever site a meter is at."""
        return self if self.meter_id is None else About(self.meter_id)

    @property
    def condition(self) -> str:
        if self.meter_id is not None:
            return "meter_id = %(meter_id)s"
        return "meter_id IS NULL AND site_id IS NOT DISTINCT FROM %(site_id)s"


def _alert(row: Row) -> Alert:
    found = {name: row[name] for name in _DIAGNOSIS[1:]} if row.get("pattern") else None
    return Alert(
        AlertKind(row["kind"]),
        row["started_on"],
        row["opened_on"],
        row["message"],
        row["direction"] and Direction(row["direction"]),
        resolved_on=row["resolved_on"],
        alert_id=row["alert_id"],
        diagnosis=Diagnosis(Pattern(row["pattern"]), **found) if found else None,
        grouped_with=row["grouped_with"],
    )


def latest_alerts(connection: Connection, about: About) -> dict[AlertKey, Alert]:
    rows = select(
        connection,
        f"SELECT DISTINCT ON (kind, direction) {_COLUMNS}, {', '.join(_DIAGNOSIS)} "
        f"FROM core.alerts WHERE {about.condition} ORDER BY kind, direction, alert_number DESC",
        **vars(about),
    )
    return {(alert.kind, alert.direction): alert for alert in map(_alert, rows)}


def unresolved_alerts(connection: Connection) -> list[tuple[About, Alert]]:
    rows = select(connection, f"SELECT {_COLUMNS} FROM core.alerts WHERE resolved_on IS NULL")
    return [(About(row["meter_id"], row["site_id"]), _alert(row)) for row in rows]


def bring_back_to(connection: Connection, about: About, last: date) -> None:
    """No new alert opens before the last one ended, so none may be dated past the readings."""
    execute(
        connection,
        "UPDATE core.alerts SET started_on = least(started_on, %(last)s), "
        "opened_on = least(opened_on, %(last)s), "
        "resolved_on = CASE WHEN resolved_on IS NOT NULL THEN least(resolved_on, %(last)s) END "
        f"WHERE {about.condition} AND greatest(opened_on, resolved_on) > %(last)s "
        "AND kind <> 'feed_stale'",
        last=last,
        **vars(about),
    )
    execute(
        connection,
        "UPDATE core.judged_before_upgrade SET judged_through = least(judged_through, %(last)s) "
        "WHERE meter_id = %(meter_id)s",
        last=last,
        meter_id=about.meter_id,
    )


def store_alerts(
    connection: Connection,
    about: About,
    alerts: Sequence[Alert],
    run_id: int,
    targets: Mapping[str, Target],
) -> None:
    """Adds the new ones, updates the stored ones, and queues the messages, all or nothing.

    An alert that arrives already resolved is history, and nobody is told of it.
    """
    resolved, unresolved = [], []
    for alert in sorted(alerts, key=lambda each: (each.alert_id is None, each.opened_on)):
        if alert.alert_id is None:
            alert = _add(connection, about, alert, run_id)
        else:
            _update(connection, alert)
        if alert.resolved_on is None:
            unresolved.append(str(alert.alert_id))
        else:
            resolved.append(str(alert.alert_id))
    if resolved:
        outbox.queue_resolutions(connection, targets, resolved)
    if unresolved:
        outbox.queue_openings(connection, targets, unresolved)


def _changing(alert: Alert) -> Row:
    """The columns that may be written after an alert has opened."""
    names = ("resolved_on", "resolution", "unsent_reason", "is_withdrawn")
    row = {name: getattr(alert, name) for name in names}
    row |= vars(alert.current) if alert.current else {each.name: None for each in fields(Current)}
    return row | (vars(alert.diagnosis) if alert.diagnosis else {})


def _update(connection: Connection, alert: Alert) -> None:
    row = _changing(alert)
    columns = ", ".join(row)
    execute(
        connection,
        f"UPDATE core.alerts SET ({columns}) = "
        f"(SELECT {columns} FROM json_populate_record(NULL::core.alerts, %(row)s)) "
        "WHERE alert_id = %(alert_id)s AND resolved_on IS NULL",
        alert_id=alert.alert_id,
        row=as_json(row),
    )


def _add(connection: Connection, about: About, alert: Alert, run_id: int) -> Alert:
    rows = select(
        connection,
        f"SELECT {_COLUMNS} FROM core.alerts WHERE {about.condition} "
        "AND (resolved_on IS NULL OR resolved_on >= %(opened_on)s) ORDER BY alert_number",
        opened_on=alert.opened_on,
        **vars(about),
    )
    others, occasion = list(map(_alert, rows)), (alert.kind, alert.direction, alert.opened_on)
    # A run can fail, recover and fail again within a day.
    earlier_that_day = sum((o.kind, o.direction, o.opened_on) == occasion for o in others)
    name = (about.meter_id, about.key.site_id, *occasion)
    alert_id = digest(*(str(part or "") for part in name), str(earlier_that_day))[:_ID_LENGTH]
    alert = replace(alert, alert_id=alert_id, grouped_with=group_of(alert, others))
    opening = (
        "alert_id",
        "kind",
        "direction",
        "started_on",
        "opened_on",
        "message",
        "grouped_with",
    )
    row = {name: getattr(alert, name) for name in opening} | vars(about) | {"run_id": run_id}
    row |= _changing(alert) | (vars(alert.figures) if alert.figures else {})
    insert_rows(connection, "core.alerts", [row])
    return alert
