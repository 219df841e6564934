"""Empties the outbox. A message is marked once accepted: a crash can repeat it but not lose it."""

import logging
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine

from meterline.schemas.attention import Item, RunProblem
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.sql.alerts import outbox
from meterline.sql.alerts.attention import replace_items
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.alerts.messages import batch_length, message
from meterline.tasks.alerts.notify import DeliveryError, most_characters, open_target, ping, send
from meterline.tasks.alerts.weekly import drop_unwanted, send_weekly
from meterline.tasks.report.digest import pages_address

logger = logging.getLogger("meterline")

_MOST_SINGLE_MESSAGES = 10
_SECONDS_A_TARGET = 60
# Within a run, a failure is tried again only if it came quickly.
_QUICK_FAILURE_SECONDS = 2
_RETRY_PAUSES = (0.5, 1.0)
_MOST_THREADS = 16


def deliver(folder: Path) -> dict[str, int]:
    """Sends to all targets side by side. Returns how many notifications each has accepted."""
    portfolio = load_portfolio(folder)
    targets = portfolio.config.alerts.targets
    with open_warehouse(folder) as engine:
        with engine.begin() as connection:
            outbox.sync_targets(connection, targets)
            # For a target that is new, and an alert whose mute has ended.
            outbox.queue_openings(connection, targets)
            drop_unwanted(connection, targets)
            names = [row["target"] for row in outbox.backlog(connection)]
        with ThreadPoolExecutor(_MOST_THREADS) as pool:
            sent = pool.map(partial(_deliver_to, engine, portfolio), names)
            counts = {name: count for name, count in zip(names, sent, strict=True) if count}
        with engine.begin() as connection:
            note_backlog(connection)
    return counts


def note_backlog(connection: Connection) -> None:
    items = [
        Item(
            RunProblem.UNDELIVERED,
            f"The alert target {row['target']} has {row['waiting']} message"
            f"{'s' * (row['waiting'] > 1)} waiting: {row['last_error'] or 'not yet tried'}.",
            started_on=row["queued_on"],
        )
        for row in outbox.backlog(connection)
    ]
    replace_items(connection, "portfolio", RunProblem.UNDELIVERED, items)


def undelivered(folder: Path) -> list[str]:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        return [
            f"alert target {row['target']} has {row['waiting']} message"
            f"{'s' * (row['waiting'] > 1)} waiting: {row['last_error'] or 'time ran out'}. "
            "The next run tries again, as does `meterline alerts send`."
            for row in outbox.backlog(connection)
        ]


def send_heartbeat(folder: Path) -> None:
    """Withheld while alerts cannot get out, so that the monitor speaks up in their place."""
    variable = load_portfolio(folder).config.alerts.heartbeat_url_env
    if variable is not None and not undelivered(folder):
        try:
            ping(variable)
        except DeliveryError as error:
            logger.warning("Warning: the heartbeat was not sent: %s.", error)


def _deliver_to(engine: Engine, portfolio: Portfolio, name: str) -> int:
    target, address = portfolio.config.alerts.targets[name], pages_address(portfolio)

    def record(rows: Sequence[Row], error: DeliveryError | None) -> None:
        with engine.begin() as connection:
            numbers = [row["message_number"] for row in rows]
            outbox.record_attempt(connection, numbers, str(error) if error else None)

    with engine.begin() as claim:
        if not outbox.claim_target(claim, name):
            return 0
        waiting = [
            row | {"url": address and f"{address}/alerts/{row['alert_id']}"}
            for row in outbox.pending_messages(claim, name)
        ]
        weeks = outbox.pending_weeks(claim, name)
        try:
            service = open_target(target)
        except DeliveryError as error:
            record([*waiting, *weeks], error)
            return 0
        began, pauses = time.monotonic(), list(_RETRY_PAUSES)
        count = len(waiting)
        is_batched = count > _MOST_SINGLE_MESSAGES
        while waiting and time.monotonic() - began < _SECONDS_A_TARGET:
            rows = waiting[: batch_length(waiting, most_characters(service)) if is_batched else 1]
            tried = time.monotonic()
            try:
                send(service, message(rows))
            except DeliveryError as error:
                record(rows, error)
                if not pauses or time.monotonic() - tried > _QUICK_FAILURE_SECONDS:
                    break
                time.sleep(pauses.pop(0))
                # The fault may lie in this message, which must not hold up the others.
                refused = {row["alert_id"] for row in rows}
                waiting.sort(key=lambda row: row["alert_id"] in refused)
            else:
                record(rows, None)
                del waiting[: len(rows)]
        for week in weeks:
            try:
                send_weekly(engine, portfolio, target, service, week, began + _SECONDS_A_TARGET)
            except DeliveryError as error:
                record([week], error)
            else:
                record([week], None)
                count += 1
    return count - len(waiting)
