"""`meterline status`"""

from pathlib import Path
from typing import TYPE_CHECKING

from meterline.cli.common import (
    Format,
    FormatOption,
    ProjectOption,
    amount,
    print_rows,
    project_folder,
    tell,
)
from meterline.report import words

if TYPE_CHECKING:
    from meterline.schemas.mart_rows import Row
    from meterline.tasks.commands.status import Status


def status(project: ProjectOption = Path(), format: FormatOption = Format.TABLE) -> None:
    """Show each meter's savings and their worth, and what needs attention, the costliest first."""
    from meterline.report import summary
    from meterline.schemas.loading.project_folder import load_portfolio
    from meterline.tasks.commands.status import load_status

    folder = project_folder(project)
    stored = load_status(folder, is_ranked=format != Format.TABLE)
    print_status(stored, format)
    notes = summary.Section(None, summary.reading_notes(stored.notes))
    if text := summary.as_text([*summary.needs(stored.needs), notes]):
        tell(f"\n{text}")
    # Last, so that what is stored is shown even while the settings cannot be read.
    told = {row["message"] for row in stored.needs}
    for message in load_portfolio(folder).errors:
        if message not in told:
            tell(f"Warning: {message}")


def print_status(stored: "Status", format: Format) -> None:
    from meterline.report import money
    from meterline.report.standing import with_standing

    rows = stored.meters
    if not rows:
        tell("Nothing is stored yet; start with `meterline run`.")
    if format != Format.TABLE:
        print_rows(rows, format)
    elif rows:
        meters, buildings = with_standing(rows, stored.buildings)
        _print_table([_in_words(row) for row in meters], unless_empty="worth")
        if buildings:
            print()
            _print_table([_building_in_words(row) for row in buildings], unless_empty="left out")
        if stored.contracts:
            print()
            print_rows([_contract_in_words(row) for row in stored.contracts], format)
        if stored.payable:
            print()
            print_rows([_payable_in_words(row) for row in stored.payable], format)
        if lines := money.money_lines(stored.money):
            names = ("all projects", *map(str.lower, money.PERIODS.values()))
            print()
            cells = [
                each
                for line in lines
                for each in ((line.label, *line.amounts), ("  its bounds", *line.bounds))
                if any(each[1:])
            ]
            print_rows([dict(zip(names, each, strict=True)) for each in cells], format)
        notes = [money.money_notes(stored.money)]
        notes += [money.HOW_TO_PRICE] * money.lacks_prices(stored.money)
        notes += [f"{row['meter_id']}: {note}" for row in meters for note in _notes(row)]
        if any(notes):
            tell("\n" + "\n".join(filter(None, notes)))


def _print_table(table: list[dict[str, str]], unless_empty: str) -> None:
    columns = [n for n in table[0] if n != unless_empty or any(row[n] for row in table)]
    print_rows(table, Format.TABLE, columns)


def _in_words(row: "Row") -> dict[str, str]:
    saved = share = band = coverage = payable = ""
    if row["savings"] is not None:
        digits = 0 if max(abs(row["savings"]), abs(row["savings_upper"] or 0)) >= 100 else 2
        saved = f"{row['savings']:,.{digits}f} {row['unit']}"
        coverage = words.coverage(row["energy_coverage"])
        if row["savings_payable"] is not None:
            payable = f"{row['savings_payable']:,.{digits}f}"
        elif row["payee_kind"] != "meter":
            payable = f"its {row['payee_kind']}"
        if row["savings_fraction"] is not None:
            share = f"{row['savings_fraction']:.1%}"
        if row["savings_lower"] is not None:
            band = f"{row['savings_lower']:,.{digits}f} to {row['savings_upper']:,.{digits}f}"
            band += f" at {row['confidence'] * 100:g}%"
    return {
        "meter": row["meter_id"],
        "status": _state(row),
        "saved": saved,
        "share": share,
        "bounds": band,
        "payable": payable,
        "worth": ""
        if row["cost_savings"] is None
        else amount(row["cost_savings"], row["currency"]),
        "coverage": coverage,
        "read to": f"{row['published_through'] or ''}{' (stale)' * row['is_stale']}",
        "now": "its building" if row["whole"] else _now(row),
        "alerts": ", ".join(row["open_alerts"]),
    }


