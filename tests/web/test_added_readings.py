"""Files and typed entries join a source, leave it again, and give what one load of it would."""

import re
import shutil
from datetime import date

import pandas as pd
import pytest
from support.live import Client, add_people, served
from support.payable import OFFICE, OUTDOORS, Books, meter, saving
from support.projects import ZONE

from meterline.feeds.formats.typed import Typed
from meterline.schemas.loading.added_files import TYPED
from meterline.schemas.people import Person, Role
from meterline.schemas.pipeline import Owner
from meterline.tasks.changes import adding
from meterline.tasks.commands.check import check_project

LAST = date(2024, 2, 29)
USE = saving(OFFICE, 0.2)
DAYS = USE.resample("D").sum().tz_localize(None).round(1)
MONTHS = DAYS.resample("MS").sum()
# At the start of each month, of a dial that counts in 40 kWh.
DIAL = (MONTHS.cumsum().shift(1, fill_value=0) / 40 + 5000).round(2)
SOURCES = {
    "daily": 'path = "**/daily*.csv", column = "value", unit = "kWh"',
    # None of these keys bears on a typed bill.
    "billed": 'path = "bills.csv", column = "A + B", unit = "MWh", multiplier = 2, decimal = "."',
    "dial": 'path = "dial.csv", unit = "kWh", kind = "register", multiplier = 40',
    "new": 'path = "none-yet/*.csv"',
}


def days_file(days):
    return days.rename("value").to_csv(index_label="date").encode()


@pytest.fixture(scope="module")
def books(tmp_path_factory, module_database_url, prefect_server):
    books = Books(tmp_path_factory.mktemp("added"), reuses_readings=True)
    books.write("weather", OUTDOORS[:"2024-01-31"])
    (books.path / "daily.csv").write_bytes(days_file(DAYS[:"2024-01-31"]))
    halves, ends = MONTHS[:-1] / 4000, MONTHS.index[:-1] + pd.offsets.MonthEnd()
    bills = pd.DataFrame({"start": halves.index, "end": ends, "A": halves, "B": halves})
    bills.to_csv(books.path / "bills.csv", index=False)
    DIAL.rename("reading").to_csv(books.path / "dial.csv", index_label="date")
    books.set_up(*(meter(name, f"source = {{ {keys} }}") for name, keys in SOURCES.items()))
    books.run(date(2024, 1, 31), fails=True)  # `new` has no file
    add_people(books)
    return books


@pytest.fixture(scope="module")
def address(books):
    with served(books) as address:
        yield address


def upload(person, content, name="february.csv", **subject):
    return person.post("/readings/file", {"file": (name, content)}, **subject)


def confirmed(person):
    assert person.status == 200, person.text
    assert person.post("/readings", reason="From the supplier.").status == 200, person.text


def stored(books):
    columns = "meter_id, interval_start, interval_end, round(value::numeric, 3)::float8 AS value"
    return books.query(f"SELECT {columns} FROM mart.readings ORDER BY 1, 2")


def february(books, meter_id):
    statement = (
        "SELECT sum(value) AS use FROM mart.readings WHERE meter_id = %(m)s AND local_day >= "
    )
    return books.row(statement + "'2024-02-01'", m=meter_id)["use"]


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b"%PDF-1.7 a scanned bill", "PDF"),
        (b"", "february.csv holds no readings"),
        (b"date,other\n2024-02-01,3\n2024-02-02,4\n", "has no column 'value'. Check that"),
        (b"date,value (Wh)\n2024-02-01,3\n2024-02-02,4\n", "Wh"),
        (days_file(DAYS["2024-01"]), "adds no reading"),
    ],
)
def test_a_file_that_cannot_be_read_or_adds_nothing_is_refused(content, why, address, books):
    person = upload(Client(address, "olu"), content, meter="daily")
    assert (person.status, why in person.text) == (400, True), person.text
    assert not (books.path / "added-readings").exists()


