"""Results of a release that have since been corrected on purpose, each with its reason.

A key is a result of the notebook examples ("example: half_widths") or a column
("mart.reviews.message"), one meter's rows of a view ("band_coverage: office"),
or a meter whose baselines the upgrade fits again ("refitted: office")
or whose file it reads differently ("reread: office").
Savings do not belong here: they are restated in the warehouse.
Closed figures and all else that is on record cannot be listed.
"""

_ONE_POINT = dict.fromkeys(
    ("tracking_daily: library", "band_coverage: library"),
    "In the folds of two short tracking baselines, no slope hangs on one day.",
)
_AS_ONE_LOAD = {"alerts: both": "Its alert ends on the day on which one load would end it."}
_OF_ATTENTION = ("item_count", "current_message", "next_step", "attention_rank", "cost_per_week")
_OF_ITEMS = ("message", "cost_per_week", "currency")
_OF_A_LOSS = (
    *("pattern", "diagnosis", "excess_kw", "excess_energy_per_week", "excess_cost_per_week"),
    *("current_message", "current_band_lower", "current_band_upper"),
    *("current_excess_energy_per_week", "current_excess_cost_per_week"),
)
_MONEY, _HELD_MONEY = ("meter_money", "portfolio_money"), ("cost_savings_held", "incentive_held")

CORRECTIONS = {
    "v1": {
        **_ONE_POINT,
        **_AS_ONE_LOAD,
        "refitted: both": "The load added to its part `office` now reaches this derived sum.",
        "mart.attention.attention_rank": "Meters of one urgency are ranked by what is at stake.",
        "example: half_widths": "The band reads steadiness, and is fitted to five years.",
    },
    "v2": {
        **_ONE_POINT,
        **_AS_ONE_LOAD,
        **dict.fromkeys(
            ("meter_money: hall-gas", "meter_money: hall-power"),
            "What is payable to a building is in mart.payable, and not shared among its meters.",
        ),
        **dict.fromkeys(
            (
                *("mart.attention", "mart.attention_items", "mart.reviews.message"),
                *(f"mart.attention.{name}" for name in _OF_ATTENTION),
                *(f"mart.attention_items.{name}" for name in _OF_ITEMS),
            ),
            "One cause is one item, priced once.",
        ),
        **dict.fromkeys(
            ("holds: office", *(f"mart.{view}.{name}" for view in _MONEY for name in _HELD_MONEY)),
            "Only a saving can be held.",
        ),
        **dict.fromkeys(
            (
                *(f"mart.baselines.error_{name}" for name in ("q1", "median", "q3")),
                *(f"mart.cross_validation_folds.{n}" for n in ("predicted", "error_fraction")),
            ),
            "In the folds of short tracking baselines, no slope hangs on one day.",
        ),
        **dict.fromkeys(
            ("mart.inputs.superseded_at", "mart.lineage.product_version", "mart.lineage.run_id"),
            "The first night reads the copied files and evaluates every meter.",
        ),
        **dict.fromkeys(
            (
                *(f"mart.alerts.{name}" for name in _OF_A_LOSS),
                *("mart.alert_profiles.use_before", "mart.attention_items.current_message"),
            ),
            "A loss has its hours and sums, and held days that save as stated teach its band.",
        ),
        "alerts: kitchen": "The fault that it told of was the credit, which is now read.",
        "alerts: workshop": "Its alerts have the cause and the next step of its hold.",
        "quality_findings: hall-gas": "A spell of weather is no abrupt step in a heating load.",
        "reread: kitchen": "A credit is set against the estimated bill that it corrects.",
    },
}
