"""What people do with alerts, by command or in the browser. It does not import Prefect."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from meterline.report import words
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.base import CONFIG_FILE, suggestion
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import LogEntry, Logged, Person, Role
from meterline.sql import audit_log
from meterline.sql.alerts import handling, outbox
from meterline.sql.alerts.records import About
from meterline.sql.core.runs import keep_runs_out
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.alerts.deliver import deliver, note_backlog, undelivered
from meterline.tasks.alerts.notify import DeliveryError, Message, open_target, send
from meterline.tasks.alerts.weekly import queue_weekly
from meterline.tasks.report.pages import refresh_pages

_SHORTEST_PREFIX = 4
_TEST = Message(
    "Meterline: test", "This is a test. Alerts from Meterline will arrive in the same way.", "info"
)


def load_alerts(folder: Path, with_resolved: bool, meter_id: str | None) -> list[Row]:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        _scope(connection, meter_id, None, None)
        return handling.list_alerts(connection, with_resolved, meter_id)


@contextmanager
def _changing_alerts(folder: Path, by: Person) -> Iterator[Connection]:
    """One transaction, after which the pages show what it changed."""
    by.require(Role.OPERATOR)
    with open_warehouse(folder) as engine:
        with engine.begin() as connection:
            before = handling.list_alerts(connection, False, None)
            yield connection
            outbox.drop_silenced(connection)
            note_backlog(connection)
            after = handling.list_alerts(connection, False, None)
            logged = audit_log.of_this_transaction(connection)
        was = {row["alert_id"]: row for row in before}
        changed = [*logged, *(row for row in after if row != was.get(row["alert_id"]))]
        refresh_pages(folder, [About(row["meter_id"], row["site_id"]) for row in changed])


def send_waiting(folder: Path) -> tuple[dict[str, int], list[str]]:
    """How many notifications each target accepted, and a line for each that has some left."""
    with open_warehouse(folder):
        sent = deliver(folder)
        refresh_pages(folder, [])
        return sent, undelivered(folder)


def send_week(folder: Path, as_of: date | None = None) -> tuple[dict[str, int], list[str]]:
    """As `send_waiting`, with the mail of the last week that is over."""
    portfolio = load_portfolio(folder)
    with open_warehouse(folder) as engine, engine.begin() as lock:
        # With no time limit: a run that is going brings in the week's last day.
        keep_runs_out(lock, seconds=0)
        with engine.begin() as connection:
            queue_weekly(connection, portfolio, as_of)
        return send_waiting(folder)


def acknowledge(folder: Path, alert_ids: Sequence[str], note: str | None, by: Person) -> list[Row]:
    """All of them or none. The first characters of an id will do."""
    with _changing_alerts(folder, by) as connection:
        alerts = [_one_alert(connection, prefix) for prefix in alert_ids]
        for alert in alerts:
            handling.acknowledge(connection, alert["alert_id"], note, by.name)
            _log(connection, by, Logged.ALERT_ACKNOWLEDGED, alert, "Acknowledged {}.", note)
        return alerts


def assign(folder: Path, alert_id: str, name: str | None, note: str | None, by: Person) -> None:
    """With no name, it is nobody's."""
    with _changing_alerts(folder, by) as connection:
        alert = _one_alert(connection, alert_id)
        handling.assign(connection, alert["alert_id"], name)
        summary = f"Assigned {{}} to {name or 'nobody'}."
        _log(connection, by, Logged.ALERT_ASSIGNED, alert, summary, note)


def comment(folder: Path, alert_id: str, text: str, by: Person) -> None:
    if not text.strip():
        raise ConfigError("the comment is empty; write something")
    with _changing_alerts(folder, by) as connection:
        alert = _one_alert(connection, alert_id)
        _log(connection, by, Logged.ALERT_COMMENTED, alert, "Commented on {}.", text)


def _log(
    connection: Connection, by: Person, action: Logged, alert: Row, summary: str, reason: str | None
) -> None:
    """`alert` may be a mute's scope. In the summary, {} stands for the alert."""
    if alert_id := alert.get("alert_id"):
        summary = summary.replace(
            "{}", f"the alert \u201c{AlertKind(alert['kind']).heading}\u201d", 1
        )
    owner = next((n for n in ("meter", "site", "contract") if alert.get(f"{n}_id")), "portfolio")
    entry = LogEntry(by, action, owner, alert.get(f"{owner}_id"), summary, reason, alert_id)
    audit_log.record(connection, entry)


def _in_words(scope: Row) -> str:
    kind = scope["kind"] and f"\u201c{AlertKind(scope['kind']).heading}\u201d"
    return f"the alerts {kind}" if kind else "all alerts"


def _one_alert(connection: Connection, prefix: str) -> Row:
    found = handling.alerts_starting_with(connection, prefix.lower())
    if not found:
        raise ConfigError(f"there is no alert {prefix!r}; `meterline alerts` lists their ids")
    if len(found) > 1 or len(prefix) < _SHORTEST_PREFIX:
        raise ConfigError(f"{prefix!r} is too short to name one alert; give more of its id")
    return found[0]


def add_mute(
    folder: Path,
    meter_id: str | None,
    site_id: str | None,
    kind: AlertKind | None,
    until: date | None,
    note: str | None,
    by: Person,
) -> None:
    if until is not None and until < date.today():
        raise ConfigError(
            f"the mute's last day, {until}, is in the past; give today or a later date"
        )
    with _changing_alerts(folder, by) as connection:
        handling.add_mute(connection, scope := _scope(connection, meter_id, site_id, kind), until)
        summary = f"Muted {_in_words(scope)}{f' until {words.day(until)}' * bool(until)}."
        _log(connection, by, Logged.ALERTS_MUTED, scope, summary, note)


def remove_mute(
    folder: Path, meter_id: str | None, site_id: str | None, kind: AlertKind | None, by: Person
) -> None:
    with _changing_alerts(folder, by) as connection:
        scope = _scope(connection, meter_id, site_id, kind)
        _log(connection, by, Logged.ALERTS_UNMUTED, scope, f"Unmuted {_in_words(scope)}.", None)
        if not handling.remove_mute(connection, scope):
            raise ConfigError(
                "there is no mute with just these options; `meterline alerts mutes` lists them"
            )


def load_mutes(folder: Path) -> list[Row]:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        return handling.mutes_in_force(connection)


def _scope(
    connection: Connection, meter_id: str | None, site_id: str | None, kind: AlertKind | None
) -> Row:
    meters, sites = handling.known_ids(connection)
    for noun, name, known in (("meter", meter_id, meters), ("site", site_id, sites)):
        if name is not None and name not in known:
            raise ConfigError(f"the warehouse has no {noun} {name!r}; {suggestion(name, known)}")
    return {"meter_id": meter_id, "site_id": site_id, "kind": kind and kind.value}


def send_test(folder: Path, only: str | None) -> dict[str, str | None]:
    """For each target, why the test did not arrive; None if it did. No warehouse is needed."""
    targets = load_portfolio(folder).config.alerts.targets
    if not targets:
        raise ConfigError(
            f"{CONFIG_FILE} has no alert target; add a table [alerts.targets.NAME] with `url_env`"
        )
    if only is not None and only not in targets:
        raise ConfigError(
            f"{CONFIG_FILE} has no alert target {only!r}; {suggestion(only, targets)}"
        )
    errors: dict[str, str | None] = {}
    for name in targets if only is None else [only]:
        try:
            send(open_target(targets[name]), _TEST)
            errors[name] = None
        except DeliveryError as error:
            errors[name] = str(error)
    return errors
