"""What may be shown of a network address, and whether traffic to it leaves this machine."""

import ipaddress
import os
import re
from collections.abc import Mapping
from urllib.parse import urlsplit


def public_host(url: str) -> str:
    """Some services put a key in the first labels of a host's name."""
    host = urlsplit(url).hostname or ""
    return re.sub(r"^(?:[^.]+\.)+([^.]+\.[^\d.][^.]*)\.?$", r"*.\1", host)


def public_name(url: str) -> str:
    """An address without the parts that could hold a secret."""
    parts, host = urlsplit(url), public_host(url)
    port = re.search(r":\d+$", parts.netloc)
    return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}{port[0] if port else ''}"


def is_this_machine(host: str) -> bool:
    """Also for a database's socket, which is named by its folder, or not at all."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in ("", "localhost") or host.startswith(("/", "@"))


def encrypted_by_default(host: str | None, options: Mapping[str, object]) -> dict[str, str]:
    """What a PostgreSQL address lacks: left alone, a client falls back to plain text unasked."""
    named = options.get("hostaddr") or options.get("host") or host or os.environ.get("PGHOST", "")
    hosts = named if isinstance(named, tuple) else str(named).split(",")
    is_local = all(is_this_machine(re.sub(r"(?<!:):\d+$", "", each)) for each in hosts)
    is_chosen = "sslmode" in options or "PGSSLMODE" in os.environ
    return {} if is_local or is_chosen else {"sslmode": "require"}
