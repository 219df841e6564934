"""Says in plain words what a meter, or a portfolio, has saved."""

from dataclasses import dataclass
from datetime import timedelta

from meterline.analysis.savings.verdict import (
    as_corrected,
    as_figure,
    as_paid,
    lacks_paid_figure,
    verdict_of,
)
from meterline.report import words
from meterline.report.needs import plainly
from meterline.report.words import Scale
from meterline.schemas.alert_kinds import ATTENTION_KINDS
from meterline.schemas.band_status import BAND_CAVEATS
from meterline.schemas.mart_rows import MeterRecord, Row, Rows
from meterline.schemas.statuses import BuildingStatus, PayeeKind, Verdict

_HEADINGS = {kind.value: kind.heading for kind in ATTENTION_KINDS}
_LABELS = {
    Verdict.INCOMPLETE: ("unsure", "A meter is left out"),
    Verdict.HELD: ("held", "Held for review"),
    Verdict.NO_CORRECTED_FIGURE: ("unsure", "No corrected figure"),
    Verdict.NO_BOUNDS: ("unsure", "No bounds"),
    Verdict.PROVEN: ("good", "Proven saving"),
    Verdict.USING_MORE: ("bad", "Using more"),
    Verdict.LIKELY: ("likely", "Likely saving"),
    Verdict.NOT_PROVEN: ("unsure", "Not proven"),
}
_WITH_BOUNDS = ("savings", "savings_lower", "savings_upper")
_NOTABLE_EXTRAPOLATION = 0.05
_SUMMED = (
    "This is the sum of the months. Bounds and what is payable do not add up, and none are "
    "published for just these days; the table of months has each one's bounds."
)
_COST_CAVEATS = {
    "averaged": "The readings are longer than an hour, so time-of-use prices are averaged.",
    "demand_missing": (
        "Some month's peak is not known, for a gap or for want of hourly readings. Such a month "
        "saves nothing on its demand charges."
    ),
    "mixed_currencies": "Its tariffs are in different currencies, so it has no total cost.",
}


@dataclass(frozen=True)
class Headline:
    tone: str  # good, likely, unsure, held, bad or none: the class that styles it
    label: str
    claim: str
    bounds: str = ""
    explanation: str = ""


def heading(kind: str) -> str:
    return _HEADINGS.get(kind) or words.spoken(kind).capitalize()


def comparison_sentence(total: Row) -> str:
    """The figure that the verdict does not give, where a comparison group makes two."""
    if total["savings_corrected"] is None:
        return ""
    if "corrected_count" in total:
        lead = f"With {words.counted(total['corrected_count'], 'project')} corrected for a group"
    elif as_paid(total) is total:
        lead = f"Corrected for the comparison group {total['comparison_group']}"
    else:
        lead = (
            f"That is corrected for the comparison group {total['comparison_group']}. Before that"
        )
    other = total if "paid_on" in total and as_paid(total) is not total else as_corrected(total)
    verdict = savings_verdict({**other, "is_held": False})
    return f"{lead}: {verdict.claim[0].lower()}{verdict.claim[1:]} {verdict.bounds}".strip()


def _certain(total: Row) -> float:
    return float(total.get("savings_certain") or 0)


def judge(total: Row) -> tuple[str, str]:
    """The tone and the label of a figure."""
    verdict = verdict_of(total)
    if verdict == Verdict.LIKELY and total.get("meter_count", 1) > 1 and "left_out" not in total:
        return "likely", "Payable in part"
    if (
        verdict == Verdict.NOT_PROVEN
        and total.get("period") == "chosen"
        and total["savings_payable"]
    ):
        verdict = Verdict.LIKELY  # a running total keeps what is payable, and not its bound
    if verdict == Verdict.NO_BOUNDS and total.get("is_summed"):
        return "none", "Sum of months"
    return _LABELS[verdict or Verdict.NOT_PROVEN]


def savings_verdict(total: Row) -> Headline:
    """For any row with the savings columns and a figure in them."""
    savings, lower, upper = total["savings"], total["savings_lower"], total["savings_upper"]
    scale = Scale.of(total["unit"], savings, lower, upper)
    tone, label = judge(total)
    amount = scale.amount(abs(savings))
    claim = f"Saved {amount}" if savings >= 0 else f"Used {amount} more than the baseline"
    if total["savings_fraction"] is not None:
        claim += f", {words.share(abs(total['savings_fraction']))}"
    if tone == "held":
        claim = claim.replace("Saved", "Use is below the baseline by", 1)
    if lower is None:
        why = _SUMMED if total.get("is_summed") else "The baseline is too thin to give bounds."
        return Headline(tone, label, f"{claim}.", "", why)
    bounds = f"{_between(total, scale, tone)} at {words.level(total['confidence'])} confidence."
    doubt = "The bounds take in zero, so the data cannot yet tell this from no change."
    if tone == "likely" and (certain := _certain(total)):
        doubt = (
            "These bounds just take in zero. Payment goes by the part that is "
            f"{words.level(total['certain_confidence'])} certain, which is "
            f"{Scale.of(total['unit'], savings, certain).amount(certain)}."
        )
    elif tone == "likely" and ("left_out" in total or total.get("period") == "chosen"):
        doubt = "These bounds just take in zero. Payment goes by the part that is certain."
    elif tone == "likely":
        doubt = "These bounds take in zero. Payment goes by what is certain of each project."
    if lacks_paid_figure(total):
        doubt = "This is uncorrected, and is not paid on: the comparison group gives no figure."
    return Headline(tone, label, claim + ";", bounds, doubt if tone in ("likely", "unsure") else "")


