"""Gives flows a Prefect server. Prefect is not imported here, so the two start side by side."""

import atexit
import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import certifi

from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.state import state_folder, state_root

LOOPBACK = "127.0.0.1"
API_URL = "PREFECT_API_URL"
SERVER_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
_ABANDONED_AFTER_SECONDS = 7 * 86_400
# Failures reach the user through Meterline's own messages; the server still gets the logs.
_CLIENT_DEFAULTS = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
}
_temporary_urls: set[str] = set()


@contextmanager
def prefect_session(folder: Path) -> Iterator[None]:
    """Inside, flows can be imported and called. Enter it before any slow import.

    The server is the one at PREFECT_API_URL, else that of the project's running
    `meterline serve`, else a temporary one, which lasts until this process ends.
    """
    with ExitStack() as stack:
        if url := os.environ.get(API_URL):
            require_server(url)
            settings = {API_URL: url}
        elif served := _served(folder):
            settings = own_server_settings(folder, served["url"], served["password"])
        else:
            settings = stack.enter_context(_temporary_server(folder))
        stack.enter_context(client_settings(settings))
        try:
            yield
        except Exception as error:
            if type(error).__module__ == "httpx":  # the server may have gone in mid-run
                require_server(settings[API_URL])
            raise


def is_history_kept() -> bool:
    """Whether anyone could look at this run in Prefect afterwards."""
    return os.environ.get(API_URL) not in _temporary_urls


def require_server(url: str) -> None:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ConfigError(f"{API_URL} is not a URL; write it as http://HOST:4200/api, or unset it")
    address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
    try:
        urllib.request.urlopen(f"{address}/health", timeout=60).close()
    except OSError as error:
        reason = getattr(error, "reason", error)
        # Credentials and certificates are for Prefect's client to judge.
        if isinstance(reason, ConnectionError | TimeoutError | socket.gaierror):
            raise MeterlineError(
                f"no Prefect server answers at {address} ({reason}). Start it, or run again "
                f"with {API_URL} unset."
            ) from None
        if isinstance(error, urllib.error.HTTPError) and error.code == 404:
            raise ConfigError(
                f"{address} is not a Prefect API; {API_URL} usually ends in /api"
            ) from None


def new_auth_string() -> str:
    return f"meterline:{secrets.token_hex(16)}"


def deployment_name(folder: Path) -> str:
    return re.sub(r"[/%&<>]", "-", folder.name) or "meterline"


def _served(folder: Path) -> dict[str, str] | None:
    """The API of the project's `meterline serve`, which locks this file while it runs."""
    record = state_root(folder) / "prefect" / "serve.lock"
    with suppress(OSError, ImportError, ValueError), record.open() as file:
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return dict(json.load(file))
    return None


def own_server_settings(folder: Path, url: str, password: str | None) -> dict[str, str]:
    """What a client needs to reach a server that Meterline has started."""
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    no_proxy = ",".join(filter(None, [bypassed, urlsplit(url).hostname]))
    settings = {
        API_URL: url,
        "PREFECT_HOME": str(state_folder(folder, "prefect")),
        "PREFECT_PROFILE": "ephemeral",  # the one that is built in
        # The first request waits in the socket's queue until the server is up.
        "PREFECT_API_REQUEST_TIMEOUT": "300",
        "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
        "NO_PROXY": no_proxy,
        "no_proxy": no_proxy,
    }
    if password:
        settings["PREFECT_API_AUTH_STRING"] = password
    return settings


@contextmanager
def client_settings(settings: Mapping[str, str]) -> Iterator[None]:
    """Applies `settings` to Prefect, whether or not it is imported yet, and to children."""
    defaults = {name: value for name, value in _CLIENT_DEFAULTS.items() if name not in os.environ}
    if "PREFECT_LOGGING_LEVEL" in os.environ:  # the user has asked for Prefect's log
        defaults.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)
    changes = {**defaults, **settings}
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        with ExitStack() as stack:
            if "prefect" in sys.modules:
                import prefect.settings

                updates = {
                    getattr(prefect.settings, name): value
                    for name, value in changes.items()
                    if hasattr(prefect.settings, name)
                }
                stack.enter_context(prefect.settings.temporary_settings(updates))
            yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def server_process(
    listener: socket.socket, home: Path, settings: Mapping[str, str], *, temporary: bool
) -> Iterator["subprocess.Popen[bytes]"]:
    """A Prefect server that answers on `listener`, with its files and its log in `home`."""
    environment = {
        **os.environ,
        "PREFECT_HOME": str(home),
        "PREFECT_PROFILE": "ephemeral",
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        **settings,
    }
    for name in (API_URL, "PREFECT_API_DATABASE_CONNECTION_URL"):
        environment.pop(name, None)
    command = [sys.executable, "-P", "-m", "meterline.flows.hosting.prefect_server"]
    with (home / "server.log").open("wb") as log:
        server = subprocess.Popen(
            [*command, str(listener.fileno()), *([str(home)] if temporary else [])],
            stdin=subprocess.PIPE,  # closes when this process ends, however it ends
            stdout=log,
            stderr=log,
            cwd=home,
            env=environment,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )
    with server:
        try:
            yield server
        finally:
            server.kill()


def server_failure(home: Path) -> MeterlineError:
    last_words = " ".join((home / "server.log").read_text(errors="replace").splitlines()[-3:])
    return MeterlineError(
        f"the Prefect server stopped: {last_words or 'it was killed'}. "
        "Nothing stored is lost; run the command again."
    )


@contextmanager
def _temporary_server(folder: Path) -> Iterator[dict[str, str]]:
    home = state_folder(folder, "prefect")
    for left in home.glob("temporary-*"):  # by a power cut
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(left)
    password = new_auth_string()
    settings = {
        SERVER_PASSWORD: password,
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_CSRF_PROTECTION_ENABLED": "false",
    }
    # Prefect sends its last events as the process ends, and would wait for a server that is gone.
    until_exit = ExitStack()
    atexit.register(until_exit.close)
    scratch = Path(tempfile.mkdtemp(prefix="temporary-", dir=home))
    until_exit.callback(shutil.rmtree, scratch, ignore_errors=True)
    with socket.create_server((LOOPBACK, 0)) as listener:
        url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/api"
        server = until_exit.enter_context(
            server_process(listener, scratch, settings, temporary=True)
        )
    _temporary_urls.add(url)
    try:
        yield {
            **own_server_settings(folder, url, password),
            "PREFECT_LOGGING_TO_API_ENABLED": "false",
            "PREFECT_CLIENT_CSRF_SUPPORT_ENABLED": "false",
            "PREFECT_API_SSL_CERT_FILE": str(_one_certificate(scratch)),
        }
    except Exception as error:
        if server.poll() is not None:
            raise server_failure(scratch) from error
        raise


def _one_certificate(folder: Path) -> Path:
    """Plain HTTP uses none, yet Prefect would spend 30 ms on loading them all for each task."""
    first, end, _ = certifi.contents().partition("-----END CERTIFICATE-----")
    (path := folder / "unused.pem").write_text(first + end)
    return path
