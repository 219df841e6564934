"""Settings that lose meters or adjustments say so, and resolve no alert falsely."""

from datetime import date

import pytest
from support.projects import meter_table

END = date(2022, 1, 31)
ADJUSTMENTS = """
[meters.office.party]
kind = "exclude"
start = 2022-01-03
end = 2022-01-04
reason = "A party."
[meters.annex.works]
kind = "exclude"
start = 2022-01-05
end = 2022-01-06
reason = "Works."
"""


@pytest.fixture
def alerted(young, webhooks):
    young.hook = webhooks()
    young.target = f'[alerts.targets.hook]\nurl = "json://{young.hook.address}"'
    young.write("annex", young.use.mask(young.use.index >= "2022-01-26", 55.5))
    young.set_up(young.target, meter_table("annex", None))
    (young.path / "adjustments.toml").write_text(ADJUSTMENTS)
    young.advance(END)
    (alert_id,) = young.alerts().alert_id
    assert young.invoke("alerts", "ack", alert_id, "--note", "Engineer booked").exit_code == 0
    return young


def cut(folder):
    folder.set_up(folder.target)
    (folder.path / "adjustments.toml").write_text("")


def test_files_that_were_cut_short_are_told_and_putting_them_back_undoes_it(alerted):
    whole, before = (alerted.path / "meterline.toml").read_text(), alerted.alerts().to_csv()
    cut(alerted)
    alerted.run(END)
    told = "The settings have lost 1 meter: annex; 2 adjustments: annex.works, office.party."
    assert (
        told in alerted.row("SELECT summary FROM mart.runs ORDER BY run_id DESC LIMIT 1")["summary"]
    )
    assert alerted.row("SELECT * FROM mart.portfolio_attention")["urgency"] == "today"
    assert "have lost 1 meter" in alerted.invoke("status").stderr

    (alerted.path / "meterline.toml").write_text(whole)
    (alerted.path / "adjustments.toml").write_text(ADJUSTMENTS)
    alerted.advance(END)
    assert alerted.alerts().to_csv() == before and "Engineer booked" in before
    assert len(alerted.hook.posts) == 1
    assert alerted.query("SELECT * FROM mart.portfolio_attention").empty


def test_a_loss_that_stands_for_a_week_was_meant(alerted):
    cut(alerted)
    for day, status in ((END, "acknowledged"), (date(2022, 2, 7), "resolved")):
        alerted.advance(day)
        assert alerted.row("SELECT * FROM mart.alerts WHERE meter_id = 'annex'")["status"] == status
    assert "settings_lost" not in alerted.query("SELECT * FROM mart.portfolio_attention").to_csv()
