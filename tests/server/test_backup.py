import shutil
from datetime import UTC, datetime, timedelta

import psycopg
import pytest
from sqlalchemy import make_url
from support.processes import assert_same, results
from support.projects import Folder

from meterline.schemas.errors import ConfigError, WarehouseError
from meterline.sql.server.backup import back_up, restore
from meterline.sql.server.connections import connect
from meterline.sql.server.roles import reader_url


@pytest.fixture
def restored(clean_run, database_url, tmp_path):
    folder = Folder(shutil.copytree(clean_run[0].path, tmp_path / "project"))
    assert restore(folder.path, clean_run[2]) is None
    return folder


def test_a_restored_warehouse_is_the_same_and_carries_on(clean_run, restored, database_url):
    assert_same(results(restored), clean_run[1])
    with connect(reader_url(make_url(database_url))) as session:
        assert session.execute("SELECT count(*) FROM mart.savings_to_date").fetchone() == (2,)
    baselines = restored.query("SELECT baseline_id FROM mart.baselines ORDER BY 1")
    restored.advance()
    assert restored.query("SELECT baseline_id FROM mart.baselines ORDER BY 1").equals(baselines)
    assert list(restored.query("SELECT run_id FROM mart.runs ORDER BY 1").run_id) == [1, 2]


def test_results_are_replaced_only_on_request_and_are_kept(clean_run, restored, database_url):
    bi = reader_url(make_url(database_url))
    restored.query("UPDATE core.runs SET message = 'newer' RETURNING 1")
    with pytest.raises(ConfigError, match="--replace"):
        restore(restored.path, clean_run[2])
    done = restored.command("restore", clean_run[2], "--replace")
    assert done.returncode == 0, done.stderr
    with connect(bi) as session:
        assert session.execute("SELECT message FROM mart.runs").fetchall() == [(None,)]
    (kept,) = restored.path.glob("backups/before-restore-*.dump")
    restore(restored.path, kept, replace=True)
    assert restored.row("SELECT message FROM mart.runs") == {"message": "newer"}


def take_the_coming_names(folder, stem, backup):
    """As if a backup were made in each of the next seconds, however fast this machine is."""
    folder.mkdir(exist_ok=True)
    moments = [datetime.now(UTC) + timedelta(seconds=second) for second in range(120)]
    files = [folder / f"{stem}-{moment:%Y%m%dT%H%M%SZ}.dump" for moment in moments]
    for file in files:
        file.write_bytes(backup)
    return files


@pytest.mark.parametrize("stem", ["meterline", "before-restore"])
def test_a_backup_of_the_same_second_is_not_overwritten(clean_run, restored, stem):
    backup = clean_run[2].read_bytes()
    earlier = take_the_coming_names(restored.path / "backups", stem, backup)
    restored.query("UPDATE core.runs SET message = 'newer' RETURNING 1")
    if stem == "meterline":
        written = back_up(restored.path)
    else:
        written = restore(restored.path, earlier[0], replace=True)
    assert written not in earlier
    assert all(file.read_bytes() == backup for file in earlier)
    restore(restored.path, written, replace=True)
    assert restored.row("SELECT message FROM mart.runs") == {"message": "newer"}


def test_a_restore_holds_nothing_that_autovacuum_waits_for(
    clean_run, database_url, tmp_path, monkeypatch
):
    analysed, execute = [], psycopg.Cursor.execute

    def analyse_first(cursor, statement, *arguments, **options):
        if statement == "ANALYZE":
            with connect(make_url(database_url)) as session:
                session.execute("SET lock_timeout = '20s'")
                analysed.append(execute(session.cursor(), "ANALYZE").statusmessage)
        return execute(cursor, statement, *arguments, **options)

    monkeypatch.setattr(psycopg.Cursor, "execute", analyse_first)
    restore(tmp_path, clean_run[2])
    assert analysed == ["ANALYZE"]


def test_a_damaged_backup_changes_nothing(clean_run, restored, tmp_path):
    whole, damaged = clean_run[2].read_bytes(), tmp_path / "damaged.dump"
    restored.query("UPDATE core.runs SET message = 'newer' RETURNING 1")
    damaged.write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.raises(WarehouseError, match="as it was"):
        restore(restored.path, damaged, replace=True)
    damaged.write_text("timestamp,value\n")
    with pytest.raises(ConfigError, match="not written by"):
        restore(restored.path, damaged, replace=True)
    assert restored.row("SELECT message FROM mart.runs") == {"message": "newer"}
    assert_same(results(restored), clean_run[1])


def test_a_users_own_view_is_not_dropped(clean_run, restored, database_url):
    with connect(make_url(database_url)) as session:
        session.execute("CREATE VIEW public.mine AS SELECT * FROM mart.savings_to_date")
    with pytest.raises(ConfigError, match="mine"):
        restore(restored.path, clean_run[2], replace=True)


def test_a_backup_overwrites_no_other_file_and_is_never_empty(database_url, tmp_path):
    (tmp_path / "meter.csv").write_text("timestamp,value\n")
    with pytest.raises(ConfigError, match="not a backup"):
        back_up(tmp_path, tmp_path / "meter.csv")
    with pytest.raises(WarehouseError, match="nothing is stored"):
        back_up(tmp_path)
