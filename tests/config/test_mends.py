"""What people type into a settings file by mistake gets the hint that fits it."""

import pytest
from support.projects import SITE, Folder, meter_table

from meterline.tasks.commands.check import check_project

PATH, DATE = '"a*.csv"', "2022-02-01"


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        (PATH, r'"C:\Users\me\a.csv"', '"/mnt/c/Users/me/a.csv"'),
        (PATH, r"'C:\Users\me\a.csv'", '"/mnt/c/Users/me/a.csv"'),
        (PATH, r'"data\meter.csv"', 'forward slashes: "data/meter.csv"'),
        (PATH, r"'data\meter.csv'", 'forward slashes: "data/meter.csv"'),
        (PATH, r'"data\\meter.csv"', 'forward slashes: "data/meter.csv"'),
        (PATH, r'"data\new.csv"', 'forward slashes: "data/new.csv"'),
        (PATH, r"data\meter.csv", 'forward slashes: "data/meter.csv"'),
        (PATH, '"Meters.CSV"', "did you mean 'meter.csv'?"),
        (PATH, "\u201ca.csv\u201d", "curly"),
        (DATE, "1/1/2009", "YEAR-MONTH-DAY: 2009-01-01"),
        (DATE, '"1/1/2009"', "YEAR-MONTH-DAY: 2009-01-01"),
        (DATE, "3/4/22", "2022-03-04 or 2022-04-03"),
        (DATE, "25.12.2022", "YEAR-MONTH-DAY: 2022-12-25"),
        (DATE, "2022-2-1", "YEAR-MONTH-DAY: 2022-02-01"),
        (DATE, "2022-02-30", "no such day"),
        ("2021-12-31", "12/31/2021", "YEAR-MONTH-DAY: 2021-12-31"),
        (DATE, f"{DATE}\nexpected_savings = 20%", "as a fraction, 0.2"),
        (DATE, f"{DATE}\nexpected_savings = 0,2", "decimal point"),
        (DATE, f"{DATE}\ncount_construction = True", "write true"),
        (DATE, f"{DATE}\nreporting_start = {DATE}", "already there"),
        (DATE, f"{DATE}\nincentive.rate = $0.15", "write 0.15 with no sign"),
        ("[meters.a.project]", "# [meters.a.project]", "belongs in the table `project`"),
        ("[meters.a.project]", "[meters.meter.project]", "no meter 'meter'; choose from: a"),
        ("2021-12-31]", "2021-12-31", "bracket"),
    ],
)
def test_the_hint_is_the_true_one(tmp_path, old, new, hint):
    assert hint in (message := mistake(tmp_path, old, new))
    assert "go in quotes" not in message


def test_text_without_quotes_is_still_told_so(tmp_path):
    assert "go in quotes" in mistake(tmp_path, '"electricity"', "electricity")


def mistake(tmp_path, old, new):
    (tmp_path / "meter.csv").touch()
    Folder(tmp_path).configure(SITE, meter_table("a").replace(old, new))
    remarks = check_project(tmp_path, [], None)
    return next(each.message for each in remarks if each.owner != "site")
