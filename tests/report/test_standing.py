"""Whether a project is saving now, and how a need is worded, with no warehouse."""

from datetime import date

import pytest

from meterline.analysis.savings.lately import lately_of, lately_of_building
from meterline.analysis.savings.verdict import fuels_replaced
from meterline.report import needs, verdict
from meterline.schemas.alert_kinds import ATTENTION_KINDS

GAS = {
    **{"meter_id": "gas", "fuel": "gas", "status": "ok", "expected_savings": None},
    **{"savings": 900.0, "savings_lower": 400.0, "is_stale": False, "is_holding": False},
    **{"reporting_end": None, "published_through": date(2026, 1, 31), "open_alerts": []},
    **{"window_status": "inside", "window_fraction": 0.2, "window_expected": 0.2},
}
POWER = GAS | {"meter_id": "power", "fuel": "electricity", "savings": -300.0}
POWER |= {"savings_lower": -500.0, "window_fraction": -0.1, "window_expected": -0.1}
BUILDING = {"savings": 600.0, "savings_lower": 100.0, "left_out": []}
FELL = {"open_alerts": ["savings_below_band"], "window_status": "below"}


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({}, "still_saving"),
        (FELL | {"window_fraction": 0.08}, "saving_less"),
        (FELL | {"window_fraction": 0.01}, "not_saving"),
        ({"window_status": "below", "window_fraction": 0.0}, "unconfirmed_fall"),
        ({"window_fraction": 0.0, "window_expected": 0.0}, "as_before"),  # out of its season
        ({"savings_lower": -50.0}, "as_before"),
        (FELL | {"is_stale": True}, "overdue"),
        ({"status": "failed"}, "overdue"),
        ({"open_alerts": ["data_quality"]}, "faulty"),
        ({"is_holding": True}, "held"),
        ({"window_status": "learning", "window_expected": None}, "too_early"),
        ({"window_status": "too_little_data", "window_fraction": None}, "too_little_data"),
        ({"reporting_end": date(2025, 12, 31)}, "ended"),
        ({"savings": None}, None),
    ],
)
def test_still_saving_is_said_only_on_evidence(changes, state):
    assert lately_of(GAS | changes) == state


@pytest.mark.parametrize(
    ("of_gas", "of_power", "state"),
    [
        ({}, {}, "still_saving"),
        ({}, FELL | {"window_fraction": -0.3}, "saving_less"),
        (FELL | {"window_fraction": 0.0}, {"window_fraction": 0.0}, "not_saving"),
        ({}, {"is_stale": True}, "overdue"),
    ],
)
def test_a_building_has_the_losses_and_doubts_of_each_fuel(of_gas, of_power, state):
    assert lately_of_building(BUILDING, [GAS | of_gas, POWER | of_power]) == state


def test_a_rise_is_the_buildings_only_where_another_fuel_outweighs_it():
    assert fuels_replaced(POWER, BUILDING, [GAS, POWER]) == ["gas"]
    assert not fuels_replaced(GAS, BUILDING, [GAS, POWER])
    assert not fuels_replaced(POWER, BUILDING | {"savings": -10.0}, [GAS, POWER])
    assert not fuels_replaced(POWER, BUILDING | {"left_out": ["power"]}, [GAS, POWER])
    assert not fuels_replaced(POWER | {"expected_savings": 0.1}, BUILDING, [GAS, POWER])
    assert not fuels_replaced(POWER, BUILDING, [GAS | {"fuel": "electricity"}, POWER])


@pytest.mark.parametrize(
    ("cost", "lower", "payable", "why"),
    [
        (900, 400, 500, ""),
        (900, -400, 0, "could still be zero"),
        (-900, -1400, 0, "cost no less"),
        (900, 400, None, "a contract"),
        (None, None, None, "prices"),
    ],
)
def test_a_building_says_why_no_cost_is_payable(cost, lower, payable, why):
    total = {"cost_savings": cost, "cost_savings_lower": lower, "cost_savings_payable": payable}
    said = verdict.why_no_cost_is_payable(total | {"status": "ok", "is_held": False})
    assert why in said and bool(why) == bool(said)


def test_every_kind_has_a_plain_next_step():
    for kind in ATTENTION_KINDS:
        assert needs.plainly(step := needs.NEXT_STEPS[kind]) == step


@pytest.mark.parametrize(
    ("message", "said"),
    [
        (
            "Weather-adjusted use rose around 2025-11-30. If not, record no_change. It is small.",
            "Allowing for the weather, use rose around 30 Nov 2025. It is small.",
        ),
        (
            "Weather at main_site: the feed is stuck (flatline, since 2025-01-02).",
            "Weather at main_site: the feed is stuck since 2 Jan 2025.",
        ),
        (
            "The meter 'hall_2025-01-01' counts this too. In meterline.toml, give it same_as.",
            "The meter 'hall_2025-01-01' counts this too.",
        ),
        ("Do `meterline run`.", ""),
    ],
)
def test_a_message_loses_its_keys_and_keeps_the_users_names(message, said):
    assert needs.plainly(message) == said
