"""A planted array, metered or not, beside a planted saving of a tenth."""

from datetime import date

import pandas as pd
import pytest
from support.whole_bills import HOURS, IS_AFTER, KG_A_KWH, OFFICE, SUN, Site, meter, reported

from meterline.tasks.commands.check import check_project
from meterline.tasks.commands.workbook import export_workbook

USE = OFFICE * (1 - 0.1 * IS_AFTER)
SAVED = reported(OFFICE - USE).sum()
ALWAYS = 0.12 * SUN
NEW = ALWAYS * (HOURS >= "2022-03-10")
LARGE = 5 * NEW
SOLAR = 'solar = { generation = "made", export = "sent" }'
BY_THE_DAY = 'solar = { generation = { path = "days.csv", unit = "kWh" }, export = "sent" }'
SUNLIT = 'irradiance = { path = "sun.csv", column = "value" }\n'


def bill(net):
    return reported(0.12 * net.clip(lower=0) + 0.03 * net.clip(upper=0)).sum()


@pytest.fixture(scope="module")
def site(tmp_path_factory, module_database_url, prefect_server):
    site = Site(tmp_path_factory.mktemp("panels"))
    for name, generated in (("new", NEW), ("old", ALWAYS)):
        net = USE - generated
        # The inverter writes nothing at night, and the export register nothing until it is fitted.
        made, sent = (
            generated.where(generated > 0),
            (-net).clip(lower=0)[generated.gt(0).idxmax() :],
        )
        site.write_columns(name, bought=net.clip(lower=0), made=made, sent=sent)
    site.write("days", ALWAYS.resample("D").sum())
    is_dead, net = (HOURS >= "2022-06-01") & (HOURS < "2022-06-21"), USE - LARGE
    both_ways = {"bought": net.clip(lower=0), "sent": (-net).clip(lower=0)}
    site.write_columns("dead", made=LARGE * ~is_dead, **both_ways)
    site.write_columns("forgotten", made=LARGE, **both_ways)
    site.write("unmetered", USE - NEW)
    site.write("behind", USE - ALWAYS)
    site.write("sun", SUN.drop(SUN["2022-05-02":"2022-05-04"].index))
    site.set_up(
        *(meter(name, "export", SOLAR, column="bought") for name in ("new", "old")),
        *(meter(name, "flat", "quality.exports = true") for name in ("unmetered", "behind")),
        meter("daily", "export", BY_THE_DAY, file="old", column="bought"),
        meter("dead", None, SOLAR, column="bought"),
        meter("forgotten", None, 'solar.generation = "made"', column="bought"),
        of_site=SUNLIT,
    )
    for night in (date(2022, 3, 5), date(2022, 6, 11), None):
        site.publish(night)
    return site


def test_savings_are_of_use_and_generation_is_reported_apart(site):
    total, months = site.to_date("new"), site.months("generation_monthly", "new")
    assert total["savings"] == pytest.approx(SAVED, rel=0.03)
    assert total["data_coverage"] > 0.998
    assert total["cost_savings"] == pytest.approx(0.12 * SAVED, rel=0.03)
    assert total["carbon_savings_kg"] == pytest.approx(KG_A_KWH * SAVED, rel=0.03)
    assert total["savings_held"] == 0
    assert months.period_start[0] == date(2022, 3, 1)
    assert months.generation.sum() == pytest.approx(NEW.sum(), rel=1e-5)
    assert months.export.sum() == pytest.approx((NEW - USE).clip(lower=0).sum(), rel=1e-4)
    assert months.cost_avoided.sum() == pytest.approx(bill(USE) - bill(USE - NEW), rel=1e-4)
    assert months.carbon_avoided_kg.sum() == pytest.approx(KG_A_KWH * NEW.sum(), rel=1e-5)
    assert site.query("SELECT 1 FROM mart.restatements WHERE meter_id = 'new'").empty


