"""A page's rows, narrowed to a run of whole months."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from meterline.schemas.mart_rows import BuildingRecord, MeterRecord, Row, Rows
from meterline.schemas.statuses import LOW_COVERAGE, BuildingStatus

# Bounds, holds and what is payable do not add up from months. These do.
_SUMMED = (
    *("baseline", "measured", "savings", "savings_unadjusted", "savings_shared"),
    *("baseline_corrected", "savings_corrected", "carbon_savings_kg"),
    *("cost_baseline", "cost_measured", "cost_savings", "demand_cost_savings"),
)
_ALIKE = (
    *("unit", "currency", "incentive_currency", "confidence", "method", "left_out", "meter_count"),
    *("comparison_group", "paid_on", "payee_kind", "netted_in", "contract_id", "is_counted"),
)


def months_within(months: Rows, first: date, last: date) -> Rows:
    """Construction that is not counted is taken only on its own. Empty if none has savings."""
    asked = [month for month in months if first <= month["period_start"] <= last]
    asked = [month for month in asked if month.get("is_counted", True)] or asked
    return asked if any(month["savings"] is not None for month in asked) else []


def where_savings_are(months: Rows) -> str:
    """For whoever asked for months that have none."""
    known = [month["period_start"] for month in months if month["savings"] is not None]
    if not known:
        return "`meterline status` says why"
    return f"its first month with savings is {known[0]:%Y-%m} and its last {known[-1]:%Y-%m}"


def total_of(months: Rows, whole: Row | None) -> Row:
    """The mart's own row for just these days, as far as there is one; else the months' sums."""
    known = [month for month in months if month["savings"] is not None]
    total: dict[str, Any] = dict.fromkeys(months[0])
    total |= {n: known[-1][n] for n in _ALIKE if n in known[-1]}
    for name in set(_SUMMED) & total.keys():
        amounts = [month[name] for month in known]
        total[name] = None if None in amounts else sum(amounts)
    if len({month["currency"] for month in known}) > 1:
        total |= {name: None for name in total if "cost" in name}
    days = [(month["period_end"] - month["period_start"]).days + 1 for month in months]
    usable = [n * (month["data_coverage"] or 0) for n, month in zip(days, months, strict=True)]
    for name in {"extrapolated_fraction", "estimated_readings_fraction"} & total.keys():
        total[name] = float(np.dot([m[name] or 0 for m in months], usable)) / sum(usable)
    for name in {"cost_status", "comparison_status"} & total.keys():
        total[name] = next((month[name] for month in known if month[name] != "ok"), "ok")
    coverage, status = sum(usable) / sum(days), BuildingStatus.INCOMPLETE.value
    if all(month["status"] != status for month in months):
        status = "low_coverage" if coverage < LOW_COVERAGE else "ok"
    limits = dict.fromkeys(limit for month in known for limit in month["band_limits"] or ())
    return {
        **total,
        "period_start": months[0]["period_start"],
        "period_end": months[-1]["period_end"],
        "savings_fraction": total["savings"] / total["baseline"] if total["baseline"] > 0 else None,
        "data_coverage": coverage,
        "status": status,
        "band_limits": list(limits) if whole else None,
        "is_held": any(month["is_held"] for month in months),
        "is_adjusted": any(month.get("is_adjusted") for month in months),
        **(whole or {}),
        "period": "chosen",
        "is_summed": whole is None,
    }


def _touching(rows: Rows, total: Row, ends: Sequence[str] = ("period_start", "period_end")) -> Rows:
    first, last = total["period_start"], total["period_end"]
    return [r for r in rows if (r[ends[0]] or first) <= last and (r.get(ends[1]) or last) >= first]


def _within(rows: Rows, total: Row) -> Rows:
    first, last = total["period_start"], total["period_end"]
    return [row for row in rows if first <= row["period_start"] and row["period_end"] <= last]


def _shared(record: MeterRecord | BuildingRecord, total: Row) -> Row:
    return {
        "to_date": total,
        "rolling_year": None,
        "lately": (),
        "lines": (),  # what is due is of the whole project
        "years": _within(record.years, total),
        "months": _within(record.months, total),
        "generation": _touching(record.generation, total),
        "prices": _touching(record.prices, total),
        "holds": _touching(record.holds, total),
        "payments": _touching(record.payments, total, ("period_end", "period_end")),
        "attention": _touching(record.attention, total, ("started_on", "ended_on")),
    }


def meter_within(record: MeterRecord, total: Row, regression_savings: Rows) -> MeterRecord:
    """Without what is of other days, or of today."""
    own = {row["baseline_id"]: row for row in regression_savings}
    last = total["period_end"]
    return replace(
        record,
        **_shared(record, total),
        meter={**record.meter, "published_through": last},
        construction=None,
        normalised=None,
        building=record.building and {**record.building, "savings": None},
        methods=[
            row
            for row in record.methods
            if (row["period_start"], row["period_end"]) == (total["period_start"], last)
        ],
        alerts=_touching(record.alerts, total, ("started_on", "resolved_on")),
        adjustments=[row for row in record.adjustments if (row["period_start"] or last) <= last],
        peaks=_within(record.peaks, total),
        windows=_within(record.windows, total),
        backcasts=(),
        regressions=[
            {**row, **own[row["baseline_id"]]}
            for row in record.regressions
            if row["baseline_id"] in own
        ],
    )


def building_within(record: BuildingRecord, total: Row) -> BuildingRecord:
    return replace(record, **_shared(record, total), meter_needs=())
