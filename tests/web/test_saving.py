"""Two people at once, a run in progress and a kill in mid-save lose nothing."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from support.live import Client, add_people, adjustments_of, served
from support.payable import OFFICE, Books, meter, saving
from support.projects import run_stages

from meterline.schemas.pipeline import Stage
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.changes import preview
from meterline.tasks.changes.saving import saving as saves
from meterline.tasks.engine.runs import pipeline_run
from meterline.web import runner

LAST = date(2024, 1, 31)
BY_HAND = "# Ask Facilities before you edit this.\n"
KILLED_SAVE = """
import datetime, os, pathlib, signal, sys
from meterline.schemas.people import Person, Role
from meterline.schemas.pipeline import Owner
from meterline.tasks.changes import adjusting, preview

def killing(*arguments):
    if sys.argv[1] == "after the renaming":
        os.replace(*arguments)
    os.kill(os.getpid(), signal.SIGKILL)

pathlib.Path.replace = killing
if sys.argv[1] == "while writing":
    os.fsync = killing
table = {"kind": "scale_load", "start": datetime.date(2023, 12, 1), "factor": 0.99}
who = "Less used.", Person("ann", Role.APPROVER), adjusting.version_of(pathlib.Path())
edit = adjusting.Edit((Owner.METER, "shop"), "killed", table, *who)
adjusting.save_edit(pathlib.Path(), edit, preview.Clearance(Role.OPERATOR))
"""


@pytest.fixture(scope="module")
def books(tmp_path_factory, module_database_url, prefect_server):
    books = Books(tmp_path_factory.mktemp("saving"))
    books.write_days("shop", saving(OFFICE, 0.2))
    books.set_up(meter("shop"), adjustments=BY_HAND)
    books.publish(LAST)
    add_people(books)
    return books


@pytest.fixture(scope="module")
def address(books):
    with served(books) as address:
        yield address


def leaving_out(person, month):
    return person.preview("shop", kind="exclude", start=f"2023-{month}-01", end=f"2023-{month}-09")


def logged(books):
    rows = books.query("SELECT details FROM mart.audit_log WHERE action = 'adjustment_recorded'")
    return sorted(details["name"] for details in rows.get("details", []))


def test_of_two_who_save_at_once_one_is_told_and_keeps_the_entries(address, books):
    people = [leaving_out(Client(address, "ann"), month) for month in ("04", "05")]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda each: each.post("/adjustments", do="save"), people))
    saved, refused = sorted(people, key=lambda each: each.status)
    assert (saved.status, refused.status) == (200, 400)
    month = ("04", "05")[people.index(refused)]
    assert "Someone else has changed" in refused.text and "Seen on site." in refused.text
    assert f'value="2023-{month}-09"' in refused.answer.text
    assert saved.post("/adjustments", do="save").status == 400  # as on a double click
    leaving_out(refused, month).post("/adjustments", do="save")
    assert sorted(adjustments_of(books, "shop")) == logged(books)
    assert len(logged(books)) == 2
    assert "already recorded" in leaving_out(refused, month).text


def test_an_edit_by_hand_is_never_written_over_and_a_link_stays_a_link(address, books):
    path, kept = books.path / "adjustments.toml", books.path / "kept" / "ours.toml"
    kept.parent.mkdir()
    path.rename(kept).chmod(0o640)
    path.symlink_to(kept)
    person = leaving_out(Client(address, "ann"), "06")
    kept.write_text(edited := kept.read_text() + "# And a remark.\n")
    assert person.post("/adjustments", do="save").status == 400
    assert kept.read_text() == edited
    leaving_out(person, "06").post("/adjustments", do="save")
    assert path.is_symlink() and kept.stat().st_mode & 0o777 == 0o640
    assert kept.read_text().startswith(edited) and len(logged(books)) == 3


def test_a_change_during_a_run_is_kept_and_calls_for_another(address, books, monkeypatch):
    person, other = leaving_out(Client(address, "ann"), "07"), Client(address, "olu")
    monkeypatch.setattr(preview, "_WAIT_SECONDS", 1)
    with pipeline_run(books.path, LAST, "nightly"):
        run_stages(books.path, LAST, [Stage.INGEST, Stage.QUALITY, Stage.REFIT])
        assert "bringing the figures up to date" in person.post("/adjustments", do="save").text
        assert "Another follows" in person.get("/runs").text
        assert "Fitting baselines: 1 of 1" in person.text
        assert "A run is in progress" in leaving_out(other, "08").text
        assert 'value="2023-08-09"' in other.answer.text
        run_stages(books.path, LAST, [Stage.CROSS_VALIDATE, Stage.PUBLISH])
    with open_warehouse(books.path) as engine, engine.begin() as connection:
        assert runner.as_of_for(connection, entries := runner.waiting(connection)) == str(LAST)
    assert [row["details"]["name"] for row in entries] == ["exclude-2023-07-01"]
    books.publish(LAST)
    assert sorted(books.of("adjustments", "shop")["adjustment_id"]) == logged(books)
    assert "The last run went through" in person.get("/runs").text


def test_an_operators_preview_lapses_with_the_next_run(address, books):
    person = Client(address, "olu").preview(
        "shop", kind="scale_load", start="2023-03-01", change=-1
    )
    assert "This releases no money" in person.text
    books.publish(LAST)
    assert "preview it again" in person.post("/adjustments", do="save").text


def test_a_closing_is_refused_if_its_amount_has_moved_since_the_preview(address, books):
    person = Client(address, "ann").post("/closing/preview", meter="shop", through="2023-10-31")
    leaving_out(Client(address, "ann"), "09").post("/adjustments", do="save")
    assert "start a run" in person.post("/closing").text
    books.publish(LAST)
    assert "changed since the preview" in person.post("/closing").text

    person.post("/closing/preview", meter="shop", through="2023-10-31")
    higher = {"file": ("higher.csv", b"date,value\n2023-10-02,1500\n2023-10-03,1400\n")}
    Client(address, "ann").post("/readings/file", higher, meter="shop").post(
        "/readings", reason="?"
    )
    assert "since the last run" in person.post("/closing").text
    assert books.query("SELECT * FROM mart.ledger").empty


@pytest.mark.parametrize("step", ["while writing", "before the renaming", "after the renaming"])
def test_a_kill_in_mid_save_leaves_the_file_and_the_log_agreeing(step, books):
    before = (books.path / "adjustments.toml").read_text()
    killed = subprocess.run([sys.executable, "-c", KILLED_SAVE, step], cwd=books.path, check=False)
    assert killed.returncode == -signal.SIGKILL
    with saves(books.path):  # as at the next start
        pass
    assert (books.path / "adjustments.toml").read_text().startswith(before)
    assert sorted(adjustments_of(books, "shop")) == logged(books)
    assert ("killed" in logged(books)) == (step == "after the renaming")