def test_under_older_panels_a_saving_that_is_exported_is_worth_the_export_price(site):
    total, truth = site.to_date("old"), bill(OFFICE - ALWAYS) - bill(USE - ALWAYS)
    assert truth < 0.95 * 0.12 * SAVED
    assert total["savings"] == pytest.approx(SAVED, rel=0.03)
    assert total["cost_savings"] == pytest.approx(truth, rel=0.02)
    peaks = site.months("demand_monthly", "old")
    for column, use in ((peaks.measured_peak_kw, USE), (peaks.baseline_peak_kw, OFFICE)):
        assert list(column) == pytest.approx(
            list(reported(use - ALWAYS).resample("MS").max()), rel=0.03
        )


def test_unmetered_panels_are_held_and_the_saving_beside_them_is_not(site):
    (hold,) = site.results("holds", "meter_id <> 'daily'").to_dict("records")
    assert (hold["meter_id"], hold["cause"], hold["is_ongoing"]) == (
        "unmetered",
        "unmetered_generation",
        True,
    )
    assert abs(pd.Timestamp(hold["period_start"]) - pd.Timestamp("2022-03-10")).days <= 2
    assert hold["savings_held"] == pytest.approx(NEW.sum(), rel=0.2)
    assert "solar = {" in hold["message"]
    assert site.to_date("unmetered")["savings_payable"] < SAVED


def test_auto_takes_irradiance_only_where_it_predicts_better(site):
    models = site.results("baselines", "kind = 'project'").set_index("meter_id")
    assert models.description["behind"].get("takes_irradiance")
    assert "takes_irradiance" not in models.description["new"]
    assert models.cv_rmse["behind"] < 0.05
    total = site.to_date("behind")
    assert total["data_coverage"] == 1  # days with no irradiance stay usable
    assert total["savings"] == pytest.approx(SAVED, rel=0.05)
    days, path = (date(2022, 5, 1), date(2022, 5, 31)), site.path / "may.xlsx"
    assert export_workbook(site.path, "behind", days, path)[1].agrees
    noon = "SELECT irradiance_w_m2 FROM mart.weather WHERE interval_start = '2022-06-01 17:00Z'"
    assert site.row(noon)["irradiance_w_m2"] == SUN["2022-06-01 12:00"]


def test_check_reads_the_same_files(site):
    assert [each for each in check_project(site.path, ["new"], None) if each.level != "note"] == []


def test_generation_read_by_the_day_still_values_export_at_its_price(site):
    months = site.months("generation_monthly", "daily")
    truth = bill(USE) - bill(USE - ALWAYS)
    assert months.cost_avoided.sum() == pytest.approx(truth, rel=1e-3)
    total = site.to_date("daily")
    assert total["cost_measured"] == pytest.approx(bill(USE - ALWAYS), rel=1e-3)
    assert total["cost_savings"] == pytest.approx(site.to_date("old")["cost_savings"], rel=0.02)
    assert total["cost_status"] == "averaged"


def test_days_whose_flows_do_not_add_up_are_left_out(site):
    for name, kind in (("dead", "impossible_value"), ("forgotten", "unmetered_export")):
        findings = site.results("quality_findings", f"meter_id = '{name}' AND is_excluded")
        assert set(findings.kind) == {kind}
        assert site.to_date(name)["savings_fraction"] == pytest.approx(0.1, abs=0.005)
    june = site.months("generation_monthly", "dead").set_index("period_start").loc[date(2022, 6, 1)]
    assert june.data_coverage == pytest.approx(1 / 3, abs=0.01)
    used = pd.concat([USE, LARGE], axis=1).min(axis=1)["2022-06-21":"2022-06-30"].sum()
    assert june.generation_used == pytest.approx(used, rel=1e-3)
    problem = site.row("SELECT * FROM mart.problems WHERE kind = 'unmetered_export'")
    assert "meters.forgotten.solar" in problem["next_step"]
    assert "unmetered_export" in [r.kind for r in check_project(site.path, ["forgotten"], None)]


def test_a_person_may_accept_the_panels_as_the_project(site):
    (site.path / "adjustments.toml").write_text(
        site.row("SELECT * FROM mart.holds WHERE meter_id = 'unmetered'")["lines_to_accept"]
    )
    site.publish()
    assert site.results("savings_to_date", "meter_id = 'unmetered'").savings_payable[0] > SAVED
