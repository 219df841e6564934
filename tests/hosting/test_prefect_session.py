import os
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from importlib.metadata import version

import httpx
import psutil
import pytest
from support.processes import is_alive, plain_environment, wait_for

from meterline.flows.hosting.prefect_session import prefect_session
from meterline.schemas.errors import ConfigError, MeterlineError

COMMAND = """
import pathlib, sys
from meterline.flows.hosting.prefect_session import prefect_session
with prefect_session(pathlib.Path()):
    assert "prefect" not in sys.modules
    from prefect import flow, task
    print(flow(lambda: task(lambda: 6 * 7).submit().result())(), flush=True)
    sys.stdin.read()
"""


def test_two_at_once_are_quiet_and_leave_nothing_even_if_killed(tmp_path):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-c", COMMAND]
    ended, killed = (
        subprocess.Popen(command, cwd=tmp_path, env=plain_environment(), **pipes) for _ in range(2)
    )
    with ended, killed:
        assert ended.stdout.readline() == killed.stdout.readline() == b"42\n"
        servers = [psutil.Process(each.pid).children()[0] for each in (ended, killed)]
        killed.kill()
        assert ended.communicate() == (b"", b"")
    assert ended.returncode == 0
    wait_for(lambda: not any(map(is_alive, servers)))
    assert not list(tmp_path.glob(".meterline/prefect/temporary-*"))


def run_a_flow(folder):
    return subprocess.run(
        [sys.executable, "-c", COMMAND],
        cwd=folder,
        env=plain_environment(),
        input="",
        capture_output=True,
        text=True,
        timeout=240,
    )


def test_the_migrated_database_is_kept_empty_and_used_again(tmp_path):
    home = tmp_path / ".meterline/prefect"
    home.mkdir(parents=True)
    (home / "empty-3.0.0.db").touch()
    assert run_a_flow(tmp_path).stdout == "42\n"
    (empty,) = home.iterdir()
    assert empty.name == f"empty-{version('prefect')}.db"
    made = empty.stat().st_mtime_ns
    again = run_a_flow(tmp_path)
    assert (again.stdout, again.stderr) == ("42\n", "")
    assert list(home.iterdir()) == [empty] and empty.stat().st_mtime_ns == made
    with closing(sqlite3.connect(empty)) as database:
        assert database.execute("SELECT count(*) FROM flow_run").fetchone() == (0,)


def test_a_server_that_cannot_start_gets_a_plain_error(tmp_path):
    (tmp_path / f".meterline/prefect/empty-{version('prefect')}.db").mkdir(parents=True)
    assert "MeterlineError: the Prefect server stopped" in run_a_flow(tmp_path).stderr


def test_a_server_that_is_named_but_absent_gets_a_plain_error(tmp_path, monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{unheard.getsockname()[1]}/api")
        with pytest.raises(MeterlineError, match="no Prefect server"), prefect_session(tmp_path):
            pass
    monkeypatch.setenv("PREFECT_API_URL", "127.0.0.1:4200")
    with pytest.raises(ConfigError, match="not a URL"), prefect_session(tmp_path):
        pass


@pytest.mark.parametrize("kind", ["flows", "variables"])
def test_a_temporary_server_asks_for_its_password(prefect_server, kind):
    address = f"{os.environ['PREFECT_API_URL']}/{kind}/filter"
    password = tuple(os.environ["PREFECT_API_AUTH_STRING"].split(":"))
    for given, status in ((None, 401), (("meterline", "wrong"), 401), (password, 200)):
        assert httpx.post(address, auth=given, timeout=120).status_code == status