@pytest.mark.parametrize(
    ("entry", "why"),
    [
        ({"use": "1,417"}, "no commas"),
        ({"last": "2024-01-01"}, "before the first"),
        ({"last": "2190-01-01"}, "not yet come"),
        ({"first": "2024-01-31"}, "already readings for 1 Jan 2024 to 31 Jan 2024"),
        ({"use": -5}, "below zero"),
        ({"unit": "m3"}, "Choose the unit"),
        ({"meter": "dial"}, "another kind"),
    ],
)
def test_a_slip_in_a_typed_bill_is_named(entry, why, address):
    bill = {"meter": "billed", "first": "2024-02-01", "last": "2024-02-29", "use": 5, "unit": "kWh"}
    assert why in Client(address, "olu").post("/readings/typed", what="bill", **bill | entry).text


def test_what_is_added_is_stored_and_saves_what_was_planted(address, books):
    person, total = Client(address, "olu"), MONTHS.iloc[-1]
    lines = OUTDOORS["2024-02"].rename("value").round(3).to_csv(index_label="timestamp")
    confirmed(upload(person, lines.encode(), site="campus"))
    upload(person, days_file(DAYS["2024-02"]), "daily \u00e9 (1).csv", meter="daily")
    assert "29 readings, 1 Feb 2024 to 29 Feb 2024" in person.text
    confirmed(person)
    month = {"what": "bill", "first": "2024-02-01", "last": "2024-02-29"}
    confirmed(person.post("/readings/typed", meter="billed", **month, use=total, unit="kWh"))
    confirmed(person.post("/readings/typed", meter="new", **month, use=total / 1000, unit="MWh"))
    read = {"what": "dial", "day": "2024-03-01", "dial": DIAL.iloc[-1] + total / 40, "unit": "kWh"}
    confirmed(person.post("/readings/typed", meter="dial", **read))
    books.publish(LAST)
    assert [february(books, name) for name in SOURCES] == pytest.approx([total] * 4)
    for name in ("daily", "billed", "dial"):
        month = books.of("savings_monthly", name).iloc[-1]
        assert (month["period_end"], round(month["savings_fraction"], 1)) == (LAST, 0.2)
    assert not [each for each in check_project(books.path, [], LAST) if each.kind == "failed"]


def test_to_replace_readings_takes_an_approver_and_removal_brings_them_back(address, books):
    before, lower = stored(books), days_file(DAYS["2023-11"] * 0.9)
    operator = upload(Client(address, "olu"), lower, meter="daily")
    assert "so it needs an approver" in operator.text
    assert operator.post("/readings", reason="Corrected.").status == 403
    upload(operator, lower, meter="daily").post("/readings", do="ask", reason="Corrected.")
    approver, second = Client(address, "ann"), upload(Client(address, "ann"), lower, meter="daily")
    (review,) = re.findall(
        r'href="(/readings/request[^"]+)', approver.get("/attention").answer.text
    )
    confirmed(approver.get(review))
    assert "Waiting for approval" not in approver.get("/attention").text
    assert "since your preview" in second.post("/readings", reason="Corrected.").text
    books.publish(LAST)
    lost = before["value"].sum() - stored(books)["value"].sum()
    assert lost == pytest.approx(0.1 * MONTHS["2023-11-01"], rel=1e-4)

    # The source has rolled on meanwhile.
    (books.path / "daily.csv").write_bytes(days_file(DAYS["2024-01"]))
    books.publish(LAST)
    name = "added-readings/meters/daily/0002-february.csv"
    confirmed(approver.post("/readings/removal", meter="daily", name=name))
    books.publish(LAST)
    pd.testing.assert_frame_equal(stored(books), before)
    assert (books.path / "added-readings/meters/daily/removed/0002-february.csv").exists()
    (books.path / "daily.csv").write_bytes(days_file(DAYS[:"2024-01-31"]))
    outside = operator.post("/readings/removal", meter="daily", name="meterline.toml")
    assert "not among the added ones" in outside.text


