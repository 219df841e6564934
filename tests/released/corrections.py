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
        "alerts: kitchen": "The fault that it told of was the credit, which is now read.",
        "alerts: workshop": "Its alerts have the cause and the next step of its hold.",
        "reread: kitchen": "A credit is set against the estimated bill that it corrects.",
    },
}
