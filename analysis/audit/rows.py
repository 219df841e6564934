"""One baseline's sheets: its model, and the rows that lead from the model to the savings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from meterline.analysis.audit.auto_model import auto_rate
from meterline.analysis.audit.classic_models import TEMPERATURE, classic_rate
from meterline.analysis.audit.formulas import constant
from meterline.analysis.audit.sheets import Sheet, Table
from meterline.analysis.models.auto.model import AutoModel
from meterline.analysis.savings.project import ProjectBaseline, Segment
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import Loads
from meterline.analysis.series.intervals import cut
from meterline.analysis.series.observations import Observations
from meterline.schemas.errors import MeterlineError
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Grain

MONTH = "counted in the month from"
_NOUNS = {Grain.HOURLY: "hour", Grain.DAILY: "day", Grain.BILLED: "bill"}


@dataclass(frozen=True, eq=False)
class Recomputation:
    """A column added to `table` has a value for each of `rows`."""

    baseline: ProjectBaseline
    sheets: list[Sheet]
    table: Table
    rows: Observations  # a bill is repeated for each month that it lies in
    counted_start: Ints  # the part of each row that counts in its month
    counted_end: Ints


def recompute(
    segment: Segment, loads: Loads, month_starts: Sequence[date], last: date, suffix: str = ""
) -> Recomputation | None:
    """For the days from the first month's start to `last`; None if it has no usable row in them.

    `suffix` ends the name of each sheet.
    """
    comparison, baseline, model = segment.comparison, segment.baseline, segment.baseline.model
    usable, zone = comparison.observations, comparison.observations.timezone
    edges = np.array(
        [*(clock.day_start(day, zone) for day in month_starts), clock.day_end(last, zone)]
    )
    edges = np.maximum(edges, clock.day_start(baseline.window.applies_from, zone))
    pieces = cut(usable.start, usable.end, edges)
    row, month = pieces.interval[pieces.seconds > 0], pieces.row[pieces.seconds > 0]
    if not len(row):
        return None
    rows = usable.take(row)
    start, end = np.maximum(rows.start, edges[month]), np.minimum(rows.end, edges[month + 1])

    sheets: list[Sheet] = []

    def new_table(name: str, about: str, length: int) -> Table:
        sheets.append(Sheet(name + suffix, about))
        return sheets[-1].table(length)

    about = f"Each usable {_NOUNS[rows.grain]}: inputs, prediction, adjustments and savings."
    table = new_table("Rows", about, len(rows))
    window = baseline.window
    coefficients = Sheet(
        "Model" + suffix,
        f"The coefficients of baseline {baseline.baseline_id}: {model.name}, fitted on "
        f"{window.window_start} to {window.window_end}, in force from {window.applies_from}.",
    )
    sheets.append(coefficients)
    _add_inputs(table, rows, comparison.measured[row])
    table.add(MONTH, np.array(month_starts, "datetime64[D]")[month])
    share = table.add("share that counts in the month", (end - start) / (rows.end - rows.start))

    if isinstance(model, AutoModel):
        rate = auto_rate(model, rows, coefficients, table, new_table)
    else:
        rate = classic_rate(model, rows, coefficients, table)
    predicted = table.add("prediction", rate * table["hours"])
    _require_equal(predicted.value, model.predict(rows), model.name)

    scale, added = replace(loads, gain=1.0).terms(rows.start, rows.end, zone)
    adjusted = predicted * table.add("adjustment: scale", scale)
    if baseline.adjustment is not None:
        named = {"savings carried": baseline.adjustment.carry_savings}
        adjusted /= constant(1) - coefficients.numbers("New baseline", named)[0]
    adjusted += table.add("adjustment: added load", added)
    adjusted *= table["coverage"]
    _require_equal(adjusted.value, comparison.predicted[row], model.name)
    table.add("baseline", adjusted * share)
    table.add("measured", table["use"] * share)
    table.add("savings", table["baseline"] - table["measured"])
    return Recomputation(baseline, sheets, table, rows, start, end)


def _add_inputs(table: Table, rows: Observations, use: Floats) -> None:
    if rows.grain == Grain.HOURLY:
        instants = pd.to_datetime(rows.start, unit="s", utc=True)
        table.add("local time", instants.tz_convert(rows.timezone).tz_localize(None).to_numpy())
        table.add("UTC", instants.tz_localize(None).to_numpy())
    elif rows.grain == Grain.DAILY:
        table.add("day", rows.day)
    else:
        table.add_all(["first day", "last day"], [rows.day, rows.last_day])
    table.add("hours", rows.hours)
    table.add(TEMPERATURE, rows.temperature)
    for name, values in rows.variables.items():
        table.add(f"variable {name}", values)
    table.add("coverage", rows.coverage)
    table.add("use", use)
    if (is_shared := rows.long_reading >= 0).any():
        table.add("is part of a longer reading", is_shared * 1)


def _require_equal(recomputed: Floats, own: Floats, model: str) -> None:
    if not np.allclose(recomputed, own, rtol=1e-9, atol=1e-9 * (1 + np.abs(own).max())):
        raise MeterlineError(
            f"the formulas for the model {model} do not give its predictions, so nothing was "
            "written. This is a fault in Meterline: please report it. "
            "`meterline export predictions` gives the predictions themselves."
        )
