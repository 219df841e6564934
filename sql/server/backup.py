"""Backups of the warehouse, in PostgreSQL's own archive format, and their restoring."""

import logging
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from psycopg.sql import SQL, Identifier
from sqlalchemy import URL, create_engine

from meterline.schemas.errors import ConfigError, WarehouseError
from meterline.sql.core.runs import run_lock
from meterline.sql.server.connections import URL_VARIABLE, connect, conninfo, external_url
from meterline.sql.server.database import database, forget_external, last_external
from meterline.sql.server.programs import client_program, tls_client_program
from meterline.sql.server.roles import ensure_roles, roles_let_into_mart
from meterline.sql.warehouse import open_warehouse

_MAGIC = b"PGDMP"
_DEPENDENT_VIEWS = """
SELECT DISTINCT dependent.oid::regclass::text
FROM pg_depend
JOIN pg_rewrite ON pg_rewrite.oid = objid AND classid = 'pg_rewrite'::regclass
JOIN pg_class dependent ON dependent.oid = ev_class
JOIN pg_class used ON used.oid = refobjid
WHERE used.relnamespace::regnamespace::text IN ('core', 'mart')
    AND dependent.relnamespace::regnamespace::text NOT IN ('core', 'mart')
"""

logger = logging.getLogger(__name__)


def back_up(folder: Path, file: Path | None = None) -> Path:
    """Writes one consistent snapshot, with no role or password in it, and returns its path."""
    if file is None or file.is_dir():
        file = _dated(file or folder / "backups", "meterline")
    elif file.exists() and file.stat().st_size and not _is_archive(file):
        raise ConfigError(f"{file} exists and is not a backup; choose another name")
    with database(folder) as url:
        if not _holds_runs(url):
            raise WarehouseError("nothing is stored yet; start with `meterline run`")
        _dump(url, file)
    return file


def restore(folder: Path, file: Path, replace: bool = False) -> Path | None:
    """Returns the path of a backup of what was replaced, if anything was."""
    _check_archive(file)
    replaced = None
    with database(folder, is_moving=True) as url, _between_runs(url):
        if _holds_runs(url):
            if not replace:
                raise ConfigError(
                    "the warehouse already holds results; add --replace to put the backup in "
                    "their place (they are backed up first)"
                )
            replaced = _dated(folder / "backups", "before-restore")
            _dump(url, replaced)
        _load(url, file)
        if external_url() is None and (address := last_external(folder)):
            forget_external(folder)
            logger.warning(
                "%s is not set, so this went into the embedded warehouse, and not into %s.",
                *(URL_VARIABLE, address),
            )
        with open_warehouse(folder):
            ensure_roles(url)
            # In one transaction with the grants, this can deadlock with autovacuum.
            with connect(url) as session:
                session.execute("ANALYZE")
    return replaced


def _dated(folder: Path, stem: str) -> Path:
    """Named for the first free second, as a file of this one may be the backup to restore."""
    moment = datetime.now(UTC)
    while (file := folder / f"{stem}-{moment:%Y%m%dT%H%M%SZ}.dump").exists():
        moment += timedelta(seconds=1)
    return file


def _is_archive(file: Path) -> bool:
    with file.open("rb") as opened:
        return opened.read(len(_MAGIC)) == _MAGIC


def _check_archive(file: Path) -> None:
    if not file.is_file():
        raise ConfigError(f"{file} is not a file; name one that `meterline backup` wrote")
    command = [str(client_program("pg_restore")), "-l", str(file.resolve())]
    listing = subprocess.run(command, capture_output=True)
    if b"TABLE DATA core mart_version" not in listing.stdout:
        raise ConfigError(f"{file} is damaged, or was not written by `meterline backup`")


def _holds_runs(url: URL) -> bool:
    with connect(url) as session:
        if session.execute("SELECT to_regclass('core.runs')").fetchone() == (None,):
            return False
        return session.execute("SELECT FROM core.runs LIMIT 1").rowcount > 0


@contextmanager
def _between_runs(url: URL) -> Iterator[None]:
    engine = create_engine(url)
    try:
        with run_lock(engine, lambda: logger.warning("Waiting for a run to end.")):
            yield
    finally:
        engine.dispose()


def _client(name: str, url: URL) -> str:
    """A program that connects to `url`, encrypted if Meterline's own connection is."""
    with connect(url) as session:
        if session.pgconn.ssl_in_use:
            return str(tls_client_program(name, session.info.server_version // 10_000))
    return str(client_program(name))


def _login(url: URL) -> tuple[str, dict[str, str]]:
    """An argument and an environment, as anyone on the machine can read the arguments."""
    password = url.password or url.query.get("password")
    public = url._replace(password=None).difference_update_query(["password"])
    secret = {"PGPASSWORD": str(password)} if password else {}
    return f"--dbname={conninfo(public)}", {**os.environ, **secret}


def _dump(url: URL, file: Path) -> None:
    target, environment = _login(url)
    command = [_client("pg_dump", url), target, "--no-password", "--format=custom"]
    file.parent.mkdir(parents=True, exist_ok=True)
    # An earlier backup of the same name gives way only to a whole one.
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=file.parent) as scratch:
        draft = Path(scratch) / "backup"
        command += ["--no-privileges", "--schema=core", "--schema=mart", f"--file={draft}"]
        done = subprocess.run(command, env=environment, capture_output=True)
        if done.returncode:
            raise WarehouseError(f"no backup was written: {_one_line(done.stderr)}")
        draft.chmod(0o600)
        draft.replace(file)


def _load(url: URL, file: Path) -> None:
    """Old out and new in, in one transaction, which is committed only if the file is whole."""
    with connect(url) as session:
        if views := [name for (name,) in session.execute(_DEPENDENT_VIEWS)]:
            raise ConfigError(
                f"restoring would drop your own views {', '.join(views)}; drop them yourself, "
                "and make them again afterwards"
            )
        grants = "".join(
            SQL("GRANT USAGE ON SCHEMA mart TO {};\n").format(Identifier(role)).as_string(session)
            for role in roles_let_into_mart(session)
        )
    target, environment = _login(url)
    unpack = [str(client_program("pg_restore")), "--no-owner", "--no-privileges"]
    unpack += ["-f", "-", str(file.resolve())]
    load = [_client("psql", url), target, "--no-password", "--no-psqlrc", "-qv", "ON_ERROR_STOP=1"]
    with tempfile.TemporaryFile() as errors:
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(unpack, stdout=subprocess.PIPE, stderr=errors) as source,
            subprocess.Popen(
                load,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                env=environment,
            ) as sink,
        ):
            assert source.stdout is not None and sink.stdin is not None
            sink.stdin.write(b"BEGIN; SET client_min_messages = error;\n")
            sink.stdin.write(b"DROP SCHEMA IF EXISTS mart, core CASCADE;\n")
            for line in source.stdout:
                # Servers before version 17 do not know this setting.
                if not line.startswith(b"SET transaction_timeout"):
                    sink.stdin.write(line)
                if line.startswith(b"CREATE "):
                    break
            shutil.copyfileobj(source.stdout, sink.stdin)
            if source.wait() == 0:
                sink.stdin.write(f"{grants}COMMIT;\n".encode())
        if source.returncode or sink.returncode:
            errors.seek(0)
            raise WarehouseError(
                f"{file} could not be restored, and the warehouse is as it was: "
                f"{_one_line(errors.read(600))}"
            )


def _one_line(output: bytes) -> str:
    return " ".join(output.decode(errors="replace").split())