def cost_verdict(total: Row) -> Headline | None:
    """Money is judged by its own bounds: a saving of a cheap fuel may not pay for a dear one."""
    if total["cost_savings"] is None:
        return None
    row = as_figure(total, "cost_savings")
    scale = Scale.of_money(total["currency"], *map(row.get, _WITH_BOUNDS))
    return _own_verdict(row, scale, "Worth {}", "Costs {} more", "Costing more")


def carbon_verdict(total: Row) -> Headline | None:
    if total["carbon_savings_kg"] is None:
        return None
    row = as_figure(total, "carbon_savings_kg")
    scale = Scale.of_carbon(*map(row.get, _WITH_BOUNDS))
    return _own_verdict(row, scale, "Avoided {}", "Emitted {} more", "Emitting more")


def _own_verdict(row: Row, scale: Scale, gain: str, loss: str, if_worse: str) -> Headline:
    tone, label = judge(row)
    claim = (gain if row["savings"] >= 0 else loss).format(scale.amount(abs(row["savings"])))
    if row["savings_lower"] is None:
        return Headline(tone, label, f"{claim}.")
    between = _between(row, scale, tone)
    return Headline(tone, if_worse if tone == "bad" else label, f"{claim};", f"{between}.")


def _between(total: Row, scale: Scale, tone: str) -> str:
    lower, upper = total["savings_lower"], total["savings_upper"]
    if tone == "bad":
        return f"between {scale.figure(-upper)} and {scale.amount(-lower)} more"
    between = f"between {scale.figure(lower)} and {scale.amount(upper)}"
    return f"savings lie {between}" if total["savings"] < 0 else between


def why_no_cost_is_payable(total: Row) -> str:
    """Of a building; empty if some is, or if the period is a sum of months."""
    if total["cost_savings_payable"] or total.get("is_summed"):
        return ""
    if total["status"] == BuildingStatus.INCOMPLETE:
        why = "a meter is left out of the building's figures"
    elif total["cost_savings"] is None:
        why = "its meters do not all have prices in one currency"
    elif total["cost_savings_lower"] is None:
        why = "the saving has no bounds"
    elif total["cost_savings_payable"] is None:
        why = "a contract is paid for these savings instead"
    elif total["cost_savings"] <= 0:
        why = "the building's fuels together cost no less than they would have"
    elif total["is_held"]:
        why = "its savings are held until a person explains them"
    elif total["cost_savings_lower"] > 0:
        why = "each year is settled by itself, and none leaves a certain saving to the building"
    else:
        why = "only what is certain is paid, and the saving in money could still be zero"
    return f"No cost is payable, because {why}."


def latest_month(months: Rows) -> Row | None:
    """The last finished month of reporting."""
    finished = (
        month
        for month in reversed(months)
        if month["phase"] == "reporting" and (month["period_end"] + timedelta(days=1)).day == 1
    )
    return next(finished, None)


def why_no_savings(meter: Row, savings_status: str | None) -> str:
    """In a few words, why a meter has no savings."""
    if meter["status"] == "ok" and meter["reporting_start"] is None:
        return "Tracked only"
    if meter["status"] == "ok":
        return "Not reporting yet" if savings_status == "awaiting_reporting" else "No usable data"
    labels = {"no_data": "No readings", "baseline_refused": "Too little data"}
    return labels.get(meter["status"]) or words.spoken(meter["status"]).capitalize()


def meter_verdict(record: MeterRecord) -> Headline:
    meter, total = record.meter, record.to_date
    if total is not None and total["savings"] is not None:
        return savings_verdict(as_paid(total))
    label = why_no_savings(meter, total["status"] if total else None)
    if meter["status"] != "ok":
        claim = (
            "No savings can be shown yet." if meter["reporting_start"] else "Nothing to show yet."
        )
        return Headline("none", label, claim, "", plainly(meter["status_message"]))
    if total is None:
        why = "It has no project, so there are no savings to report."
        return Headline("none", label, "This meter is watched for changes in use.", "", why)
    start = words.day(meter["reporting_start"])
    if total["status"] == "awaiting_reporting":
        return Headline("none", label, f"Savings will be counted from {start}.")
    why = f"Since {start}, no interval has had both a usable reading and a temperature."
    return Headline("none", label, "No savings can be shown yet.", "", why)


