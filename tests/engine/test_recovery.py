"""Runs that are killed, cut off from the database, or started together."""

import shutil
import signal
from contextlib import contextmanager
from datetime import date

import psutil
import pytest
from sqlalchemy import make_url
from support.processes import assert_same, finish, results, start_run, wait_for
from support.projects import Folder

from meterline.schemas.pipeline import SAVINGS_STAGES
from meterline.sql.server.connections import connect
from meterline.sql.server.embedded import embedded_server
from meterline.sql.server.roles import reader_url
from meterline.sql.warehouse import open_warehouse

PUBLISHED = ("predictions", "savings_daily", "savings_monthly", "savings_yearly", "savings_to_date")


@pytest.fixture
def folder(clean_run, tmp_path):
    state = shutil.ignore_patterns(".meterline")
    return Folder(shutil.copytree(clean_run[0].path, tmp_path / "project", ignore=state))


@contextmanager
def trap(folder, url, stage):
    """Holds a run at the last moment of a transaction in `stage`, with its work uncommitted.

    For all stages but ingest it is that of the second meter, so the first is already through.
    """
    table, condition = "core.stage_states", f"NEW.stage = '{stage}' AND NEW.owner_id = 'west'"
    if stage == "ingest":
        table, condition = "core.feeds", "NEW.last_end IS NOT NULL"
    else:
        condition += " AND NEW.pending_from IS NULL"
    with open_warehouse(folder.path), connect(url) as session:
        session.execute(
            f"""
            CREATE OR REPLACE FUNCTION public.hold() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN PERFORM pg_advisory_xact_lock_shared(77); RETURN NULL; END $$;
            DROP TRIGGER IF EXISTS hold ON core.feeds;
            DROP TRIGGER IF EXISTS hold ON core.stage_states;
            CREATE TRIGGER hold AFTER INSERT OR UPDATE ON {table}
            FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION public.hold();
            SELECT pg_advisory_lock(77);
            """
        )

        def await_waiting(run, count=1):
            waiting = (
                "SELECT FROM pg_stat_activity "
                "WHERE wait_event = 'advisory' AND datname = current_database()"
            )
            wait_for(lambda: session.execute(waiting).rowcount == count or not run.is_alive())
            assert run.is_alive(), (folder.path / "errors.txt").read_text()

        yield await_waiting


def statuses(folder):
    return list(folder.query("SELECT status FROM mart.runs ORDER BY run_id").status)


def test_a_run_killed_in_each_stage_is_finished_by_the_next(clean_run, folder, database_url):
    url = make_url(database_url)
    stages = ["ingest", *SAVINGS_STAGES]
    for stage in stages:
        with trap(folder, url, stage) as await_waiting:
            run = start_run(folder)
            await_waiting(run)
            run.kill()
            assert finish(run) == -signal.SIGKILL

    # The last was killed with all of the second meter's results written, but not committed.
    with connect(reader_url(url)) as bi:
        for view in PUBLISHED:
            seen = bi.execute(f"SELECT meter_id, count(*) FROM mart.{view} GROUP BY 1").fetchall()
            assert seen == [("east", (clean_run[1][view].meter_id == "east").sum())], view

    folder.run()
    assert_same(results(folder), clean_run[1])
    assert statuses(folder) == ["interrupted"] * len(stages) + ["completed"]


def test_runs_take_turns_and_bi_sees_no_half_update(clean_run, folder, database_url):
    url = make_url(database_url)
    folder.advance(as_of=date(2022, 2, 20))

    def seen():
        with connect(reader_url(url)) as bi:
            query = "SELECT v::text FROM mart.{} v WHERE meter_id = 'west' ORDER BY 1"
            return [bi.execute(query.format(view)).fetchall() for view in PUBLISHED]

    before = seen()
    with trap(folder, url, "publish") as await_waiting:
        first = start_run(folder)
        await_waiting(first)
        assert seen() == before
        # A second run waits its turn.
        second = start_run(folder)
        await_waiting(second, count=2)
        assert statuses(folder) == ["completed", "running"]
    assert (finish(first), finish(second)) == (0, 0)
    assert all(new != old for new, old in zip(seen(), before, strict=True))
    assert "Another run" in (folder.path / "errors.txt").read_text()
    runs = folder.query("SELECT * FROM mart.runs ORDER BY run_id")
    assert list(runs.status) == ["completed"] * 3
    assert runs.finished_at[1] <= runs.started_at[2]
    assert_same(results(folder), clean_run[1])


def test_a_database_crash_in_mid_run_is_a_plain_error_and_loses_nothing(
    clean_run, folder, monkeypatch
):
    monkeypatch.delenv("METERLINE_DATABASE_URL", raising=False)
    with embedded_server(folder.path) as url:
        with trap(folder, url, "refit") as await_waiting:
            run = start_run(folder)
            await_waiting(run)
            pid_file = folder.path / ".meterline/postgres/data/postmaster.pid"
            psutil.Process(int(pid_file.read_text().split()[0])).send_signal(signal.SIGQUIT)
            assert finish(run) == 1
        errors = (folder.path / "errors.txt").read_text()
        assert "the warehouse could not be used" in errors
        assert "Traceback" not in errors
        folder.advance()
        assert_same(results(folder), clean_run[1])
        assert statuses(folder) == ["interrupted", "completed"]
