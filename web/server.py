"""Listens, with TLS wherever the traffic leaves this machine, and serves from a thread."""

import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module

import uvicorn

from meterline.schemas.addresses import is_this_machine
from meterline.schemas.config.base import CONFIG_FILE
from meterline.schemas.config.web import Web
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.state import web_address
from meterline.sql.mart import page_rows, portfolio_rows
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.changes.saving import saving
from meterline.web.app import create_app
from meterline.web.users import Users
from meterline.web.visits import compile_templates

_USUAL_PORT = 8400
_GRACE_SECONDS = 5


@dataclass(frozen=True)
class Served:
    url: str
    has_users: bool
    thread: threading.Thread


def listen(web: Web, port: int | None) -> socket.socket:
    if not (is_this_machine(web.host) or web.certificate or web.proxy):
        raise ConfigError(
            f"{CONFIG_FILE}: web.host: {web.host} would send passwords and figures across the "
            "network without encryption (TLS). Under [web], give `url` with `certificate` and "
            "`key`; or with `proxy`, the address of a proxy that encrypts. A proxy on this "
            "machine needs only `url`, and no `host`"
        )
    port = web.port if port is None else port
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        if port is None and web.url is None:
            with suppress(OSError):
                return socket.create_server((web.host, _USUAL_PORT), family=family)
            port = 0
        port = _USUAL_PORT if port is None else port
        return socket.create_server((web.host, port), family=family)
    except OSError as error:
        raise ConfigError(
            f"cannot serve the pages on {web.host}, port {port}: {error.strerror}; choose another"
        ) from None


@contextmanager
def serving(portfolio: Portfolio, listener: socket.socket) -> Iterator[Served]:
    folder, web = portfolio.folder, portfolio.config.web
    app = create_app(folder, portfolio.config)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        lifespan="off",
        forwarded_allow_ips=["127.0.0.1", "::1", *filter(None, [web.proxy])],
        ssl_certfile=web.certificate and folder / web.certificate,
        ssl_keyfile=web.key and folder / web.key,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    try:
        config.load()
    except OSError as error:
        why = (
            "they are no matching pair in PEM"
            if isinstance(error, ssl.SSLError)
            else error.strerror
        )
        raise ConfigError(
            f"{CONFIG_FILE}: web: cannot use `certificate` and `key`: {why}"
        ) from None
    host, port = listener.getsockname()[:2]
    url = web.url or f"http://{f'[{host}]' if ':' in host else host}:{port}"
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    with open_warehouse(folder) as engine:
        with engine.begin() as connection:  # so that the first page finds the tables in memory
            page_rows.begin_reading(connection)
            portfolio_rows.load_portfolio_record(connection)
        with saving(folder):  # which settles any save that a kill cut short
            web_address(folder).write_text(url + "\n", "utf-8")
        with app.state.project.runner.running():
            thread.start()
            threading.Thread(target=_get_ready, daemon=True).start()
            try:
                yield Served(url, bool(Users(folder).all()), thread)
            finally:
                server.should_exit = True
                thread.join(2 * _GRACE_SECONDS)


def _get_ready() -> None:
    """The first page and the first preview would otherwise wait for these."""
    compile_templates()
    import_module("meterline.expectations.validate")
