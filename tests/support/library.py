"""Sets what `measure_savings` gives against what a run has published."""

import pandas as pd


def assert_same_rows(frame, rows):
    """Every column of the frame is one of the view's, with the same values."""
    assert len(frame) == len(rows)
    for name in frame if len(frame) else ():
        found, stored = frame[name].reset_index(drop=True), rows[name]
        if name.endswith(("_start", "_end")):
            found, stored = (pd.to_datetime(each, utc=True) for each in (found, stored))
        elif found.dtype == float:
            stored = stored.astype(float)
        elif found.dtype == bool:
            stored = stored.fillna(False)
        elif found.dtype == "str":
            stored = stored.astype("str")
        # The warehouse keeps temperatures in single precision.
        closeness = {"rtol": 1e-6 if name == "temperature_c" else 1e-9, "atol": 1e-7}
        pd.testing.assert_series_equal(found, stored, check_dtype=False, obj=name, **closeness)


def assert_agrees(result, folder, meter_id):
    own = f"meter_id = '{meter_id}'"
    for view, frame in {
        "savings_to_date": result.total.to_frame().T.infer_objects(),
        "savings_yearly": result.yearly,
        "savings_monthly": result.monthly,
        "savings_daily": result.daily,
    }.items():
        assert_same_rows(frame, folder.results(view, f"{own} AND phase = 'reporting'"))
    cumulative = folder.query(
        f"SELECT * FROM mart.savings_cumulative WHERE {own} ORDER BY period_end"
    )
    assert_same_rows(result.cumulative, cumulative)
    predictions = folder.results("predictions", f"{own} AND kind = 'project'")
    assert_same_rows(result.predictions.drop(columns=["phase", "interval_end"]), predictions)
    keys = ["interval_start", "kind", "interval_end"]
    # An assumption is about the file, which the library lacks.
    findings = folder.query(
        f"SELECT * FROM mart.quality_findings WHERE ({own} OR meter_id IS NULL) "
        f"AND kind NOT IN ('stale_feed', 'assumption') ORDER BY {', '.join(keys)}"
    )
    assert_same_rows(result.findings[[*keys, "is_excluded"]].sort_values(keys), findings)
    holds = folder.results("holds", own) if len(result.holds) else pd.DataFrame()
    assert_same_rows(result.holds, holds)
