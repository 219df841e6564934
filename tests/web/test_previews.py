"""A preview stores nothing, and shows just what the next run publishes, whatever is mixed in."""

from datetime import date

import numpy as np
import pytest
from support.mixed import LAST_NIGHT, configure, planted, write
from support.payable import Books

from meterline.schemas.errors import MeterlineError
from meterline.schemas.people import Person, Role
from meterline.schemas.pipeline import Owner
from meterline.sql.mart import preview_rows
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.changes import adding, adjusting

ANN = Person("ann", Role.APPROVER)
MAY, JUNE = date(2023, 5, 1), date(2023, 6, 30)


@pytest.fixture(scope="module")
def books(tmp_path_factory, module_database_url, prefect_server):
    books = Books(tmp_path_factory.mktemp("previews"))
    write(books, planted(np.random.default_rng(0)))
    configure(books)
    books.publish(LAST_NIGHT)
    return books


def edit_of(books, meter_id, table, name="change", owner=Owner.METER):
    version = adjusting.version_of(books.path)
    return adjusting.Edit((owner, meter_id), name, table, "Seen on site.", ANN, version)


def published(books):
    with open_warehouse(books.path) as engine, engine.begin() as connection:
        meter_ids = list(books.query("SELECT meter_id FROM mart.meters")["meter_id"])
        return preview_rows.totals(connection, meter_ids, ["hall"], ["deal"])


def checksums(books):
    tables = books.query("SELECT tablename FROM pg_tables WHERE schemaname = 'core'")["tablename"]
    statement = "SELECT sum(hashtext(t::text)) AS sum FROM core.{} t"
    return {table: books.row(statement.format(table))["sum"] for table in tables}


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for key, row in expected.items():
        assert found[key] == pytest.approx(row), key


def test_a_file_reaches_the_building_and_contract_that_the_last_run_published(books, tmp_path):
    (tmp_path / "may.csv").write_text("date,value\n2023-07-03,100\n2023-07-04,120\n")
    change = adding.FileChange((Owner.METER, "power"), "may.csv", tmp_path / "may.csv", ANN)
    read = adding.preview_file(books.path, change)
    assert {("building", "hall"), ("contract", "deal")} <= read.preview.after.keys()
    assert read.found.clearance.role == Role.APPROVER


def test_previews_of_changes_that_no_run_has_met_end_in_what_the_run_publishes(books):
    stored, expected = checksums(books), published(books)
    load = {"kind": "add_load", "start": MAY, "per_day": 40.0, "unit": "kWh"}
    changes = [
        ("lights", load, {"lights", "shop", "deal"}),
        ("gas", {"kind": "exclude", "start": date(2022, 1, 1), "end": date(2022, 1, 31)}, {"hall"}),
        (
            "house1",
            {"kind": "correct_sensor", "start": MAY, "end": JUNE, "factor": 1.1},
            {"school"},
        ),
        ("power", load | {"per_day": -25.0}, {"power", "hall", "deal"}),
    ]
    for place, (meter_id, table, reached) in enumerate(changes):
        edit = edit_of(books, meter_id, table)
        _, preview, role = adjusting.preview_edit(books.path, edit)
        if not place:
            assert checksums(books) == stored
        assert_same(preview.before, {key: expected[key] for key in preview.before})
        assert reached <= {key[1] for key, row in preview.after.items() if row != expected[key]}
        adjusting.save_edit(books.path, edit, role)
        expected |= preview.after
    books.publish(LAST_NIGHT)
    assert_same(published(books), expected)

    _, preview, role = adjusting.preview_edit(books.path, edit := edit_of(books, "house1", None))
    adjusting.save_edit(books.path, edit, role)
    expected |= preview.after
    books.publish(LAST_NIGHT)
    assert_same(published(books), expected)
    # What a person withdraws has not been lost.
    assert books.query("SELECT * FROM mart.portfolio_attention WHERE kind = 'settings_lost'").empty


@pytest.mark.parametrize(
    ("meter_id", "table", "role"),
    [
        ("school", {"kind": "scale_load", "start": MAY, "factor": 0.95}, Role.OPERATOR),
        (
            "school",
            {"kind": "scale_load", "start": MAY, "end": JUNE, "factor": 1.05},
            Role.APPROVER,
        ),
        # These raise nothing today. An untreated meter that reads more makes its project save more.
        (
            "house2",
            {"kind": "correct_sensor", "start": date(2024, 6, 1), "factor": 1.1},
            Role.APPROVER,
        ),
        ("school", {"kind": "scale_load", "start": date(2024, 6, 1), "factor": 1.2}, Role.APPROVER),
        (
            "school",
            {"kind": "exclude", "start": date(2024, 6, 1), "end": date(2024, 7, 1)},
            Role.APPROVER,
        ),
    ],
)
def test_what_may_raise_a_payment_takes_an_approver(meter_id, table, role, books):
    assert adjusting.preview_edit(books.path, edit_of(books, meter_id, table))[2].role == role


@pytest.mark.parametrize(
    ("table", "why"),
    [
        ({"kind": "add_load", "start": MAY, "per_day": 0, "unit": "kWh"}, "changes nothing"),
        (
            {"kind": "exclude", "start": date(2019, 1, 1), "end": date(2019, 2, 1)},
            "changes nothing",
        ),
        ({"kind": "no_change", "start": date(2022, 5, 1)}, "changes nothing"),
        ({"kind": "add_load", "start": MAY, "per_day": 5, "unit": "m3"}, "m3"),
    ],
)
def test_an_adjustment_that_does_nothing_or_breaks_its_meter_is_refused(table, why, books):
    with pytest.raises(MeterlineError, match=why):
        adjusting.preview_edit(books.path, edit_of(books, "lights", table))
