"""Servers and data that the tests share.

One PostgreSQL and one Prefect server are started on first use and serve the whole session.
To reuse servers that are already up, set METERLINE_TEST_DATABASE_URL (a superuser's) and
METERLINE_TEST_PREFECT_URL.
"""

import os
import shutil
import tempfile
import threading
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine, make_url
from support.connections import disconnect
from support.webhooks import Webhook

from meterline.analysis.baselines import windows
from meterline.flows.hosting.prefect_session import prefect_session
from meterline.schemas.telemetry import switch_off
from meterline.sql.schema import upgrade
from meterline.sql.server.backup import back_up
from meterline.sql.server.connections import connect
from meterline.sql.server.embedded import embedded_server


def pytest_configure(config):
    switch_off()
    # Tests must never reach the developer's own warehouse or Prefect account.
    for name in list(os.environ):
        if name == "METERLINE_DATABASE_URL" or name.startswith("PREFECT_API_"):
            del os.environ[name]
    home = tempfile.mkdtemp(prefix="meterline-tests-")
    os.environ["PREFECT_HOME"] = home
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))


def pytest_collection_modifyitems(items):
    """Marks the tests that use the shared servers, and the folders whose tests start their own."""
    for item in items:
        is_served = {"postgres_server", "prefect_server"} & set(item.fixturenames)
        if is_served or item.path.parent.name in ("server", "hosting"):
            item.add_marker("server")


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("METERLINE_SHARED_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set METERLINE_SHARED_DATA to the folder of real building data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def postgres_server(tmp_path_factory):
    """A superuser's `sqlalchemy.URL`."""
    if given := os.environ.get("METERLINE_TEST_DATABASE_URL"):
        yield make_url(given).set(drivername="postgresql+psycopg")
        return
    with embedded_server(tmp_path_factory.mktemp("postgres")) as url:
        with connect(url) as session:
            session.execute("ALTER SYSTEM SET fsync = off")
            session.execute("SELECT pg_reload_conf()")
        yield url


@pytest.fixture(scope="session")
def fresh_database(postgres_server):
    """`with fresh_database() as url:` makes an empty database the METERLINE_DATABASE_URL."""

    @contextmanager
    def fresh(template="template1"):
        name = f"test_{uuid.uuid4().hex[:12]}"
        with connect(postgres_server) as session:
            session.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        url = postgres_server.set(database=name).render_as_string(hide_password=False)
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("METERLINE_DATABASE_URL", url)
                yield url
        finally:
            disconnect(url)
            with connect(postgres_server) as session:
                session.execute(f"DROP DATABASE {name} WITH (FORCE)")
                session.execute(f"DROP ROLE IF EXISTS {name}_reader, {name}_query")

    return fresh


@pytest.fixture(scope="session")
def migrated(postgres_server, tmp_path_factory):
    """A database with the tables and views, since a copy is ten times quicker than migrating."""
    name = f"template_{uuid.uuid4().hex[:12]}"
    with connect(postgres_server) as session:
        session.execute(f"CREATE DATABASE {name}")
        engine = create_engine(postgres_server.set(database=name), poolclass=NullPool)
        with engine.begin() as connection:
            upgrade(connection)
    yield name
    with connect(postgres_server) as session:
        session.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def database_url(fresh_database, migrated):
    with fresh_database(migrated) as url:
        yield url


@pytest.fixture(scope="module")
def module_database_url(fresh_database, migrated):
    with fresh_database(migrated) as url:
        yield url


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The API's URL. Flows use it in this process and in commands that a test starts."""
    with pytest.MonkeyPatch.context() as patch:
        if given := os.environ.get("METERLINE_TEST_PREFECT_URL"):
            patch.setenv("PREFECT_API_URL", given)
        with prefect_session(tmp_path_factory.mktemp("prefect")):
            yield os.environ["PREFECT_API_URL"]


@pytest.fixture(scope="session")
def clean_run(tmp_path_factory, fresh_database, prefect_server):
    """A project of two meters, the results of one undisturbed run, and their backup."""
    # This imports Prefect, which must wait until `pytest_configure` has set its environment.
    from support.processes import results, small_project

    folder = small_project(tmp_path_factory.mktemp("clean"), "east", "west")
    with fresh_database():
        folder.advance()
        assert folder.to_date("west")["savings_fraction"] == pytest.approx(0.2, abs=0.03)
        return folder, results(folder), back_up(folder.path)


@pytest.fixture
def webhooks():
    """Call it for a new one."""
    servers = []

    def start():
        servers.append(Webhook())
        threading.Thread(target=servers[-1].serve_forever, args=(0.02,), daemon=True).start()
        return servers[-1]

    yield start
    for server in servers:
        server.released.set()
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("install Chromium to check the pages in a browser")
    quiet = ("background-networking", "component-update", "quic", "sync", "gpu")
    with sync_playwright() as playwright:
        flags = [f"--disable-{feature}" for feature in quiet]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture(scope="module", autouse=True)
def _tracking_only_where_asked(request):
    """Tracking baselines take most of a run. In these folders, only the group `tracked` has any."""
    if request.path.parent.name not in ("payable", "contracts", "groups", "web"):
        yield
        return
    tracking_windows = windows._tracking_windows

    def where_asked(meter, *days):
        return tracking_windows(meter, *days) if meter.group == "tracked" else []

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(windows, "_tracking_windows", where_asked)
        yield
