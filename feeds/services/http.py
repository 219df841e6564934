"""GET with time-outs, backoff and Retry-After. No message shows a path, a query or a token."""

import os
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime

import httpx

from meterline.feeds import limits
from meterline.feeds.formats import archives
from meterline.schemas.addresses import public_host, public_name
from meterline.schemas.errors import FeedError

TIMEOUT = 30.0  # seconds of silence
DEADLINE = 600.0  # seconds for one reply
BACKOFF = (1.0, 4.0, 15.0)  # seconds before each further attempt
LONGEST_WAIT = 120.0  # a longer Retry-After is left to the next run
_RATE_LIMIT_WAITS = (10.0, 55.0, 65.0, 0.0)
_MOST_REDIRECTS = 5
_PASSING = {408, 425, 429, 500, 502, 503, 504}


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    headers: Mapping[str, str]
    address: httpx.URL  # that answered, after any redirects
    next_link: str | None  # of its Link header


def secret(variable: str, key: str) -> str:
    value = os.environ.get(variable, "").strip()
    if not value:
        raise FeedError(f"{key}: the environment variable {variable} is not set; set it")
    return value


def origin(address: httpx.URL) -> tuple[str, bytes]:
    return address.scheme, address.netloc


def get(
    url: str,
    key: str,
    *,
    params: Mapping[str, str] | None = None,
    credentials: Mapping[str, str] | None = None,
    expected: tuple[int, ...] = (),
    reason: Callable[[Reply], str] = lambda _: "",
) -> Reply:
    """The reply, if its status is 200, 204 or one of `expected`.

    `reason` finds the server's own words in any other, without secrets.
    """
    try:
        address = httpx.URL(url).copy_merge_params(params) if params else httpx.URL(url)
    except httpx.InvalidURL:
        raise FeedError(f"{key}: its address is not valid; correct it") from None
    where = f"{key}: {public_name(url)}"
    for attempt, pause in enumerate((*BACKOFF, None)):
        try:
            reply = _attempt(address, credentials or {}, where)
        except httpx.TimeoutException:
            problem = "did not answer in time"
        except httpx.ConnectError as error:
            problem = f"could not be reached ({str(error).replace(address.host, public_host(url))})"
        except (httpx.HTTPError, httpx.InvalidURL):
            problem = "broke off its reply"
        else:
            if reply.status in (200, 204, *expected):
                return reply
            problem = f"answered {reply.status} {httpx.codes.get_reason_phrase(reply.status)}"
            problem += f" ({said})" if (said := reason(reply)) else ""
            if reply.status not in _PASSING:
                remedy = "the token or key" if reply.status in (401, 403) else "the address"
                raise FeedError(f"{where} {problem}; check {remedy}")
            asked = _retry_after(reply.headers.get("retry-after", ""))
            if reply.status == 429 and "retry-after" not in reply.headers:
                if re.search(r"(?i)\b(hourly|daily)\b", said):
                    raise FeedError(f"{where} {problem}; the next run will try again")
                # Limits are mostly counted by the minute.
                asked = _RATE_LIMIT_WAITS[attempt]
            if asked > LONGEST_WAIT:
                raise FeedError(
                    f"{where} {problem} and asks for a wait of {asked:,.0f} s; run again later"
                )
            pause = pause if pause is None else max(pause, asked)
        if pause is not None:
            time.sleep(pause)
    raise FeedError(
        f"{where} {problem}, in {len(BACKOFF) + 1} attempts; the next run will try again"
    )


def _attempt(address: httpx.URL, credentials: Mapping[str, str], where: str) -> Reply:
    home = origin(address)
    # The body is unpacked here, within limits, instead of by the client.
    headers = {"User-Agent": "meterline", "Accept-Encoding": "gzip"}
    with httpx.Client(timeout=TIMEOUT, headers=headers) as client:
        for _ in range(_MOST_REDIRECTS + 1):
            own = credentials if origin(address) == home else {}
            with client.stream("GET", address, headers=own) as response:
                if response.next_request is None:
                    body, link = _body(response, where), _next_link(response)
                    return Reply(response.status_code, body, response.headers, address, link)
                if (address.scheme, response.next_request.url.scheme) == ("https", "http"):
                    raise FeedError(f"{where} redirects to an address that is not encrypted")
                address = response.next_request.url
    raise FeedError(f"{where} redirects without end; check the address")


def _next_link(response: httpx.Response) -> str | None:
    links = response.links.values()
    return next((e["url"] for e in links if "next" in e.get("rel", "").lower().split()), None)


def _body(response: httpx.Response, where: str) -> bytes:
    declared = response.headers.get("content-length", "")
    limits.check_size(where, int(declared) if declared.isdecimal() else 0)
    body, deadline = bytearray(), time.monotonic() + DEADLINE
    for piece in response.iter_raw():
        body += piece
        limits.check_size(where, len(body))
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("too slow")
    if body and response.headers.get("content-encoding", "").lower() == "gzip":
        return archives.gunzip(bytes(body), where, archives.Allowance(where, len(body)))
    return bytes(body)


def _retry_after(value: str) -> float:
    if value.strip().isdecimal():
        return float(value)
    try:
        return parsedate_to_datetime(value).timestamp() - time.time()
    except ValueError:
        return 0.0
