"""What a figure of savings shows. It reads rows with the mart's column names."""

from meterline.schemas.mart_rows import Row, Rows
from meterline.schemas.statuses import BuildingStatus, Verdict


def as_corrected(total: Row) -> Row:
    """The row with its corrected figures in the place of the plain ones."""
    savings, baseline = total["savings_corrected"], total.get("baseline_corrected")
    return {
        **total,
        **{f"savings{end}": total[f"savings_corrected{end}"] for end in ("", "_lower", "_upper")},
        "savings_certain": total.get("savings_corrected_certain"),
        "baseline": baseline,
        "savings_fraction": savings / baseline if baseline and baseline > 1e-9 else None,
    }


def as_paid(total: Row) -> Row:
    """A project is judged by the figure that it is paid on."""
    is_corrected = (
        total["paid_on"] == "savings_corrected" and total["savings_corrected"] is not None
    )
    return as_corrected(total) if is_corrected else total


def lacks_paid_figure(total: Row) -> bool:
    return total.get("paid_on") == "savings_corrected" and total["savings_corrected"] is None


def fuels_replaced(meter: Row, building: Row | None, meters: Rows) -> list[str]:
    """The fuels whose fall outweighs this meter's rise, as a boiler's does a heat pump's.

    Such a meter is judged with its building, unless it was itself expected to save.
    """
    if building is None or (building["savings"] or 0) <= 0:
        return []
    if (meter["savings"] or 0) >= 0 or (meter["expected_savings"] or 0) > 0:
        return []
    left_out = building["left_out"] or ()
    counted = [each for each in meters if each["meter_id"] not in left_out]
    if all(each["meter_id"] != meter["meter_id"] for each in counted):
        return []
    fallen = {each["fuel"] for each in counted if (each["savings"] or 0) > 0}
    return sorted(fallen - {meter["fuel"]})


def as_figure(total: Row, name: str) -> Row:
    """The row with its cost or its carbon in the place of its savings, to be judged alike."""
    payable = total.get(f"{name}_payable")
    return {
        **total,
        **{f"savings{end}": total.get(name + end) for end in ("", "_lower", "_upper")},
        **dict.fromkeys(("savings_certain", "savings_payable"), payable),
    }


def verdict_of(total: Row) -> Verdict | None:
    """A saving is proven only where its bounds leave out zero. None where there is no figure."""
    if total["savings"] is None:
        return None
    if total.get("status") == BuildingStatus.INCOMPLETE:
        return Verdict.INCOMPLETE
    if total.get("is_held") and not (total["savings_upper"] or 0) < 0:
        return Verdict.HELD
    if lacks_paid_figure(total):
        return Verdict.NO_CORRECTED_FIGURE
    if total["savings_lower"] is None:
        return Verdict.NO_BOUNDS
    if total["savings_lower"] > 0:
        return Verdict.PROVEN
    if total["savings_upper"] < 0:
        return Verdict.USING_MORE
    certain = total["savings_payable"] if "meter_count" in total else total.get("savings_certain")
    return Verdict.LIKELY if certain else Verdict.NOT_PROVEN
