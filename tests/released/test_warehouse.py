"""A release's backup is restored whole, and its project goes on from where it was."""

import re
from datetime import date
from types import SimpleNamespace

import pytest
from released import listing, mart, nights
from released.operator_tools import meterline, mutes, webhook
from released.releases import RELEASES

from meterline.tasks.commands.close import close_months


@pytest.fixture(scope="module")
def restored(release, fresh_database, tmp_path_factory):
    project = release.unpack_project(tmp_path_factory.mktemp("restored") / "project")
    with fresh_database() as url:
        meterline(project, "restore", release.backup)
        yield SimpleNamespace(
            project=project, url=url, mart=mart.read_mart(url), columns=mart.read_columns(url)
        )


@pytest.fixture(scope="module")
def quiet_night(release, restored, prefect_server):
    """The release's last night over again, with nothing new to read."""
    with webhook() as messages:
        nights.run_night(restored.project, release.night("last_night"))
    return SimpleNamespace(mart=mart.read_mart(restored.url), messages=messages)


@pytest.fixture(scope="module")
def next_night(release, restored, quiet_night):
    release.append_next_readings(restored.project)
    with webhook():
        nights.run_night(restored.project, release.night("next_night"))
    return mart.read_mart(restored.url)


def test_a_restored_warehouse_has_the_released_columns(release, restored):
    lost = listing.losses(release.read("listing/mart.json"), listing.mart(restored.columns))
    assert not lost, "\n".join([f"Lost since {release}:", *lost])


def test_every_row_is_restored(release, released_mart, restored):
    assert all(released_mart.values())
    nights.assert_rows_are_as_released(release, released_mart, restored.mart)


def test_a_quiet_night_keeps_the_records(release, released_mart, quiet_night):
    nights.assert_records_are_kept(release, released_mart, quiet_night.mart)


def test_a_quiet_night_moves_no_figure_in_silence(release, released_mart, quiet_night):
    restatements = mart.new_rows("restatements", released_mart, quiet_night.mart)
    nights.assert_figures_stand_or_are_restated(
        release, mart.figures(released_mart), quiet_night.mart, restatements
    )


@pytest.mark.parametrize("release", RELEASES[-1:], ids=str, indirect=True)
def test_a_quiet_night_leaves_every_view_as_it_was_but_for_listed_corrections(
    release, released_mart, quiet_night
):
    restatements = mart.new_rows("restatements", released_mart, quiet_night.mart)
    moved = mart.differences(released_mart, quiet_night.mart)
    moved = [each for each in moved if not nights.is_reread(release, each.row)]
    nights.assert_none(mart.unexplained(moved, restatements, release.corrections), "Changed")


def test_a_quiet_night_reads_fits_and_sends_nothing_again(release, released_mart, quiet_night):
    nights.assert_nothing_is_done_again(release, released_mart, quiet_night.mart)
    assert any(alert["status"] == "open" for alert in released_mart["alerts"])
    for alert in released_mart["alerts"]:
        assert not any(f"Alert {alert['alert_id']}," in message for message in quiet_night.messages)


def test_the_next_night_keeps_the_records(release, released_mart, next_night):
    nights.assert_records_are_kept(release, released_mart, next_night)


def test_the_next_night_keeps_the_frozen_baselines(release, released_mart, next_night):
    def in_force(rows):
        rows = [row for row in rows if not nights.is_refitted(release, row)]
        return {
            row["baseline_id"] for row in rows if row["kind"] == "project" and row["is_current"]
        }

    assert in_force(next_night["baselines"]) == in_force(released_mart["baselines"])


def test_the_next_night_keeps_acknowledgements_and_mutes(
    release, released_mart, restored, next_night
):
    silenced = [
        {column: value for column, value in row.items() if not column.startswith("current_")}
        for row in released_mart["alerts"]
        if row["status"] in ("acknowledged", "muted")
    ]
    assert {row["status"] for row in silenced} == {"acknowledged", "muted"}
    columns = [name for name in release.corrections if name.startswith("mart.alerts.")]
    changed = mart.differences({"alerts": silenced}, next_night)
    nights.assert_none(mart.unexplained(changed, corrections=columns), "Alerts have changed")
    released, now = release.read("mutes.json")["mutes"], mutes(restored.project)
    assert mart.is_kept(released, now), f"the mutes were {released}, and are {now}"


def test_the_next_night_gives_the_released_savings(release, released_mart, next_night):
    def occasion(row):
        return row["meter_id"], row["period_start"], row["reason"]

    released = release.read("next_night.json.xz")
    expected = mart.with_changes(mart.figures(released_mart), released["figures"])
    # What the release itself restated that night excuses nothing.
    its_own = set(map(occasion, released["restatements"]))
    restatements = mart.new_rows("restatements", released_mart, next_night)
    further = [row for row in restatements if occasion(row) not in its_own]
    new_days = nights.new_days_of_restated_meters(released_mart, further)
    nights.assert_figures_stand_or_are_restated(release, expected, next_night, further, new_days)


def test_what_a_release_closed_is_not_paid_again(released_mart, restored, next_night):
    """It comes last, as it closes a month."""
    # The first release kept no payments: what it closed was what it paid.
    meter_id = "workshop" if "payments" in released_mart else "office"
    closed = [
        row
        for row in released_mart["closed_periods"]
        if (row["meter_id"], row["period"], row["phase"]) == (meter_id, "month", "reporting")
    ]
    payments = [row for row in released_mart.get("payments", ()) if row["meter_id"] == meter_id]
    last = date.fromisoformat(max(row["period_end"] for row in closed))
    month = date.fromordinal(last.toordinal() + 1)
    end = date.fromordinal(month.replace(month=month.month + 1).toordinal() - 1)
    (payment,) = close_months(restored.project, month, end, [meter_id], None).payments
    paid = sum(
        [row["incentive_due"] for row in payments] or [r["incentive_closed"] for r in closed]
    )
    assert payment["incentive_closed_before"] == pytest.approx(paid) and paid > 0
    assert payment["incentive_due"] == pytest.approx(payment["incentive_payable_to_date"] - paid)


@pytest.mark.parametrize("release", RELEASES[:1], ids=str, indirect=True)
def test_a_new_band_restates_open_periods_and_leaves_closed_ones(
    release, released_mart, fresh_database, prefect_server, tmp_path
):
    """The first release had another band, which its project's own constants keep."""
    project = release.unpack_project(tmp_path / "project")
    settings = project / "meterline.toml"
    settings.write_text(re.sub(r"(?m)^calibration = .*\n", "", settings.read_text()))
    with fresh_database() as url, webhook():
        meterline(project, "restore", release.backup)
        nights.run_night(project, release.night("last_night"))
        now = mart.read_mart(url)

    def months(views):
        rows = (row for row in views["savings_monthly"] if row["meter_id"] == "office")
        return {row["period_start"]: row for row in rows if row["phase"] == "reporting"}

    before, after = months(released_mart), months(now)
    new = mart.new_rows("restatements", released_mart, now)
    reasons = {row["period_start"]: row["reason"] for row in new if row["meter_id"] == "office"}
    assert {row["closed_at"] is None for row in before.values()} == {True, False}
    for month, was in before.items():
        is_kept = after[month]["savings_lower"] == pytest.approx(was["savings_lower"])
        assert is_kept == (was["closed_at"] is not None)
        assert is_kept or "product_upgraded" in reasons[month]
