"""Keeps a project's warehouse, Prefect server and schedules up, and restarts any that stops."""

import fcntl
import ipaddress
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import IO

from sqlalchemy import URL

from meterline.flows.hosting import prefect_session
from meterline.flows.hosting.prefect_session import API_URL, LOOPBACK, SERVER_PASSWORD
from meterline.schemas.errors import ConfigError, MeterlineError, WarehouseError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.state import state_folder
from meterline.sql.server.connections import URL_VARIABLE, describe, external_url
from meterline.sql.server.database import require_embedded
from meterline.sql.server.embedded import embedded_server, is_running, listens_on
from meterline.sql.server.roles import reader_url
from meterline.sql.warehouse import open_warehouse

_USUAL_PORT = 4200
_GRACE_SECONDS = 8
# So many failures in a row, each this soon after a start, are not going to pass.
_MOST_FALSE_STARTS = 3
_FALSE_START_SECONDS = 120


@dataclass(frozen=True)
class Login:
    auth_string: str
    kept_in: Path


@dataclass(frozen=True)
class Addresses:
    prefect_api: str
    prefect_login: Login | None  # where Meterline made it up
    warehouse: str
    # Or why there is none.
    reader: URL | str


def note(message: str) -> None:
    stamp = datetime.now().astimezone().isoformat(" ", "seconds")
    print(stamp, " ".join(message.split()), file=sys.stderr, flush=True)


def serve(
    portfolio: Portfolio,
    host: str,
    port: int | None,
    database_host: str,
    announce: Callable[[Addresses], None],
    pages: Callable[[], AbstractContextManager[None]],
) -> None:
    """Returns only by an exception, such as KeyboardInterrupt; all is stopped by then."""
    folder = portfolio.folder
    with ExitStack() as stack:
        record = stack.enter_context(_only_instance(folder))
        listener = login = None
        if api := os.environ.get(API_URL):
            prefect_session.require_server(api)
            settings, name = {API_URL: api}, prefect_session.deployment_name(folder)
        else:
            listener = stack.enter_context(_listen(host, port))
            api = _api_url(listener)
            if not (password := os.environ.get(SERVER_PASSWORD)):
                login = generated_login(folder)
                password = login.auth_string
            settings, name = prefect_session.own_server_settings(folder, api, password), "serve"
            json.dump({"url": api, "password": password}, record)
            record.flush()
        warehouse, reader = stack.enter_context(_warehouse(folder, database_host))
        stack.enter_context(prefect_session.client_settings(settings))
        stack.enter_context(pages())

        false_starts = 0
        while True:
            started = time.monotonic()
            with ExitStack() as children:
                server = None
                if listener:
                    server = children.enter_context(_server(portfolio, listener, login))
                runner = children.enter_context(_runner(folder, name))
                if server:
                    _await_server(server, folder, api)
                announce(Addresses(re.sub(r"//[^/]*@", "//", api), login, warehouse, reader))
                while runner.poll() is None and (server is None or server.poll() is None):
                    _revive_warehouse(folder, database_host)
                    time.sleep(1)
            false_starts = (
                false_starts + 1 if time.monotonic() - started < _FALSE_START_SECONDS else 0
            )
            if false_starts == _MOST_FALSE_STARTS:
                raise MeterlineError(
                    "the schedules keep stopping; set METERLINE_DEBUG=1 to see the cause in full"
                )
            note("The schedules have stopped; starting them again.")


