"""Every page of a reply that comes in several."""

import re
from collections.abc import Mapping
from contextlib import suppress

import httpx

from meterline.feeds import limits
from meterline.feeds.files import digest_of
from meterline.feeds.formats import paging, records
from meterline.feeds.services import http
from meterline.schemas.addresses import public_name
from meterline.schemas.errors import FeedError

MOST_PAGES = 2000
_SMALLER = "ask for larger pages or fewer days, with {start} and {end} in `url`"


def get_pages(url: str, key: str, credentials: Mapping[str, str]) -> list[bytes]:
    """All of them or an error, as a part would be taken for the whole."""
    where, address = f"{key}: {public_name(url)}", httpx.URL(url)
    home, seen, size = http.origin(address), set(), 0
    bodies: list[bytes] = []
    while len(bodies) < MOST_PAGES:
        is_home = http.origin(address) == home
        reply = http.get(str(address), key, credentials=credentials if is_home else {})
        size += len(reply.body)
        limits.check_size(where, size)
        if (digest := digest_of(reply.body)) in seen and reply.body.strip():
            raise FeedError(
                f"{where} gives the same page again when asked for the next; {_SMALLER}"
            )
        seen.add(digest)
        bodies.append(reply.body)
        following = _next_address(reply, where, len(bodies))
        if following is None:
            return bodies
        if http.origin(following) not in (home, http.origin(reply.address)):
            raise FeedError(
                f"{where} has its next page on another host ({public_name(str(following))}), "
                f"which is not followed; {_SMALLER}"
            )
        address = following
    raise FeedError(f"{where} has more than the limit of {MOST_PAGES:,} pages; {_SMALLER}")


def _next_address(reply: http.Reply, where: str, pages_read: int) -> httpx.URL | None:
    page = paging.NextPage(reply.next_link) if reply.next_link else None
    if page is None and re.match(rb"(\xef\xbb\xbf)?\s*\{", reply.body):
        with suppress(FeedError):  # it is reported when the page is read
            page = paging.next_page(records.parse_json(reply.body, where), pages_read)
    elif page is None and reply.body.lstrip().startswith(b"<"):
        page = paging.next_in_atom(reply.body)
    if page is None:
        return None
    if page.parameters:
        return reply.address.copy_merge_params(page.parameters)
    if page.address:
        with suppress(httpx.InvalidURL):
            return reply.address.join(page.address)
    raise FeedError(f"{where} has further pages, and does not say how to ask for them; {_SMALLER}")
