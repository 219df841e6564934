"""Temperatures or irradiance from Open-Meteo: its archive, then provisional hours up to now."""

import json
from dataclasses import replace
from datetime import UTC, datetime

from meterline.analysis.series.clock import DAY, HOUR
from meterline.feeds.files import digest_of
from meterline.feeds.formats.weather import OPEN_METEO_NAMES, open_meteo_samples
from meterline.feeds.samples import Samples, assumption, make_rows
from meterline.feeds.series.assemble import assemble
from meterline.feeds.series.measure import Reader
from meterline.feeds.services import http, pull
from meterline.feeds.updates import as_remembered, standing_notes, update_within
from meterline.schemas.addresses import public_name
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate, InputRecord
from meterline.schemas.readings import Flag
from meterline.schemas.vocabulary import Quantity

# The service's default blends models, and changes the blend over the years.
DEFAULT_MODEL = "era5"
_NAME = "open-meteo"
_HOSTS = {"archive": "archive-api.open-meteo.com", "forecast": "api.open-meteo.com"}
_MOST_PAST_DAYS = 92


def read_open_meteo(reader: Reader, request: FeedRequest) -> FeedUpdate:
    record = pull.record_named(request, _NAME)
    start, reached = pull.pull_from(reader, request, record)
    if record:
        start = min(start, record.memo.get("final_until", start))
    now, end = pull.now(), pull.horizon(request)
    if start >= end:
        return pull.NOTHING_NEW
    first, last = (datetime.fromtimestamp(t, UTC).date() for t in (start, end - 1))
    model = reader.source.model or DEFAULT_MODEL
    archive = _ask(reader, "archive", start_date=str(first), end_date=str(last), models=model)
    parts, notes = [archive], []
    final_until = int(archive.rows["end"].max(initial=start))
    if final_until <= end - HOUR and end > now - _MOST_PAST_DAYS * DAY:
        past_days = min(now // DAY - final_until // DAY, _MOST_PAST_DAYS)
        try:
            recent = _ask(reader, "forecast", past_days=str(past_days), forecast_days="1")
        except FeedError as error:
            if not len(archive.rows):
                raise
            notes.append(assumption(f"the latest days wait for the archive, as {error}"))
        else:
            rows = recent.rows[recent.rows["stamp"] >= final_until]
            rows["flags"] |= int(Flag.ESTIMATED)
            parts.append(replace(recent, rows=rows))
    series = assemble(parts, reader, until=end)
    readings = series.readings
    if not len(readings):
        if record is None:
            raise FeedError(
                f"{request.key}: Open-Meteo has no {_in_words(reader)} from {first} to {last}; "
                "check `latitude`, `longitude` and `model`"
            )
        return pull.NOTHING_NEW
    digest = digest_of(
        b"".join(a.tobytes() for a in (readings.start, readings.value, readings.flags))
    )
    memo = {"format": 1, "pulled_from": reached, "final_until": min(final_until, end)}
    span = int(readings.start[0]), int(readings.end[-1])
    noted = InputRecord(_NAME, digest, *span, memo | {"notes": as_remembered(notes)})
    if noted == record and not request.is_reload:
        return pull.NOTHING_NEW
    return replace(update_within(series, span, (noted,)), notes=standing_notes([noted]))


def _in_words(reader: Reader) -> str:
    return "temperatures" if reader.quantity == Quantity.TEMPERATURE else "irradiance"


def _ask(reader: Reader, endpoint: str, **params: str) -> Samples:
    source, host = reader.source, _HOSTS[endpoint]
    params |= {
        "latitude": str(source.latitude),
        "longitude": str(source.longitude),
        "hourly": OPEN_METEO_NAMES[reader.quantity],
        "timezone": "GMT",
    }
    if source.api_key_env:
        params["apikey"], host = http.secret(source.api_key_env, reader.key), f"customer-{host}"
    url = f"{(source.base_url or f'https://{host}').rstrip('/')}/v1/{endpoint}"

    def reason(reply: http.Reply) -> str:
        try:
            said = str(json.loads(reply.body).get("reason", ""))
        except (ValueError, AttributeError):
            return ""
        return (said.replace(params["apikey"], "***") if "apikey" in params else said)[:200]

    reply = http.get(url, reader.key, params=params, expected=(400, 403), reason=reason)
    label = f"{reader.key}: {public_name(url)}"
    if reply.status in (400, 403) or reason(reply):
        remedy = "correct the source"
        if reply.status == 403:
            remedy = "check the key, and that its plan includes the archive, as Professional does"
        raise FeedError(f"{label} refused the request ({reason(reply) or reply.status}); {remedy}")
    if not reply.body.strip():
        return Samples(label, params["hourly"], make_rows([], []), "degC")
    try:
        return open_meteo_samples(json.loads(reply.body), label, reader.quantity)
    except ValueError:
        raise FeedError(
            f"{label} did not answer with complete JSON; the next run will try again"
        ) from None
