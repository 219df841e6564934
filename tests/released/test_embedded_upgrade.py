"""An embedded warehouse that a release left in a project's folder opens where it lies."""

import json
import subprocess

import psycopg
import pytest
from released import mart, nights
from released.internals import bundled_folder, embedded_server
from released.operator_tools import meterline, webhook


@pytest.fixture(autouse=True)
def _no_other_warehouse(monkeypatch):
    monkeypatch.delenv("METERLINE_DATABASE_URL", raising=False)


def cluster_file(project):
    return project / ".meterline" / "postgres" / "cluster.json"


def test_the_released_major_version_is_still_bundled(release):
    major = release.read("cluster.json")["major"]
    said = subprocess.check_output([bundled_folder(major) / "postgres", "--version"], text=True)
    assert f"(PostgreSQL) {major}." in said


def test_a_cluster_file_of_the_released_shape_is_understood(release, tmp_path):
    with embedded_server(tmp_path) as url:
        major = int((cluster_file(tmp_path).parent / "data" / "PG_VERSION").read_text())
    own = {"major": major, "port": url.port, "password": url.password}
    cluster_file(tmp_path).write_text(json.dumps(release.read("cluster.json") | own))
    with embedded_server(tmp_path) as reopened:
        # A file that is not understood is replaced, and the password with it.
        assert reopened.password == url.password


def test_an_embedded_warehouse_is_upgraded_in_place(
    release, released_code, released_mart, prefect_server, tmp_path
):
    project = release.unpack_project(tmp_path / "project")
    meterline(project, "restore", release.backup, code=released_code)
    bi_address = meterline(project, "connection", code=released_code).strip()
    cluster = json.loads(cluster_file(project).read_text())
    assert cluster.keys() == release.read("cluster.json").keys()

    assert "office" in meterline(project, "status")
    with embedded_server(project) as server, webhook():
        url = server.render_as_string(hide_password=False)
        assert server.password == cluster["password"]
        # BI tools keep their login. The port moves only if something else has taken it.
        with psycopg.connect(bi_address, port=server.port) as session:
            for view in released_mart:
                session.execute(f"SELECT FROM mart.{view} LIMIT 0")
        nights.assert_rows_are_as_released(release, released_mart, mart.read_mart(url))
        nights.run_night(project, release.night("last_night"))
        now = mart.read_mart(url)
    nights.assert_records_are_kept(release, released_mart, now)
    nights.assert_nothing_is_done_again(release, released_mart, now)
    restatements = mart.new_rows("restatements", released_mart, now)
    nights.assert_figures_stand_or_are_restated(
        release, mart.figures(released_mart), now, restatements
    )
