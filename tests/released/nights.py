"""Runs nights on a release's project, and says what they may and may not change."""

from datetime import date, timedelta

from released import mart

from meterline.flows.nightly import nightly

# Causes that lay a restatement at the user's door. An upgrade is none of them.
_CHANGED_INPUTS = {
    *("readings_revised", "late_readings", "weather_revised", "baseline_refitted"),
    *("adjustments_changed", "prices_changed", "typical_year_changed"),
}


def run_night(project, as_of):
    state = nightly(str(project), as_of, return_state=True)
    assert state.is_completed(), state.message


def assert_none(found, heading):
    assert not found, f"{heading}:\n{mart.summary(found)}"


def is_refitted(release, row):
    return f"refitted: {row.get('meter_id')}" in release.corrections


def is_reread(release, row):
    return f"reread: {row.get('meter_id')}" in release.corrections


def is_superseded(release, lost, now):
    """A record that a correction replaces must be kept beside its successor."""
    if lost.view == "readings" and is_reread(release, lost.row):
        was = lost.row["meter_id"], lost.row["interval_start"], lost.row["value"]
        kept = now["reading_revisions"]
        return was in [
            (row["meter_id"], row["interval_start"], row["value_before"]) for row in kept
        ]
    is_tracking = is_reread(release, lost.row) and lost.row.get("kind") == "tracking"
    return lost.name == "mart.baselines.superseded_at" and (
        is_tracking or is_refitted(release, lost.row)
    )


def assert_rows_are_as_released(release, released, now):
    found = mart.unexplained(mart.differences(released, now), corrections=release.corrections)
    assert_none(found, f"Changed since {release}")


def assert_records_are_kept(release, released, now):
    lost = [e for e in mart.lost_records(released, now) if not is_superseded(release, e, now)]
    assert_none(lost, f"Lost from the records of {release}")


def new_days_of_restated_meters(released, restatements):
    """A correction also moves days that had not been published, which have nothing to restate."""
    published = {row["meter_id"]: row["published_through"] for row in released["meters"]}
    spans = []
    for row in restatements:
        first = date.fromisoformat(published[row["meter_id"]]) + timedelta(days=1)
        spans.append(row | {"period_start": str(first), "period_end": str(date.max)})
    return spans


def assert_figures_stand_or_are_restated(release, expected, now, restatements, new_days=()):
    moved = mart.differences(expected, now)
    found = mart.unexplained(moved, [*restatements, *new_days], release.corrections)
    assert_none(found, f"Moved since {release}, with no restatement")
    for row in restatements:
        assert any(mart.explains(row, each) for each in moved), f"restated for nothing: {row}"
        blamed = _CHANGED_INPUTS & set(row["reason"].split(", "))
        allowed = {"baseline_refitted"} if is_refitted(release, row) else set()
        assert blamed <= allowed, f"wrong reason: {row}"


def assert_nothing_is_done_again(release, released, now):
    for view in ("baselines", "reading_revisions", "run_failures"):
        gained = mart.new_rows(view, released, now)
        gained = [row for row in gained if view != "baselines" or not is_refitted(release, row)]
        gained = [row for row in gained if view == "run_failures" or not is_reread(release, row)]
        assert not gained, f"mart.{view} has gained {len(gained)} rows, such as {gained[0]!r:.300}"
    # A file that was only copied is recorded again, under the checksum that it had.
    checksums = {row["input_digest"] for row in released["inputs"]}
    changed = {row["input_name"] for row in now["inputs"] if row["input_digest"] not in checksums}
    assert not changed, f"read as changed: {changed}"
    # A kind of alert that the release did not have may well find something in old readings.
    kinds = release.read("listing/configuration.json")["meterline.toml: alerts.off[]"]["choices"]
    of_new_kinds = {row["alert_id"] for row in now["alerts"] if row["kind"] not in kinds}
    for view in ("alerts", "alert_deliveries"):
        gained = {row["alert_id"] for row in mart.new_rows(view, released, now)} - of_new_kinds
        assert not gained, f"mart.{view} has gained rows for {gained}"
    changed = mart.differences({"alerts": released["alerts"]}, now)
    assert_none(mart.unexplained(changed, corrections=release.corrections), "Alerts have changed")
