"""What `meterline alerts` does. It does not import Prefect."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.base import CONFIG_FILE, suggestion
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.sql.alerts import handling, outbox
from meterline.sql.alerts.records import About
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.alerts.deliver import deliver, note_backlog, undelivered
from meterline.tasks.alerts.notify import DeliveryError, Message, open_target, send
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
def _changing_alerts(folder: Path) -> Iterator[Connection]:
    """One transaction, after which the pages show what it changed."""
    with open_warehouse(folder) as engine:
        with engine.begin() as connection:
            before = handling.list_alerts(connection, False, None)
            yield connection
            outbox.drop_silenced(connection)
            note_backlog(connection)
            after = handling.list_alerts(connection, False, None)
        was = {row["alert_id"]: row for row in before}
        changed = [row for row in after if row != was.get(row["alert_id"])]
        refresh_pages(folder, [About(row["meter_id"], row["site_id"]) for row in changed])


def send_waiting(folder: Path) -> tuple[dict[str, int], list[str]]:
    """How many notifications each target accepted, and a line for each that has some left."""
    with open_warehouse(folder):
        sent = deliver(folder)
        refresh_pages(folder, [])
        return sent, undelivered(folder)


def acknowledge(folder: Path, alert_ids: Sequence[str], note: str | None) -> list[Row]:
    """All of them or none. The first characters of an id will do."""
    with _changing_alerts(folder) as connection:
        alerts = [_one_alert(connection, prefix) for prefix in alert_ids]
        for alert in alerts:
            handling.acknowledge(connection, alert["alert_id"], note)
        return alerts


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
) -> None:
    if until is not None and until < date.today():
        raise ConfigError(f"--until {until} is in the past; give today or a later date")
    with _changing_alerts(folder) as connection:
        handling.add_mute(connection, _scope(connection, meter_id, site_id, kind), until)


def remove_mute(
    folder: Path, meter_id: str | None, site_id: str | None, kind: AlertKind | None
) -> None:
    with _changing_alerts(folder) as connection:
        if not handling.remove_mute(connection, _scope(connection, meter_id, site_id, kind)):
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
