"""A weather station's observations from NOAA's GHCNh, which keeps one file a station and year."""

from datetime import UTC, datetime

from meterline.analysis.series.clock import DAY
from meterline.feeds.files import digest_of
from meterline.feeds.formats.weather import noaa_samples
from meterline.feeds.samples import Options
from meterline.feeds.series.assemble import assemble
from meterline.feeds.series.measure import Reader
from meterline.feeds.services import http, pull
from meterline.feeds.tables.text import as_utf8, read_text
from meterline.schemas.addresses import public_name
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate, InputRecord
from meterline.schemas.readings import Readings

_BASE_URL = (
    "https://www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly/access/by-year"
)


def read_ghcnh(reader: Reader, request: FeedRequest) -> FeedUpdate:
    """Each year is fetched until its last day is in it, and `lookback_days` have passed."""
    source, end = reader.source, pull.horizon(request)
    years = [datetime.fromtimestamp(t, UTC).year for t in (pull.first_needed(request), end - 1)]
    parts, inputs, spans = [], [], []
    for year in range(years[0], years[1] + 1):
        name = f"GHCNh_{source.station}_{year}.psv"
        record = pull.record_named(request, name)
        year_end = int(datetime(year + 1, 1, 1, tzinfo=UTC).timestamp())
        # A file that stops short may yet be completed, however late.
        is_complete = record and record.end and record.end > year_end - DAY
        if record and is_complete and record.memo.get("is_final") and not request.is_reload:
            continue
        url = f"{(source.base_url or _BASE_URL).rstrip('/')}/{year}/psv/{name}"
        reply = http.get(url, request.key, expected=(404,))
        # A station has no file for a year in which it has not reported.
        if reply.status == 404 or b"\n" not in reply.body.strip():
            continue
        digest, options = digest_of(reply.body), Options("UTC")
        grid = read_text(as_utf8(reply.body, name, None), name, options)
        samples = noaa_samples(grid, options)
        if samples is None:
            raise FeedError(
                f"{request.key}: {public_name(url)} is not a GHCNh file; check `base_url`"
            )
        samples.rows["end"] = samples.rows["end"].clip(max=year_end)
        series = assemble([samples], reader, until=end)
        is_whole = series.withheld_from is None
        is_final = is_whole and pull.now() > year_end + source.lookback_days * DAY
        readings = series.readings
        span = (int(readings.start[0]), int(readings.end[-1])) if len(readings) else None
        first, last = span or (None, None)
        noted = InputRecord(name, digest, first, last, {"format": 1, "is_final": is_final})
        if noted != record or request.is_reload:
            inputs.append(noted)
            if span:
                parts.append(readings)
                spans.append(span)
    if not inputs and not request.seen:
        raise FeedError(
            f"{request.key}: GHCNh has no file for station {source.station} from {years[0]} to "
            f"{years[1]}; correct `station`"
        )
    readings = Readings.joined(parts) if parts else Readings.empty("degC")
    return FeedUpdate(readings, (), tuple(spans), tuple(inputs))