def test_a_new_meters_first_reading_can_be_typed_though_it_gives_no_use(address):
    read = {"what": "dial", "day": "2024-03-02", "dial": 5, "unit": "kWh"}
    person = Client(address, "olu").post("/readings/typed", meter="dial", **read)
    assert (person.status, "new or reset meter" in person.text) == (200, True)


def test_removing_and_renaming_leave_what_one_load_gives(address, books, fresh_database, migrated):
    person = Client(address, "ann")
    for name in ("billed", "dial", "new"):
        typed = f"added-readings/meters/{name}/0001-typed-in.csv"
        confirmed(person.post("/readings/removal", meter=name, name=typed))
    settings = books.path / "meterline.toml"
    renamed = settings.read_text().replace(
        "[meters.daily]", '[meters.hall]\nrenamed_from = "daily"'
    )
    settings.write_text(
        renamed.replace("meters.daily.", "meters.hall.").replace("'daily'", "'hall'")
    )
    books.publish(LAST)
    assert [february(books, name) for name in ("billed", "dial", "new")] == [None] * 3
    assert february(books, "hall") == pytest.approx(MONTHS.iloc[-1])
    nightly = stored(books)
    # A file that is only missing, as after a move to another machine, takes no reading with it.
    shutil.move(books.path / "added-readings/meters/hall", books.path / "aside")
    books.publish(LAST)
    pd.testing.assert_frame_equal(stored(books), nightly)
    shutil.move(books.path / "aside", books.path / "added-readings/meters/hall")
    with fresh_database(migrated):
        books.publish(LAST)
        pd.testing.assert_frame_equal(stored(books), nightly)


def test_a_typed_bill_gives_way_to_the_sources_own_hours_whenever_they_come(
    tmp_path, database_url, fresh_database, migrated, prefect_server
):
    books, ann = Books(tmp_path), Person("ann", Role.APPROVER)
    solar = 'solar = { generation = "generation" }'
    books.set_up(meter("hall", 'source = { path = "hall*.csv", column = "value" }', None, solar))
    table = pd.DataFrame({"value (kWh)": USE, "generation (kWh)": USE / 9}).round(2)["2023-12":]

    def arrives(name, first, last, hours=table):
        hours[first:last].to_csv(tmp_path / name, index_label="time")
        return tmp_path / name

    def added(name, staged):
        change = adding.FileChange((Owner.METER, "hall"), name, staged, ann)
        read = adding.preview_file(tmp_path, change)
        adding.save_file(tmp_path, change, read.found, "Added.", None)
        books.publish(LAST)
        return read

    def assert_as_one_load():
        nightly = stored(books)
        with fresh_database(migrated):
            books.publish(LAST)
            pd.testing.assert_frame_equal(nightly, stored(books))

    arrives("hall-1.csv", "2023-12-01", "2024-01-31")
    books.publish(LAST)
    ends = (pd.Timestamp(day, tz=ZONE) for day in ("2024-02-01", "2024-03-01"))
    (tmp_path / "bill").write_bytes(Typed(*ends, 27_000.0, "kWh").as_file())
    added(TYPED, tmp_path / "bill")
    assert february(books, "hall") == 27_000
    for name, first, last in (("hall-2.csv", 1, 10), ("hall-3.csv", 11, 20)):
        arrives(name, f"2024-02-{first:02}", f"2024-02-{last}")
        books.publish(LAST)
        assert february(books, "hall") == pytest.approx(
            USE["2024-02-01" : f"2024-02-{last}"].sum(), rel=1e-3
        )

    # A file that corrects the panels alone is seen to do so.
    dimmer = table.assign(**{"generation (kWh)": (table["generation (kWh)"] * 0.8).round(2)})
    read = added("panels.csv", arrives("staged", "2023-12-05", "2023-12-06", dimmer))
    assert (len(read.removed), len(read.others["generation"][1])) == (0, 48)
    assert_as_one_load()
