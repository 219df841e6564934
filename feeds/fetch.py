"""The one way in: what is new in a source, wherever it comes from."""

from meterline.feeds.incremental import read_files
from meterline.feeds.series.measure import Reader
from meterline.schemas.config.sources import Source
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate
from meterline.schemas.vocabulary import Quantity

# Raise it when some input comes to be read differently: every stored feed is then read again.
READER_VERSION = 3


def fetch(source: Source, request: FeedRequest) -> FeedUpdate:
    """The readings of `source` that `request.seen` does not account for, with their neighbours.

    Raises FeedError, with the cause and the remedy, if the source cannot be read for certain.
    """
    try:
        return _fetch(source, request)
    except MemoryError:
        raise FeedError(
            f"{request.key}: there is not enough memory to read it; split it into smaller files, "
            "or lower `workers` under [compute]"
        ) from None


def _fetch(source: Source, request: FeedRequest) -> FeedUpdate:
    timezone = source.timezone or request.timezone
    reader = Reader(source, request.key, timezone, request.quantity, request.fuel)
    if source.path:
        return read_files(reader, request)
    # The clients are imported on demand: most portfolios have only files.
    if source.url:
        from meterline.feeds.services.download import read_url

        return read_url(reader, request)
    if source.query:
        from meterline.feeds.services.historian import read_query

        return read_query(reader, request)
    if request.quantity == Quantity.IRRADIANCE and source.service != "open-meteo":
        raise FeedError(f'{request.key}: {source.service} has no irradiance; use "open-meteo"')
    if request.quantity not in (Quantity.TEMPERATURE, Quantity.IRRADIANCE):
        raise FeedError(
            f"{request.key}: `service` gives temperatures; use it as a site's `weather`"
        )
    if source.service == "open-meteo":
        from meterline.feeds.services.open_meteo import read_open_meteo

        return read_open_meteo(reader, request)
    from meterline.feeds.services.ghcnh import read_ghcnh

    return read_ghcnh(reader, request)
