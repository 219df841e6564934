"""A file of any format behind a URL."""

import re

from meterline.feeds.files import digest_of
from meterline.feeds.formats.detect import read_pages
from meterline.feeds.samples import Options
from meterline.feeds.series.measure import Reader
from meterline.feeds.services import http, pull
from meterline.feeds.services.pages import get_pages
from meterline.schemas.addresses import public_name
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate


def read_url(reader: Reader, request: FeedRequest) -> FeedUpdate:
    """`{start}` and `{end}` in the address become the local dates to ask for."""
    source = reader.source
    assert source.url is not None
    name = public_name(source.url)
    record = pull.record_named(request, name)
    start, reached = pull.pull_from(reader, request, record)
    first, last = pull.local_days(reader, start, pull.horizon(request))
    url = source.url.replace("{start}", str(first)).replace("{end}", str(last))
    pages = get_pages(url, request.key, _credentials(reader))
    digest = digest_of(b"".join(pages))
    if pull.is_known(request, record, digest):
        return pull.NOTHING_NEW
    channels = read_pages(pages, name, Options.of(source, request.timezone))
    if not channels and record is None:
        raise FeedError(f"{request.key}: {name} answered with no readings; check the address")
    return pull.update_from(channels, name, digest, reached, reader, request)


def _credentials(reader: Reader) -> dict[str, str]:
    source = reader.source
    if source.token_env is None:
        return {}
    token = http.secret(source.token_env, reader.key)
    if not re.fullmatch(r"[ -~]+", token):
        raise FeedError(
            f"{reader.key}: {source.token_env} holds characters that a token cannot; set it again"
        )
    return (
        {source.token_header: token}
        if source.token_header
        else {"Authorization": f"Bearer {token}"}
    )
