from datetime import date

import pytest
from support.projects import SITE, meter_table

from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio


def load(tmp_path, *tables, encoding="utf-8"):
    (tmp_path / "meterline.toml").write_text("\n".join(tables), encoding=encoding)
    return load_portfolio(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("column", "colunm", "meters.a.source.colunm: unknown key; did you mean 'column'?"),
        ('"electricity"', '"electricty"', "did you mean 'electricity'?"),
        ('"campus"', '"campos"', "there is no site 'campos'; did you mean 'campus'?"),
        ('fuel = "electricity"', "", "meters.a.fuel: is missing"),
        ("2022-02-01", "2021-06-01", "must be later than the baseline's last day"),
        ("2021-01-01, 2021-12-31", "2021-12-31, 2021-01-01", "swap the dates"),
        ("2021-01-01, 2021-12-31", "2021-01-01", "needs two dates"),
        ("2022-02-01", "2022-02-01\nexpected_savings = 20", "write a fraction"),
    ],
)
def test_a_mistake_names_its_key_and_spares_other_meters(tmp_path, old, new, message):
    portfolio = load(tmp_path, SITE, meter_table("a").replace(old, new), meter_table("b"))
    assert list(portfolio.config.meters) == ["b"]
    (error,) = portfolio.errors
    assert error.startswith("meterline.toml: meters.a") and message in error


def test_a_mistake_in_a_site_is_told_once(tmp_path):
    site = SITE.replace("America/Chicago", "Chicago")
    portfolio = load(tmp_path, site, meter_table("a"), meter_table("b"))
    (error,) = portfolio.errors
    assert "sites.campus.timezone" in error and not portfolio.config.meters


@pytest.mark.parametrize(
    ("text", "message"),
    [("confidence = 90", "write a fraction"), ("\n\na = b", "line 3"), ("metres = 1", "'meters'")],
)
def test_a_mistake_at_the_top_stops_everything(tmp_path, text, message):
    with pytest.raises(ConfigError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_file_is_read_as_windows_saves_it(tmp_path, encoding):
    assert list(load(tmp_path, SITE, meter_table("a"), encoding=encoding).config.meters) == ["a"]


def test_meters_can_be_listed_in_a_csv(tmp_path):
    header = (
        "meter_id;site;fuel;source.path;source.day_first;project.baseline_start;"
        "project.baseline_end;project.reporting_start\n"
    )
    rows = [f"m{n};campus;gas;m{n}.csv;true;2021-01-01;2021-12-31;2022-02-01" for n in range(1000)]
    listing = tmp_path / "meters.csv"
    listing.write_text(
        header + "\n".join([*rows, "plain;campus;gas;p.csv", "bad;campus;gsa;b.csv"])
    )
    portfolio = load(tmp_path, 'meter_list = "meters.csv"', SITE)

    meters = portfolio.config.meters
    assert len(meters) == 1001 and meters["plain"].project is None
    assert meters["m7"].project.baseline == (date(2021, 1, 1), date(2021, 12, 31))
    assert meters["m7"].source.day_first is True
    assert portfolio.errors[0].startswith("meters.csv, line 1003: meters.bad.fuel")

    listing.write_text(header + rows[0])
    assert list(load_portfolio(tmp_path).config.meters) == ["m0"]
