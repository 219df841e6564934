"""Pooled and hosted PostgreSQL work, or are refused by name."""

import os
import select
import shutil
import socket
import socketserver
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url
from support.processes import assert_same, results, wait_for

from meterline.schemas import addresses
from meterline.schemas.errors import WarehouseError
from meterline.sql.mart.query import read_only_query
from meterline.sql.server.connections import connect
from meterline.sql.server.embedded_programs import server_account
from meterline.sql.server.roles import reader_url
from meterline.sql.warehouse import open_warehouse


def use(monkeypatch, url):
    monkeypatch.setenv("METERLINE_DATABASE_URL", url.render_as_string(hide_password=False))


@contextmanager
def pgbouncer(url, mode):
    """Its pool is named unlike the database."""
    if not (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("needs Debian's package pgbouncer")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as home:
        Path(home).chmod(0o755)
        Path(home, "users").write_text(f'"{url.username}" "{url.password}"\n')
        Path(home, "ini").write_text(
            f"[databases]\npool = host={url.host} port={url.port} dbname={url.database}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"pool_mode = {mode}\nauth_type = scram-sha-256\nauth_file = {home}/users\n"
        )
        with subprocess.Popen([program, "-q", f"{home}/ini"], **server_account()) as pooler:
            try:
                address = f"host=127.0.0.1 port={port}".encode()
                wait_for(lambda: psycopg.pq.PGconn.ping(address) == psycopg.pq.Ping.OK, 30)
                yield url.set(port=port, database="pool")
            finally:
                pooler.terminate()


def test_a_pool_in_session_mode_gives_the_same_results(clean_run, database_url, monkeypatch):
    folder, expected, _ = clean_run
    direct = make_url(database_url)
    with pgbouncer(direct, "session") as pooled:
        use(monkeypatch, pooled)
        folder.advance()
        assert_same(results(folder), expected)
        assert reader_url(pooled).username == f"{direct.database}_reader"
        assert read_only_query(pooled, "select count(*) from savings_to_date")[1] == [(2,)]


@pytest.mark.parametrize("mode", ["transaction", "statement"])
def test_a_pool_that_shares_sessions_is_refused(database_url, monkeypatch, tmp_path, mode):
    with pgbouncer(make_url(database_url), mode) as pooled:
        use(monkeypatch, pooled)
        with pytest.raises(WarehouseError, match=r"pooler.*session mode"), open_warehouse(tmp_path):
            pass


@contextmanager
def without_hashed_passwords(url):
    """A proxy that spoils any statement which sets one."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection((url.host, url.port)) as server:
                other = {self.request: server, server: self.request}
                while data := (ready := select.select(list(other), [], [])[0][0]).recv(2**16):
                    other[ready].sendall(data.replace(b"PASSWORD 'SCRAM", b"REFUSING 'SCRAM"))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as proxy:
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, args=(0.02,)).start()
        try:
            yield url.set(port=proxy.server_address[1])
        finally:
            proxy.shutdown()


def test_a_server_that_takes_only_plain_passwords_gets_its_roles(
    database_url, monkeypatch, tmp_path
):
    with without_hashed_passwords(make_url(database_url)) as hosted:
        use(monkeypatch, hosted)
        with open_warehouse(tmp_path):
            pass
        with connect(reader_url(hosted)) as session:
            assert session.execute("SELECT count(*) FROM mart.runs").fetchone() == (0,)


def test_roles_that_are_refused_at_the_commit_undo_no_migration(database_url, tmp_path):
    url = make_url(database_url)
    with connect(url) as session:
        session.execute(
            "CREATE SCHEMA meterline_access; CREATE TABLE meterline_access.logins "
            "(purpose text PRIMARY KEY, role_name text NOT NULL, password text NOT NULL); "
            "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS "
            "$$BEGIN RAISE 'the control plane says no'; END$$; "
            "CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON meterline_access.logins "
            "INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse()"
        )
    with open_warehouse(tmp_path):
        assert read_only_query(url, "select * from mart.runs")[1] == []
    with pytest.raises(WarehouseError, match=r"no BI role.*control plane says no"):
        reader_url(url)


def test_a_server_elsewhere_that_cannot_encrypt_is_refused(database_url, monkeypatch, tmp_path):
    use(monkeypatch, make_url(database_url).difference_update_query(["sslmode"]))
    monkeypatch.setattr(addresses, "is_this_machine", lambda host: False)
    with pytest.raises(WarehouseError, match="sslmode=disable"), open_warehouse(tmp_path):
        pass
