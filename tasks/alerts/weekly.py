"""Queues the weekly mail in the outbox, and hands it to each recipient once."""

import hashlib
import json
import time
from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

from sqlalchemy import Connection, Engine

from meterline.schemas.config.alerts import Target
from meterline.schemas.loading.portfolio import Portfolio
from meterline.sql.alerts import outbox
from meterline.sql.mart.page_rows import begin_reading
from meterline.sql.rows import Row
from meterline.tasks.alerts.notify import (
    DeliveryError,
    Message,
    is_mail,
    open_target,
    recipients,
    send,
)
from meterline.tasks.report.digest import compose, last_week

if TYPE_CHECKING:
    from apprise import Apprise


def queue_weekly(connection: Connection, portfolio: Portfolio, as_of: date | None) -> None:
    names = [name for name, each in portfolio.config.alerts.targets.items() if _may_want(each)]
    outbox.queue_week(connection, names, last_week(portfolio, as_of))


def drop_unwanted(connection: Connection, targets: Mapping[str, Target]) -> None:
    """The settings may have changed since a mail was queued."""
    for row in outbox.pending_weeks(connection):
        if row["target"] in targets and not _may_want(targets[row["target"]]):
            outbox.drop_message(connection, row["message_number"])


def _may_want(target: Target) -> bool:
    if target.weekly is not None or target.kinds is not None:
        return bool(target.weekly)
    try:
        return is_mail(open_target(target))
    except DeliveryError:
        return True  # it waits with its error, until the address shows what it is


def send_weekly(
    engine: Engine, portfolio: Portfolio, target: Target, service: "Apprise", row: Row, until: float
) -> None:
    """Of a row of the outbox. A recipient that refuses it holds up no other.

    None is begun after `until`, on the monotonic clock.
    """
    with engine.begin() as connection:
        begin_reading(connection)
        digest = compose(connection, portfolio, row["week"], target.sites)
    message, failure = Message(digest.subject, digest.text, "info", html=digest.html), None
    for address, alone in recipients(service):
        # Whichever target names a recipient, and without storing the address.
        key = json.dumps([str(row["week"]), address, sorted(target.sites or ())])
        receipt = hashlib.sha256(key.encode()).hexdigest()
        if time.monotonic() > until:
            raise failure or DeliveryError("time ran out")
        try:
            with engine.begin() as connection:
                if outbox.claim_receipt(connection, row["message_number"], row["week"], receipt):
                    send(alone, message)
        except DeliveryError as error:
            failure = error
    if failure:
        raise failure