@contextmanager
def _only_instance(folder: Path) -> Iterator[IO[str]]:
    with (state_folder(folder, "prefect") / "serve.lock").open("a+") as record:
        for _ in range(20):  # a command that looks for this server holds the lock for an instant
            with suppress(BlockingIOError):
                fcntl.flock(record, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(0.02)
        else:
            raise ConfigError(f"`meterline serve` is already running for {folder}; stop it first")
        record.truncate(0)
        yield record


def generated_login(folder: Path) -> Login:
    file = state_folder(folder, "prefect") / "login"
    if file.exists() and (kept := file.read_text("utf-8").strip()):
        return Login(kept, file)
    login = Login(prefect_session.new_auth_string(), file)
    file.touch()
    file.chmod(0o600)
    file.write_text(login.auth_string + "\n", "utf-8")
    return login


def _listen(host: str, port: int | None) -> socket.socket:
    try:
        address = socket.gethostbyname(host)
        if not ipaddress.ip_address(address).is_loopback and not os.environ.get(SERVER_PASSWORD):
            raise ConfigError(
                f"whoever reaches a Prefect server can run code through it, so --host {host} "
                f"needs a password of your own; set {SERVER_PASSWORD} to USER:PASSWORD"
            )
        if port is None:
            with suppress(OSError):
                return socket.create_server((address, _USUAL_PORT))
        return socket.create_server((address, port or 0))
    except OSError as error:
        raise ConfigError(
            f"cannot listen on {host}, port {port or _USUAL_PORT}: {error.strerror}; "
            "choose another --host or --port"
        ) from None


def _api_url(listener: socket.socket) -> str:
    address, port = listener.getsockname()
    return f"http://{LOOPBACK if address == '0.0.0.0' else address}:{port}/api"


@contextmanager
def _warehouse(folder: Path, host: str) -> Iterator[tuple[str, URL | str]]:
    with ExitStack() as stack:
        url = external_url()
        if url is None:
            require_embedded(folder)
            url = stack.enter_context(embedded_server(folder, host))
            if not listens_on(url, host):
                raise ConfigError(
                    f"the warehouse does not listen on {host}. Check that this is an address of "
                    "this machine, and let the project's other commands end first."
                )
            address = f"{url.host}:{url.port}/{url.database} (embedded)"
        elif host == LOOPBACK:
            address = describe(url)
        else:
            raise ConfigError(f"--database-host is for the embedded server; unset {URL_VARIABLE}")
        reader: URL | str
        with open_warehouse(folder):
            try:
                reader = reader_url(url)
            except WarehouseError as error:
                reader = str(error)
        yield address, reader


def _revive_warehouse(folder: Path, host: str) -> None:
    if external_url() is None and not is_running(folder):
        note("The warehouse has stopped; starting it again.")
        with embedded_server(folder, host):
            pass  # it stays up, as this process is still among its users


def _server_home(folder: Path) -> Path:
    return state_folder(folder, "prefect") / "server"


def _migration_mark(home: Path) -> Path:
    return home / f"migrated-{version('prefect')}"


@contextmanager
def _server(
    portfolio: Portfolio, listener: socket.socket, login: Login | None
) -> Iterator["subprocess.Popen[bytes]"]:
    home = _server_home(portfolio.folder)
    home.mkdir(exist_ok=True)
    # A migration that was cut off may have left the history unusable. Nothing depends on it.
    if (home / "migrating").exists():
        for file in [*home.glob("prefect.db*"), *home.glob("migrated-*")]:
            file.unlink()
    if not _migration_mark(home).exists():
        (home / "migrating").touch()
    kept_seconds = str(portfolio.config.schedule.keep_history_days * 86_400)
    settings = {
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        # By default any web page that is open on this machine could use the API.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": _api_url(listener).removesuffix("/api"),
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": kept_seconds,
    }
    if login:
        settings[SERVER_PASSWORD] = login.auth_string
    with prefect_session.server_process(listener, home, settings, temporary=False) as server:
        yield server


def _await_server(server: "subprocess.Popen[bytes]", folder: Path, api: str) -> None:
    import httpx

    home = _server_home(folder)
    while server.poll() is None:
        with suppress(httpx.TransportError):
            httpx.get(f"{api}/health", timeout=2, trust_env=False)
            _migration_mark(home).touch()
            (home / "migrating").unlink(missing_ok=True)
            return
    raise prefect_session.server_failure(home)


@contextmanager
def _runner(folder: Path, name: str) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(
        [sys.executable, "-m", "meterline.flows.hosting.serve_runner", str(folder), name],
        stdin=subprocess.PIPE,  # closes when this process ends, however it ends
        cwd=state_folder(folder, "prefect"),
        start_new_session=True,
    ) as runner:
        try:
            yield runner
        finally:
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(runner.pid, signal.SIGTERM)
                runner.wait(_GRACE_SECONDS)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(runner.pid, signal.SIGKILL)
