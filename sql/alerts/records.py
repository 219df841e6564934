"""Stored alerts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import Connection

from meterline.analysis.alerts.life_cycle import Alert, Current, Diagnosis, Loss, named
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.alerts import Target
from meterline.sql.alerts import outbox
from meterline.sql.rows import Row, as_json, execute, insert_rows, select

_CHANGING = ("resolved_on", "resolution", "unsent_reason", "is_withdrawn", "grouped_with")
_OPENING = ("alert_id", "kind", "direction", "started_on", "opened_on", "message")


@dataclass(frozen=True)
class About:
    """A meter, a site's weather, a contract, or with none of them the whole run."""

    meter_id: str | None = None
    site_id: str | None = None
    contract_id: str | None = None

    @property
    def key(self) -> "About":
        """The same whichever site a meter is at."""
        return self if self.meter_id is None else About(self.meter_id)

    @property
    def condition(self) -> str:
        if self.meter_id is not None:
            return "meter_id = %(meter_id)s"
        return (
            "meter_id IS NULL AND site_id IS NOT DISTINCT FROM %(site_id)s "
            "AND contract_id IS NOT DISTINCT FROM %(contract_id)s"
        )


def _alert(row: Row) -> Alert:
    def part(kind: Any, column: str) -> Any:
        return kind(*(row[each.name] for each in fields(kind))) if row.get(column) else None

    own: Row = {name: row[name] for name in (*_OPENING, *_CHANGING)}
    own["kind"] = AlertKind(row["kind"])
    return Alert(
        **own,
        diagnosis=part(Diagnosis, "pattern"),
        current=part(Current, "current_through"),
        loss=part(Loss, "lost_from"),
    )


def stored_alerts(connection: Connection, about: About) -> list[Alert]:
    """Oldest first."""
    statement = f"SELECT * FROM core.alerts WHERE {about.condition} ORDER BY alert_number"
    return list(map(_alert, select(connection, statement, **vars(about))))


def unresolved_alerts(connection: Connection) -> list[tuple[About, Alert]]:
    """Without their diagnoses, losses and current figures."""
    columns = f"meter_id, site_id, contract_id, {', '.join((*_OPENING, *_CHANGING))}"
    rows = select(connection, f"SELECT {columns} FROM core.alerts WHERE resolved_on IS NULL")
    return [
        (About(row["meter_id"], row["site_id"], row["contract_id"]), _alert(row)) for row in rows
    ]


def store_alerts(
    connection: Connection,
    about: About,
    alerts: Sequence[Alert],
    run_id: int,
    targets: Mapping[str, Target],
    stored: Sequence[Alert] | None = None,
) -> None:
    """Adds the new ones, updates those that differ, and queues the messages, all or nothing.

    An alert that arrives already resolved is history, and nobody is told of it.
    """
    known = {
        a.alert_id: a for a in (stored_alerts(connection, about) if stored is None else stored)
    }
    resolved: list[str] = []
    unresolved: list[str] = []
    for alert in alerts:
        if alert.alert_id is None:
            alert = named(alert, about.meter_id, about.site_id, known.values())
        if alert.alert_id not in known:
            row = {name: getattr(alert, name) for name in _OPENING} | _changing(alert) | vars(about)
            row |= vars(alert.figures) if alert.figures else {}
            insert_rows(connection, "core.alerts", [row | {"run_id": run_id}])
        elif alert != known[alert.alert_id]:
            _update(connection, alert)
        else:
            continue
        known[alert.alert_id] = alert
        (unresolved if alert.resolved_on is None else resolved).append(str(alert.alert_id))
    if resolved:
        outbox.queue_resolutions(connection, targets, resolved)
    if unresolved:
        outbox.queue_openings(connection, targets, unresolved)


def _changing(alert: Alert) -> Row:
    """The columns that may be written after an alert has opened."""
    row = {name: getattr(alert, name) for name in _CHANGING}
    for part, kind in ((alert.current, Current), (alert.loss, Loss)):
        row |= vars(part) if part else {each.name: None for each in fields(kind)}
    return row | (vars(alert.diagnosis) if alert.diagnosis else {})


def _update(connection: Connection, alert: Alert) -> None:
    row = _changing(alert)
    columns = ", ".join(row)
    execute(
        connection,
        f"UPDATE core.alerts SET ({columns}) = "
        f"(SELECT {columns} FROM json_populate_record(NULL::core.alerts, %(row)s)) "
        "WHERE alert_id = %(alert_id)s",
        alert_id=alert.alert_id,
        row=as_json(row),
    )
