"""When pages are written, and the views that were made for them."""

from datetime import date

import pytest
from support.projects import SITE, Folder, meter_table, retrofitted, weather
from support.report import command

from meterline.report import files, pages
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.sql.mart import page_rows
from meterline.sql.rows import select
from meterline.sql.warehouse import open_warehouse


@pytest.mark.parametrize("meter_id", ["office", "clinic", "<script>", "=1+1"])
def test_the_last_running_total_is_the_total_to_date(demo, meter_id):
    last = demo.row(
        "SELECT * FROM mart.savings_cumulative WHERE meter_id = %(m)s "
        "ORDER BY period_end DESC LIMIT 1",
        m=meter_id,
    )
    total = demo.to_date(meter_id)
    assert last["period_end"] == total["period_end"]
    for name in ("savings", "savings_lower", "savings_upper", "data_coverage"):
        assert last[name] == pytest.approx(total[name], rel=1e-9)


def test_a_running_total_has_its_own_bound_and_bills_have_one_a_month(demo):
    running = demo.query("SELECT * FROM mart.savings_cumulative WHERE meter_id = 'office'")
    days = demo.results("savings_daily", "meter_id = 'office' AND phase = 'reporting'")
    running = running.sort_values("period_end")
    assert list(running.savings) == pytest.approx(list(days.savings.cumsum()))
    assert running.savings_lower.iloc[-1] > days.savings_lower.sum()
    assert len(demo.results("savings_cumulative", "meter_id = '=1+1'")) == 12


def test_only_a_page_that_is_missing_or_cut_short_is_written_again(demo, tmp_path):
    assert command(demo, "report", "-o", tmp_path).stdout == f"{tmp_path / 'index.html'}\n"
    office, school, clinic = (files.page_path(tmp_path, m) for m in ("office", "school", "clinic"))
    wholes, inode = (school.read_bytes(), clinic.read_bytes()), office.stat().st_ino
    school.unlink()
    clinic.write_bytes(wholes[1][:2000])
    command(demo, "report", "-o", tmp_path)
    assert (school.read_bytes(), clinic.read_bytes()) == wholes
    assert office.stat().st_ino == inode


def test_meters_read_together_have_the_rows_that_each_has_alone(demo):
    with open_warehouse(demo.path) as engine, engine.begin() as connection:
        for record in page_rows.load_records(connection, page_rows.meter_ids(connection)):
            meter_id = record.meter["meter_id"]
            (alone,) = page_rows.load_records(connection, [meter_id])
            assert pages.stamp_of(alone) == pages.stamp_of(record)
            for rows, view, order in (
                (record.peaks, "demand_monthly", "period_start"),
                (record.payments, "payments", "payment_id"),
            ):
                plain = f"SELECT * FROM mart.{view} WHERE meter_id = %(m)s ORDER BY {order}"
                assert rows == select(connection, plain, m=meter_id)


def test_a_page_that_cannot_be_written_stops_no_other(demo, tmp_path):
    files.page_path(tmp_path, "clinic").mkdir(parents=True)
    result = command(demo, "report", "-o", tmp_path)
    assert result.exit_code == 1
    assert "meter clinic: its page could not be written" in result.stderr
    assert (tmp_path / "index.html").is_file() and files.page_path(tmp_path, "school").is_file()
    assert not list(tmp_path.rglob("*.part"))


def test_a_wrong_meter_or_folder_is_named(demo, tmp_path):
    with pytest.raises(ConfigError, match="did you mean 'office'"):
        command(demo, "report", "--meter", "ofice")
    (tmp_path / "taken").touch()
    with pytest.raises(MeterlineError, match=r"cannot write the report in .*taken"):
        command(demo, "report", "-o", tmp_path / "taken")


def test_each_night_refreshes_the_pages_and_shows_its_own_failures(
    tmp_path, database_url, prefect_server
):
    folder, outdoors = Folder(tmp_path), weather(last=date(2022, 3, 31))
    folder.write("weather", outdoors)
    folder.write("hall", retrofitted(outdoors))
    folder.write("annex", retrofitted(outdoors)[:"2021-01-10"])
    annex, faulty = meter_table("annex", project=None), meter_table("faulty", fuel="coal")

    def text_of(meter_id):
        return files.page_path(tmp_path / "reports", meter_id).read_text(encoding="utf-8")

    tables = [SITE, meter_table("hall", extra='model = "towt"')]
    folder.configure("[report]\nnightly = false", *tables, annex)
    folder.advance(date(2022, 1, 1))
    assert not (tmp_path / "reports").exists()
    assert command(folder, "report").exit_code == 0
    assert "Savings will be counted from 1 Feb 2022." in text_of("hall")
    folder.advance(date(2022, 2, 20))
    earlier = folder.to_date("hall")

    folder.configure('[report]\ntemperature_unit = "degF"', *tables, meter_table("absent"), faulty)
    folder.run(date(2022, 3, 31), fails=True)
    assert "read to 31 Mar 2022" in text_of("hall") and "temperature, °F" in text_of("hall")
    assert "retired" in text_of("annex") and "coal" in text_of("faulty")
    assert "absent*.csv" in text_of("absent")
    assert "The last run failed" in (tmp_path / "reports/index.html").read_text(encoding="utf-8")
    then = folder.row("SELECT * FROM mart.savings_cumulative WHERE period_end = '2022-02-20'")
    assert then["savings_lower"] == pytest.approx(earlier["savings_lower"])
    assert len(folder.results("savings_cumulative")) == 59
