"""Alerts about runs, weather and bills, and what later changes do to an alert."""

from datetime import date

import pandas as pd
import pytest
from support.projects import PROJECT, SITE, ZONE, Folder, meter_table, retrofitted, weather

from meterline.flows import stages
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.tasks.engine.runs import pipeline_run

END = date(2022, 1, 31)


def listed(folder):
    return folder.alerts("coalesce(meter_id, site_id, 'run'), kind, status").to_numpy().tolist()


def test_failed_and_misconfigured_meters_alert_once_and_resolve(young):
    young.set_up(meter_table("absent", None), meter_table("odd", None, "modle = 1"))
    young.run(date(2022, 1, 30), fails=True)
    young.run(END, fails=True)
    alerts = young.alerts().set_index("meter_id")
    assert sorted(listed(young)) == [
        ["absent", "run_failed", "open"],
        ["odd", "run_failed", "open"],
    ]
    assert "absent*.csv" in alerts.loc["absent", "message"]
    assert "did you mean 'model'" in alerts.loc["odd", "message"]

    young.write("absent", young.use)
    young.set_up(meter_table("absent", None))
    young.advance(END)
    resolutions = young.alerts().set_index("meter_id")["resolution"]
    assert "went through" in resolutions["absent"]
    assert "left the configuration" in resolutions["odd"]


def test_a_run_that_is_interrupted_or_breaks_off_is_told(young, webhooks, monkeypatch):
    hook = webhooks()
    young.set_up(f'[alerts.targets.hook]\nurl = "json://{hook.address}"')
    with pytest.raises(KeyboardInterrupt), pipeline_run(young.path, END, "nightly"):
        raise KeyboardInterrupt
    young.run(END)
    assert "run 1 (nightly) was interrupted" in hook.posts[0]["message"]
    assert listed(young) == [["run", "run_failed", "resolved"]]

    monkeypatch.setattr(stages, "configured", lambda run, owner: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        young.run(END)
    assert [post["type"] for post in hook.posts] == ["warning", "success", "warning"]
    assert "run 3 broke off" in hook.posts[2]["message"]
    assert young.alerts()["alert_id"].nunique() == 2


def test_a_site_s_weather_alerts_once_for_all_its_meters(young):
    young.write("annex", young.use)
    young.set_up(meter_table("annex", None))
    outdoors = young.outdoors[:"2022-01-24"].copy()
    outdoors["2022-01-10":"2022-01-11"] = 3.3
    young.write("weather", outdoors)
    young.advance(END)
    assert listed(young) == [
        ["campus", "data_quality", "resolved"],
        ["campus", "feed_stale", "open"],
    ]
    assert "Readings are overdue. Weather at campus" in young.invoke("status").stderr


def test_a_revision_withdraws_an_alert_and_does_not_rewrite_it(young):
    young.stick(("2022-01-26", "2022-01-27"))
    young.advance(END)
    before = young.row("SELECT * FROM mart.alerts")
    young.stick()
    young.advance(END)
    after = young.row("SELECT * FROM mart.alerts")
    assert {key for key in before if before[key] != after[key]} == {
        "status",
        "resolved_on",
        "resolution",
        "is_withdrawn",
        "next_step",
        "current_through",
        "current_message",
    }
    assert "withdrawn" in after["resolution"]


def test_alert_settings_take_effect_and_recompute_no_savings(young):
    young.stick(("2022-01-26", "2022-01-27"))
    young.set_up('[alerts]\noff = ["data_quality"]')
    young.advance(END)
    digest = load_portfolio(young.path).meter_digest("office")
    assert listed(young) == []

    young.set_up("[meters.office.alerts]\noff = []", '[alerts]\noff = ["data_quality"]')
    young.advance(END)
    assert listed(young) == [["office", "data_quality", "open"]]
    assert load_portfolio(young.path).meter_digest("office") == digest


def test_bills_are_judged_as_each_arrives(tmp_path, fresh_database, prefect_server):
    outdoors = weather(last=date(2022, 12, 31))
    use = retrofitted(outdoors, 0.3)
    use[pd.Timestamp("2022-09-01", tz=ZONE) :] /= 0.7
    bills = use.resample("MS").sum()
    table = pd.DataFrame({"start": bills.index.date, "value": bills.to_numpy().round()})
    table.insert(1, "end", (bills.index + pd.offsets.MonthEnd()).date)

    def load(name, nights):
        with fresh_database():
            folder = Folder(tmp_path / name)
            folder.write("weather", outdoors)
            table.to_csv(folder.path / "bills.csv", index=False)
            meter = meter_table("bills", f"{PROJECT}\nexpected_savings = 0.3")
            folder.configure(SITE, "[report]\nnightly = false", meter)
            for night in nights:
                folder.advance(night)
            return folder.results("alerts")

    once = load("once", [date(2022, 12, 31)])
    nights = [date(2022, 9, 29), date(2022, 10, 15), date(2022, 10, 31), date(2022, 12, 31)]
    pd.testing.assert_frame_equal(load("nightly", nights), once)
    below = once.query("kind.str.startswith('savings')")
    assert below[["kind", "started_on", "opened_on", "status"]].to_numpy().tolist() == [
        ["savings_below_band", date(2022, 9, 1), date(2022, 10, 31), "open"]
    ]


def test_an_alert_that_an_adjustment_withdrew_is_back_once_that_is_removed(young, webhooks):
    hook = webhooks()
    young.set_up(f'[alerts.targets.hook]\nurl = "json://{hook.address}"')
    young.write("office", young.use.where(young.use.index < "2022-01-20", young.use / 10))
    young.advance(END)
    before = young.row("SELECT * FROM mart.alerts")
    adjustments = young.path / "adjustments.toml"
    adjustments.write_text(before["lines_to_paste"])
    young.advance(END)
    assert young.row("SELECT * FROM mart.alerts")["is_withdrawn"]
    adjustments.write_text("")
    young.advance(END)
    after = young.row("SELECT * FROM mart.alerts WHERE NOT is_withdrawn")
    same = ("status", "started_on", "opened_on", "message", "current_message", "lines_to_paste")
    assert [after[name] for name in same] == [before[name] for name in same]
    assert [post["type"] for post in hook.posts] == ["warning", "success", "warning"]