def _payable(total: Row) -> float | None:
    """Unless a building has an incentive, its meters are paid for their own energy."""
    is_unpaid = "left_out" in total and total["incentive_currency"] is None
    return None if is_unpaid else total.get("savings_payable")


def signed_totals(total: Row) -> list[tuple[str, str]]:
    """What stands over the signatures of a meter's or a building's report."""

    def stated(name: str, unit: str | None) -> str | None:
        if total.get(name) is None:
            return None
        lower, upper = total.get(f"{name}_lower"), total.get(f"{name}_upper")
        decimals = max(words.decimals_for(total[name], lower, upper), 0)
        text = f"{words.number(total[name], decimals)} {unit}"
        if lower is None:
            return text
        return (
            f"{text} ({words.bounds(lower, upper, decimals)} at {words.level(total['confidence'])})"
        )

    unit = words.unit_name(total["unit"])
    held = stated("savings_held", unit) if total["savings_held"] else "Some: see Held savings"
    lines = {
        "Period": words.days(total["period_start"], total["period_end"]),
        "Savings" + ", summed from the months" * total.get("is_summed", False): stated(
            "savings", unit
        ),
        "Savings corrected for the comparison group": stated("savings_corrected", unit),
        "Held until explained": held if total["savings_held"] or total["is_held"] else None,
        "Payable": None if _payable(total) is None else stated("savings_payable", unit),
        "Cost saved": stated("cost_savings", total["currency"]),
        "Cost payable": stated("cost_savings_payable", total["currency"]),
        "Incentive payable": stated("incentive_payable", total["incentive_currency"]),
    }
    return [(label, text) for label, text in lines.items() if text]


def payable_sentence(total: Row) -> str:
    """What may be paid on a total, or who is paid for it; and what keeps that below its savings."""
    payable, held, shared = _payable(total), total.get("savings_held"), total.get("savings_shared")
    scale = Scale.of(total["unit"], total["savings"], payable, held)
    parts = [] if payable is None else [f"Payable: {scale.amount(payable)}."]
    for label, name, currency in (
        ("Cost", "cost_savings_payable", "currency"),
        ("Incentive", "incentive_payable", "incentive_currency"),
    ):
        if total.get(name) is not None:
            parts.append(f"{label} payable: {words.money(total[name], total[currency])}.")
    if contract := total.get("contract_id"):
        parts.append(f"On the days of the contract {contract}, only that is paid for its savings.")
    elif building := total.get("netted_in"):
        what = "savings are" if total["payee_kind"] == PayeeKind.BUILDING else "cost is"
        parts.append(f"Its {what} payable only as a part of the building {building}.")
    if held:
        cost = total.get("cost_savings_held")
        worth = f", worth {words.money(cost, total['currency'])}" if cost else ""
        parts.append(f"Held until a person explains it: {scale.amount(held)}{worth}.")
    if shared:
        parts.append(f"Counted by other projects: {scale.amount(shared)}.")
    return " ".join(parts)


def caveats(total: Row | None) -> list[str]:
    """What a reader should know before relying on a total."""
    if total is None or total["savings"] is None:
        return []
    notes = []
    if total["status"] == "low_coverage":
        energy = total.get("energy_coverage")
        weighed = f", with {words.coverage(energy)} of the expected use" if energy else ""
        notes.append(
            f"Only {words.coverage(total['data_coverage'])} of the time had usable data{weighed}. "
            "The rest counts neither as a saving nor as a loss."
        )
    notes += filter(None, [_COST_CAVEATS.get(total.get("cost_status", ""))])
    if estimated := total.get("estimated_readings_fraction"):
        notes.append(f"{words.share(estimated)} of the readings are their source's estimates.")
    if (status := total.get("comparison_status")) not in (None, "ok"):
        notes.append(f"The corrected savings rest on a weak comparison: {words.spoken(status)}.")
    limits = total["band_limits"] or [total["band_status"]]
    notes += [BAND_CAVEATS[limit] for limit in limits if limit in BAND_CAVEATS]
    if (total.get("extrapolated_fraction") or 0) >= _NOTABLE_EXTRAPOLATION:
        notes.append(
            f"{words.percent(total['extrapolated_fraction'])} of the time was hotter or colder "
            "than any in the baseline."
        )
    return notes


def period_notes(period: Row, decimals: int) -> str:
    """What sets a month or a year apart, for the margin of a table."""
    notes = []
    if period["phase"] == "construction":
        notes.append("construction" if period["is_counted"] else "construction, not counted")
    if period["status"] != "ok":
        notes.append(words.spoken(period["status"]))
    if period["is_adjusted"]:
        notes.append("adjusted")
    if period["is_held"]:
        notes.append(f"{words.number(period['savings_held'], decimals)} held")
    if period["estimated_readings_fraction"]:
        notes.append(f"{words.share(period['estimated_readings_fraction'])} estimated")
    if period["savings_closed"] is not None:
        closed = words.number(period["savings_closed"], decimals)
        is_unchanged = closed == words.number(period["savings"], decimals)
        notes.append("closed" if is_unchanged else f"closed at {closed}")
    return "; ".join(notes)
