"""Speaks to the outside: a target through Apprise, and the heartbeat's monitor.

An address is a secret, so no error here quotes one, nor anything that a library said about it.
"""

import copy
import json
import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from meterline.schemas.config.alerts import Target
from meterline.schemas.errors import MeterlineError

if TYPE_CHECKING:
    from apprise import Apprise

_TIMEOUT_SECONDS = 15
# These log the addresses that they are given.
_SILENCED_LOGS = ("urllib3", "requests_oauthlib", "oauthlib")
# Teams takes less than Apprise would send it.
_MOST_CHARACTERS = 20_000
_BATCH_TITLE_CHARACTERS = 80
_HTTP_STATUS = re.compile(r"\berror=([1-5]\d\d)\b")


class DeliveryError(MeterlineError):
    """A message was not accepted."""


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    tone: Literal["info", "success", "warning"]
    alerts: Sequence[Mapping[str, object]] = ()  # the fields of each, for a webhook
    html: str | None = None  # what a mail shows in place of `body`


def _status_alone(record: logging.LogRecord) -> bool:
    """Of all that Apprise logs, no handler is shown more than an HTTP status."""
    status = _HTTP_STATUS.search(record.getMessage())
    if status is not None:
        record.msg, record.args, record.exc_info = status[0], None, None
    return status is not None


def open_target(target: Target) -> "Apprise":
    url = target.url or _from_environment(target.url_env or "")
    for name in _SILENCED_LOGS:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    logging.getLogger("apprise").addFilter(_status_alone)
    logging.getLogger("apprise").propagate = False
    from apprise import Apprise, AppriseAsset, OverflowMode

    # Without its images, a message makes its reader's client fetch nothing.
    asset = AppriseAsset(
        app_id="Meterline", app_desc="Meterline", app_url="", image_url_mask="", image_url_logo=""
    )
    # A redirect turns a POST into a GET, which succeeds without the message.
    asset.http_redirects = False
    service = Apprise(asset=asset)
    try:
        is_known = service.add(url)
    except Exception:
        is_known = False
    if not is_known:
        raise DeliveryError(
            f"{target.url_env or '`url`'} holds no address that Apprise knows; write one such as "
            "mailtos://USER:PASSWORD@HOST?to=ADDRESS, or jsons://HOST/PATH for a webhook"
        )
    for server in service:
        # Left alone, Apprise hands a service more than it takes.
        if server.overflow_mode == OverflowMode.UPSTREAM:
            server.overflow_mode = OverflowMode.SPLIT
    return service


def most_characters(service: "Apprise") -> int:
    """Of a batch's text. Many services count the title against the same limit."""
    limit: int = min(_MOST_CHARACTERS, *(server.body_maxlen for server in service))
    return limit - _BATCH_TITLE_CHARACTERS


def is_mail(service: "Apprise") -> bool:
    from apprise.plugins.email import NotifyEmail

    return all(isinstance(server, NotifyEmail) for server in service)


def recipients(service: "Apprise") -> Iterator[tuple[str, "Apprise"]]:
    """Each address with a service of its own, since Apprise does not say which of them refused."""
    from apprise import Apprise, OverflowMode
    from apprise.plugins.email import NotifyEmail

    for server in service:
        if not isinstance(server, NotifyEmail):
            yield server.url(), Apprise(server)  # type: ignore[no-untyped-call]
            continue
        for name, address in [*server.targets, *((False, a) for a in {*server.cc, *server.bcc})]:
            alone = copy.copy(server)
            alone.targets, alone.cc, alone.bcc = [(name, address)], set(), set()
            alone.overflow_mode = OverflowMode.UPSTREAM  # HTML must not be cut in two
            yield address.lower(), Apprise(alone)


def _add_fields(service: "Apprise", alerts: Sequence[Mapping[str, object]]) -> None:
    from apprise.plugins.custom_form import NotifyForm
    from apprise.plugins.custom_json import NotifyJSON
    from apprise.plugins.custom_xml import NotifyXML

    for server in service:
        if isinstance(server, NotifyJSON):
            server.payload_extras["alerts"] = list(alerts)
        elif isinstance(server, NotifyForm | NotifyXML):
            server.payload_extras["alerts"] = json.dumps(list(alerts))


def send(service: "Apprise", message: Message) -> None:
    _add_fields(service, message.alerts)
    # Declared as text, it is escaped for each service that takes HTML or Markdown.
    body, form = (
        (message.html, "html") if message.html and is_mail(service) else (message.body, "text")
    )
    with service.notify(
        body, message.title, message.tone, body_format=form, timeout=_TIMEOUT_SECONDS
    ) as result:
        if result:
            return
        if result.timeout_count:
            raise DeliveryError(f"it did not answer within {_TIMEOUT_SECONDS} seconds")
        logged = " ".join(entry.message for entry in result.logs())
    if status := _HTTP_STATUS.search(logged):
        moved = ", a redirect; give the target its new address" * status[1].startswith("3")
        raise DeliveryError(f"it answered with HTTP status {status[1]}{moved}")
    raise DeliveryError("it could not be reached, or refused the login or the message")


def ping(variable: str) -> None:
    url = _from_environment(variable)
    if not url.lower().startswith(("http://", "https://")):
        raise DeliveryError(f"{variable} must hold an address that starts with https:// or http://")
    try:
        with urlopen(Request(url, headers={"User-Agent": "Meterline"}), timeout=_TIMEOUT_SECONDS):
            return
    except HTTPError as error:
        error.close()
        reason = f"it answered with HTTP status {error.code}"
    except Exception:
        reason = "it could not be reached"
    raise DeliveryError(reason)


def _from_environment(variable: str) -> str:
    if not (value := os.environ.get(variable, "").strip()):
        raise DeliveryError(f"the environment variable {variable} is not set; set it")
    return value
