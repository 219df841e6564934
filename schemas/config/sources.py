"""Where a feed comes from, and how it is to be read."""

import posixpath
import re
from typing import Annotated, Literal, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import AfterValidator, Field, model_validator

from meterline.schemas.config.base import Settings, TimeZone

MONTH = 30 * 86400  # the nominal length of a calendar month

_INTERVAL_WORDS = {
    1: "s sec second",
    60: "m min minute",
    3600: "h hr hour hourly",
    86400: "d day daily",
    7 * 86400: "w week weekly",
    MONTH: "mo month monthly",
}

# The keys that only some kinds of source take.
_BELONGS_TO = {
    "token_env": ("url",),
    "token_header": ("url",),
    "database_env": ("query",),
    "latitude": ("open-meteo",),
    "longitude": ("open-meteo",),
    "model": ("open-meteo",),
    "api_key_env": ("open-meteo",),
    "station": ("ghcnh",),
    "base_url": ("open-meteo", "ghcnh"),
    "lookback_days": ("url", "query", "open-meteo", "ghcnh"),
}
_NEEDS = {
    "query": ("database_env",),
    "open-meteo": ("latitude", "longitude"),
    "ghcnh": ("station",),
}
_SECRET = re.compile(
    r"(?i)(api|access|auth|subscription)?[-_]?key|.*(token|secret|password|signature)|auth|sig"
    r"|expires|x-amz-.*"
)
_ACCESS_KEYS = {
    *("path", "url", "base_url", "lookback_days"),
    *("token_env", "token_header", "database_env", "api_key_env"),
}


def interval_seconds(text: str) -> int:
    """The nominal length of an interval such as "15min", "1h", "1d" or "1 month"."""
    match = re.fullmatch(r"([1-9]\d{0,4})?\s*([a-z]+?)s?", text.strip().lower())
    for seconds, words in _INTERVAL_WORDS.items():
        if match and match[2] in words.split():
            return int(match[1] or 1) * seconds
    raise ValueError(f"{text!r} is not an interval; write it like '15min', '1h', '1d' or '1 month'")


def _interval(text: str) -> str:
    interval_seconds(text)
    return text


def _web_address(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("must be an address that starts with https:// or http://")
    if parts.password:
        raise ValueError("must not hold a password; name an environment variable in `token_env`")
    return text


def _variable_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", text):
        raise ValueError("must be the name of an environment variable, not the secret itself")
    return text


def _not_zero(number: float) -> float:
    if number == 0:
        raise ValueError("must not be zero")
    return number


_WebAddress = Annotated[str, AfterValidator(_web_address)]
_VariableName = Annotated[str, AfterValidator(_variable_name)]


class Source(Settings):
    """One series. It comes from exactly one of `path`, `url`, `query` and `service`."""

    path: Annotated[str, Field(min_length=1)] | None = None  # a file, a glob or a folder

    url: _WebAddress | None = None
    token_env: _VariableName | None = None
    token_header: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")] | None = None

    query: str | None = None
    database_env: _VariableName | None = None

    service: Literal["open-meteo", "ghcnh"] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    model: str | None = None
    api_key_env: _VariableName | None = None
    station: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{11}$")] | None = None
    base_url: _WebAddress | None = None

    lookback_days: Annotated[int, Field(ge=1, le=3660)] = 35

    column: str | None = None  # a channel, or a sum of them: "E1 + E2", "import - export"
    time_column: str | None = None
    unit: str | None = None
    multiplier: Annotated[float, AfterValidator(_not_zero)] = 1.0
    timezone: TimeZone | None = None
    stamp: Literal["start", "end"] | None = None
    kind: Literal["interval", "register"] | None = None
    rollover: Annotated[float, Field(gt=0)] | None = None
    repeats: Literal["add", "last"] | None = None  # rows of one file for the same time
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    interval: Annotated[str, AfterValidator(_interval)] | None = None

    @model_validator(mode="after")
    def _keys_belong_together(self) -> Self:
        given = [key for key in ("path", "url", "query", "service") if getattr(self, key)]
        if len(given) != 1:
            raise ValueError("needs exactly one of `path`, `url`, `query` and `service`")
        origin = self.service or given[0]
        for key, owners in _BELONGS_TO.items():
            if origin not in owners and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"`{key}` goes with {' or '.join(owners)}, not with {origin}")
        for key in _NEEDS.get(origin, ()):
            if getattr(self, key) is None:
                raise ValueError(f"{origin} also needs `{key}`")
        if self.rollover and self.kind == "interval":
            raise ValueError('`rollover` goes with kind = "register"')
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(
                f"`encoding` {self.encoding!r} is not known; try 'utf-8' or 'cp1252'"
            ) from None
        return self

    def origin(self) -> tuple[object, ...]:
        path = self.path and posixpath.normpath(self.path)
        return path, self.url, self.query, self.database_env, self.multiplier

    def reads_as(self, other: "Source | None") -> bool:
        """Whether both give one series. An input needs no `column` only where it has just one."""
        if other is None or self.origin() != other.origin():
            return False
        columns = {"".join(each.lower().split()) for each in (self.column, other.column) if each}
        return len(columns) < 2

    def address(self) -> str:
        """What says which series a service is asked for: not its host, nor any secret."""
        parts = urlsplit(self.url or "")
        asked = sorted(
            pair for pair in parse_qsl(parts.query, True) if not _SECRET.fullmatch(pair[0])
        )
        return repr((parts.path, asked, self.query, self.station, self.latitude, self.longitude))

    def interpretation(self) -> str:
        """The settings that decide what an input means, as opposed to where it is found."""
        return self.model_dump_json(exclude=_ACCESS_KEYS, exclude_defaults=True)


FEWEST_RECORD_YEARS = 3
_Year = Annotated[int, Field(ge=1971, le=2199)]


class TypicalYear(Settings):
    """`typical_year` of a site: an EPW or TMY3 file, or years of the site's own temperatures."""

    path: Annotated[str, Field(min_length=1)] | None = None
    record: tuple[_Year, _Year] | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.path is None) == (self.record is None):
            raise ValueError("needs exactly one of `path` and `record`")
        if self.record and self.record[1] - self.record[0] + 1 < FEWEST_RECORD_YEARS:
            raise ValueError(
                f"`record` needs at least {FEWEST_RECORD_YEARS} calendar years, "
                "first and last, such as [2005, 2024]"
            )
        return self

    def __str__(self) -> str:
        return (
            f"own record, {self.record[0]} to {self.record[1]}" if self.record else f"{self.path}"
        )
