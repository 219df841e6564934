"""The files of a project's own PostgreSQL cluster."""

import json
import os
import secrets
import shutil
import subprocess
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

from meterline.schemas.errors import WarehouseError
from meterline.sql.server.embedded_programs import server_account, server_programs
from meterline.sql.server.programs import MAJOR

OWNER = "meterline"
DATABASE = "meterline"

# From other machines, if the server listens to them at all, only the BI role may log in.
_ACCESS_RULES = f"""\
host all all 127.0.0.1/32 scram-sha-256
host {DATABASE} {DATABASE}_reader all scram-sha-256
"""
# What any role may otherwise write, even with no grant.
_CLOSE_TO_PUBLIC = f"""\
REVOKE ALL ON DATABASE {DATABASE}, postgres, template1 FROM PUBLIC
REVOKE EXECUTE ON FUNCTION lo_create, lo_creat, lo_from_bytea FROM PUBLIC
"""


@dataclass(frozen=True)
class Cluster:
    """What `cluster.json` records."""

    major: int
    port: int
    password: str
    format_version: int = 1


def prepare_cluster(home: Path, lock: int) -> Cluster:
    """Makes the stopped cluster in `home` ready to start, creating it on first use.

    The programs inherit the descriptor `lock`, so it stays held if this process is killed.
    """
    data = home / "data"
    if not data.exists():
        (home / "cluster.json").unlink(missing_ok=True)
        _create(home, lock)
    if not (data / "PG_VERSION").exists():
        raise WarehouseError(
            f"{data} is damaged: it has no PG_VERSION. Move it aside, then restore a backup "
            "or run again to rebuild the warehouse from the feeds."
        )
    _hand_over(data)
    # No server holds the lock, so this file is left from a crash or came with a copy.
    (data / "postmaster.pid").unlink(missing_ok=True)
    return read_cluster(home) or _set_password(home, lock)


def read_cluster(home: Path) -> Cluster | None:
    try:
        record = json.loads((home / "cluster.json").read_text())
        return Cluster(record["major"], record["port"], record["password"])
    except (FileNotFoundError, ValueError, KeyError):
        return None


def data_argument(data: Path) -> str:
    """How a program that was started inside `data` is to name that folder.

    Root enters the folder before it drops to the server's account, which then needs no way
    through the folders above it. So they stay private, and the data stays with the project.
    """
    here = Path("/proc/self/cwd")
    return str(here if server_account() and here.exists() else data)


def server_environment() -> dict[str, str]:
    """None of the caller's secrets, locale or PG variables."""
    # glibc would hand the memory of each large result back, and fetch it again for the next.
    memory = {"MALLOC_MMAP_THRESHOLD_": str(4 << 20), "MALLOC_TRIM_THRESHOLD_": str(16 << 20)}
    return {"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC", **memory}


def _create(home: Path, lock: int) -> None:
    draft = home / "data.new"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    _hand_over(draft)
    options = [f"--username={OWNER}", "--auth=reject", "--encoding=UTF8", "--locale=C"]
    options += ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
    _run(MAJOR, ["initdb", "-D", data_argument(draft), *options], draft, lock)
    (draft / "pg_hba.conf").write_text(_ACCESS_RULES)
    _run_sql(MAJOR, draft, "postgres", f"CREATE DATABASE {DATABASE}\n", lock)
    _run_sql(MAJOR, draft, DATABASE, _CLOSE_TO_PUBLIC, lock)
    draft.rename(home / "data")


def _set_password(home: Path, lock: int) -> Cluster:
    data = home / "data"
    cluster = Cluster(
        major=int((data / "PG_VERSION").read_text()),
        # Below the ports that the system hands out, and different for most projects.
        port=15432 + zlib.crc32(os.fsencode(home)) % 4000,
        password=secrets.token_hex(24),
    )
    statement = f"ALTER ROLE {OWNER} PASSWORD '{cluster.password}'\n"
    _run_sql(cluster.major, data, "postgres", statement, lock)
    draft = home / "cluster.json.new"
    draft.touch(mode=0o600)
    draft.write_text(json.dumps(asdict(cluster), indent=2))
    draft.replace(home / "cluster.json")
    return cluster


def _hand_over(data: Path) -> None:
    """Gives `data` the owner and mode that the server demands; a copy may have lost them."""
    account = server_account()
    if account and data.stat().st_uid != account["user"]:
        for path in (*data.rglob("*"), data):
            os.lchown(path, account["user"], account["group"])
    data.chmod(0o700)


def _run_sql(major: int, data: Path, database: str, statements: str, lock: int) -> None:
    """Runs one statement a line, with no server."""
    options = ["-c", "exit_on_error=on", "-c", "log_min_error_statement=panic"]
    command = ["postgres", "--single", "-D", data_argument(data), *options, database]
    _run(major, command, data, lock, statements)


def _run(major: int, command: list[str], data: Path, lock: int, given: str = "") -> None:
    done = subprocess.run(
        [server_programs(major) / command[0], *command[1:]],
        input=given,
        capture_output=True,
        text=True,
        errors="replace",
        cwd=data,
        env=server_environment(),
        pass_fds=[lock],
        **server_account(),
    )
    if done.returncode:
        raise WarehouseError(
            f"the embedded database could not be set up in {data.parent}: "
            f"{' '.join(done.stderr.split())}. Put the project on a local disk with free space, "
            "or set METERLINE_DATABASE_URL."
        )
