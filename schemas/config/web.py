"""Where `meterline web` listens, and how people reach it."""

from ipaddress import ip_network
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from meterline.schemas.addresses import is_this_machine
from meterline.schemas.config.base import Settings


def _origin(url: str) -> str:
    parts = urlsplit(url := url.strip().rstrip("/"))
    is_bare = not (parts.path or parts.query or parts.fragment or "@" in parts.netloc)
    if not (parts.scheme in ("http", "https") and parts.hostname and is_bare):
        raise ValueError("must be an address with no path, such as https://meterline.example.org")
    if parts.scheme == "http" and not is_this_machine(parts.hostname):
        raise ValueError("must start with https://, as passwords cross the network")
    return url.lower().removesuffix(":443" if parts.scheme == "https" else ":80")


def _network(address: str) -> str:
    return str(ip_network(address))


class Web(Settings):
    """`[web]`"""

    host: str = Field("127.0.0.1", min_length=1)
    port: int | None = Field(None, ge=0, le=65535)
    url: Annotated[str, AfterValidator(_origin)] | None = None  # as people type it
    certificate: str | None = None  # PEM files, for TLS of its own
    key: str | None = None
    proxy: Annotated[str, AfterValidator(_network)] | None = None  # on another machine

    @model_validator(mode="after")
    def _tls_is_whole(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("`key` needs a `certificate`; add it")
        if (self.certificate or self.proxy) and not self.is_encrypted:
            raise ValueError(
                'TLS needs the address that people use; add url = "https://meterline.example.org"'
            )
        return self

    @property
    def is_encrypted(self) -> bool:
        return (self.url or "").startswith("https://")
