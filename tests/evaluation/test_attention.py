"""One cause is one item, priced once, with its actions as data."""

from dataclasses import replace
from datetime import date

import pytest
from support.payable import OFFICE, PROJECT, Books, meter, saving, scaled

from meterline.analysis.evaluation.causes import by_cause
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.attention import Item, ReviewKind
from meterline.schemas.people import Person
from meterline.tasks.commands.alerts import acknowledge

SOUND = saving(OFFICE, 0.2)
LOST_PHASE = scaled(SOUND, 2 / 3, "2023-09-11")
EXPECTING = f"{PROJECT}\nexpected_savings = 0.2"


def test_a_lost_phase_is_one_item_and_one_notification(
    tmp_path, database_url, prefect_server, webhooks
):
    books, hook = Books(tmp_path), webhooks()
    tables = (
        f'[alerts.targets.hook]\nurl = "json://{hook.address}"',
        meter("shop", project=EXPECTING),
    )
    books.write_days("shop", LOST_PHASE)
    books.set_up(*tables)
    for night in (date(2023, 9, 10), date(2023, 9, 16), date(2023, 10, 20), date(2024, 2, 29)):
        books.advance(night)
        told = [alert["kind"] for post in hook.posts for alert in post["alerts"]]
        assert told == ["savings_held"] * (night > date(2023, 9, 11))

    item = books.row("SELECT * FROM mart.attention_items")
    assert (item["kind"], item["started_on"]) == ("savings_held", date(2023, 9, 11))
    assert {sign["kind"] for sign in item["evidence"]} == {
        *("savings_held", "savings_above_band", "level_shift", "savings_far_from_expected")
    }
    lost = (SOUND - LOST_PHASE)["2023-09-11":]
    assert item["cost_per_week"] == pytest.approx(0.2 * 168 * lost.mean(), rel=0.1)
    by_kind = {each["adjustment"]["kind"]: each for each in item["actions"]}
    mend = by_kind["correct_sensor"]
    assert mend["adjustment"]["factor"] == pytest.approx(1.5, abs=0.05)

    books.set_up(*tables, adjustments=mend["lines"])
    books.advance(date(2024, 2, 29))
    assert books.query("SELECT FROM mart.attention_items").empty
    assert books.query("SELECT FROM mart.alerts WHERE NOT is_withdrawn").empty
    assert [post["type"] for post in hook.posts] == ["warning", "success"]


def test_a_second_hold_is_notified_though_the_first_was_acknowledged(
    tmp_path, database_url, prefect_server, webhooks
):
    books, hook = Books(tmp_path), webhooks()
    books.write_days(
        "shop", scaled(scaled(SOUND, 0.6, "2023-05-08", "2023-07-03"), 0.6, "2023-11-06")
    )
    books.set_up(f'[alerts.targets.hook]\nurl = "json://{hook.address}"', meter("shop"))
    books.advance(date(2023, 10, 31))
    alert_id = books.row("SELECT * FROM mart.attention_items")["alert_id"]
    acknowledge(books.path, [alert_id], None, Person.at_terminal())
    assert books.row("SELECT * FROM mart.attention_items")["urgency"] == "review"
    books.advance(date(2023, 11, 14))
    item = books.row("SELECT * FROM mart.attention_items")
    assert (item["urgency"], item["started_on"]) == ("today", date(2023, 11, 6))
    told = [(a["kind"], a["started_on"]) for post in hook.posts for a in post["alerts"]]
    assert told == [("savings_held", "2023-05-08"), ("savings_held", "2023-11-06")]


def sign(kind, month, change_in_use, **others):
    return Item(kind, "", started_on=date(2023, month, 1), change_in_use=change_in_use, **others)


@pytest.mark.parametrize(
    ("other", "is_joined"),
    [
        (sign(ReviewKind.NON_ROUTINE_EVENT, 6, -1), True),
        (sign(ReviewKind.NON_ROUTINE_EVENT, 9, 1), True),  # the repair
        (sign(ReviewKind.NON_ROUTINE_EVENT, 7, 1), False),
        (sign(ReviewKind.NON_ROUTINE_EVENT, 3, -1), False),
        (sign(AlertKind.DATA_QUALITY, 6, 0), True),
        (sign(AlertKind.DATA_QUALITY, 8, 0), False),
        (sign(AlertKind.SAVINGS_BELOW_BAND, 7, 1), False),
        (sign(ReviewKind.SAVINGS_FAR_FROM_EXPECTED, 2, -1), True),
        (sign(ReviewKind.SAVINGS_FAR_FROM_EXPECTED, 2, 1), False),
    ],
)
def test_a_hold_takes_in_only_what_it_explains(other, is_joined):
    hold = sign(AlertKind.SAVINGS_HELD, 6, -1, ended_on=date(2023, 8, 31), cost_per_week=300.0)
    items = by_cause([hold, replace(other, cost_per_week=250.0)])
    assert [each.cost_per_week for each in items] == [300.0] + [250.0] * (not is_joined)