def _building_in_words(row: "Row") -> dict[str, str]:
    state = row["status"] or "no_data" if row["building_status"] == "ok" else row["building_status"]
    said = dict.fromkeys(("saved", "share", "bounds", "payable", "worth", "carbon"), "")
    if row["savings"] is not None:
        said |= {"saved": amount(row["savings"], row["unit"])}
        said |= {"share": words.percent(row["savings_fraction"], 1)}
        is_paid = row["incentive_currency"] is not None
        said |= {"payable": words.number(row["savings_payable"]) if is_paid else "its meters"}
        said |= {"worth": words.money(row["cost_savings"], row["currency"])}
        said |= {"carbon": words.carbon(row["carbon_savings_kg"])}
    if row["savings_lower"] is not None:
        lower, upper = row["savings_lower"], row["savings_upper"]
        said["bounds"] = f"{lower:,.0f} to {upper:,.0f} at {words.level(row['confidence'])}"
    heading = {
        "building": row["building_id"],
        "status": "held" if state == "ok" and row["is_held"] else state,
    }
    said |= {"counted to": str(row["period_end"] or ""), "now": _now(row)}
    return heading | said | {"left out": ", ".join(row["left_out"] or ())}


def _contract_in_words(row: "Row") -> dict[str, str]:
    from meterline.report.money import guarantee_words

    state = (
        row["status"] or "not begun" if row["contract_status"] == "ok" else row["contract_status"]
    )
    amounts = {"saved": "cost_savings", "payable": "cost_savings_payable", "guarantee": "guarantee"}
    return {
        "contract": row["contract_id"],
        "status": state,
        "year": f"{row['year_number']} of {row['years']}" if row["year_number"] else "",
        **{label: words.money(row[name], row["currency"]) for label, name in amounts.items()},
        "counted to": str(row["period_end"] or ""),
        "outlook": guarantee_words(row),
    }


def _payable_in_words(row: "Row") -> dict[str, str]:
    return {
        "payee": row["payee_id"] + f" ({row['payee_kind']})" * (row["payee_kind"] != "meter"),
        "cost payable": words.money(row["cost_savings_payable"], row["currency"]),
        "incentive payable": words.money(row["incentive_payable"], row["incentive_currency"]),
    }


def _now(row: "Row") -> str:
    return str(row["now"].label.lower()) if row["now"] else ""


def _state(row: "Row") -> str:
    if row["status"] == "ok" and row["is_held"]:
        return "held"
    is_thin = row["status"] == "ok" and row["savings_status"] == "low_coverage"
    return "low_coverage" if is_thin else str(row["status"])


def _corrected(row: "Row") -> str:
    figure, lower, upper = (row[f"savings_corrected{end}"] for end in ("", "_lower", "_upper"))
    note = "corrected for its comparison group"
    if row["paid_on"] != "savings":
        note += " and paid on"
    note += ": " + ("no figure" if figure is None else amount(figure, row["unit"]))
    if lower is not None:
        note += f", {amount(lower, row['unit'])} to {amount(upper, row['unit'])}"
    return note if row["comparison_status"] == "ok" else f"{note} ({row['comparison_status']})"


def _notes(row: "Row") -> list[str]:
    notes = []
    if row["status"] == "collecting_baseline":  # the other messages need attention
        notes.append(row["status_message"])
    if row["refusal"]:
        notes.append(f"baseline refused: {row['refusal']}")
    if row["warnings"]:
        notes.append(f"baseline warnings: {', '.join(row['warnings'])} (its page explains them)")
    if row["whole"]:
        notes.append(
            f"another fuel's fall outweighs its rise; see the building {row['building_id']}"
        )
    if row["comparison_status"]:
        notes.append(_corrected(row))
    if row["hold_causes"]:
        held, causes = amount(row["savings_held"], row["unit"]), ", ".join(row["hold_causes"])
        if row["cost_savings_held"] is not None:
            held += f", worth {amount(row['cost_savings_held'], row['currency'])}"
        notes.append(f"held: {held} ({causes}); see `meterline holds`")
    if row["savings_shared"]:
        notes.append(f"other projects count {amount(row['savings_shared'], row['unit'])} of this")
    if row["savings_status"] == "low_coverage":
        notes.append(
            f"the usable time, {words.coverage(row['data_coverage'])} of all, holds "
            f"{words.coverage(row['energy_coverage'])} of the expected use"
        )
    if row["cost_status"] == "demand_missing":
        notes.append("some month's peak is not known, and saves nothing on demand charges")
    if row["estimated_readings_fraction"]:
        notes.append(f"estimated readings: {row['estimated_readings_fraction']:.1%} of the time")
    if row["band_status"] not in (None, "calibrated"):
        notes.append(f"bounds: {', '.join(row['band_limits'] or [row['band_status']])}")
    return notes
