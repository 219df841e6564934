"""`meterline status`"""

from pathlib import Path
from typing import Any

from meterline.cli.common import (
    Format,
    FormatOption,
    ProjectOption,
    amount,
    print_rows,
    project_folder,
    tell,
)


def status(project: ProjectOption = Path(), format: FormatOption = Format.TABLE) -> None:
    """Show savings, what is held and payable, open alerts and feed freshness for each meter."""
    from meterline.sql.warehouse import open_warehouse
    from meterline.tasks.commands.status import load_notes, load_statuses, load_wider_alerts

    folder = project_folder(project)
    with open_warehouse(folder):
        print_statuses(load_statuses(folder), format)
        for alert in load_wider_alerts(folder):
            tell(f"{alert['kind']}: {alert['message']}")
        for note in load_notes(folder):
            tell(note)


def print_statuses(rows: list[dict[str, Any]], format: Format) -> None:
    if not rows:
        tell("Nothing is stored yet; start with `meterline run`.")
    if format != Format.TABLE:
        print_rows(rows, format)
    elif rows:
        print_rows([_in_words(row) for row in rows], format)
        notes = [f"{row['meter_id']}: {note}" for row in rows for note in _notes(row)]
        if notes:
            tell("\n" + "\n".join(notes))


def _in_words(row: dict[str, Any]) -> dict[str, str]:
    saved = share = band = coverage = payable = ""
    if row["savings"] is not None:
        digits = 0 if max(abs(row["savings"]), abs(row["savings_upper"] or 0)) >= 100 else 2
        saved = f"{row['savings']:,.{digits}f} {row['unit']}"
        coverage = f"{_coverage(row):.0%}"
        if row["savings_payable"] is not None:
            payable = f"{row['savings_payable']:,.{digits}f}"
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
        "coverage": coverage,
        "read to": f"{row['published_through'] or ''}{' (stale)' * row['is_stale']}",
        "alerts": ", ".join(row["open_alerts"]),
    }


def _coverage(row: dict[str, Any]) -> float:
    """By expected energy, which figures from before an upgrade lack until the next run."""
    return float(row["data_coverage"] if row["energy_coverage"] is None else row["energy_coverage"])


def _state(row: dict[str, Any]) -> str:
    if row["status"] == "ok" and row["is_held"]:
        return "held"
    is_thin = row["status"] == "ok" and row["savings_status"] == "low_coverage"
    return "low_coverage" if is_thin else str(row["status"])


def _corrected(row: dict[str, Any]) -> str:
    figure, lower, upper = (row[f"savings_corrected{end}"] for end in ("", "_lower", "_upper"))
    note = "corrected for its comparison group"
    if row["paid_on"] != "savings":
        note += " and paid on"
    note += ": " + ("no figure" if figure is None else amount(figure, row["unit"]))
    if lower is not None:
        note += f", {amount(lower, row['unit'])} to {amount(upper, row['unit'])}"
    return note if row["comparison_status"] == "ok" else f"{note} ({row['comparison_status']})"


def _notes(row: dict[str, Any]) -> list[str]:
    notes = []
    if row["status_message"]:
        notes.append(f"{row['refusal']}: " * bool(row["refusal"]) + row["status_message"])
    if row["warnings"]:
        notes.append(f"baseline warnings: {', '.join(row['warnings'])} (see mart.baselines)")
    if row["comparison_status"]:
        notes.append(_corrected(row))
    if row["hold_causes"]:
        held, causes = amount(row["savings_held"], row["unit"]), ", ".join(row["hold_causes"])
        notes.append(f"held: {held} ({causes}); see `meterline holds`")
    if row["savings_shared"]:
        notes.append(f"other projects count {amount(row['savings_shared'], row['unit'])} of this")
    if row["savings_status"] == "low_coverage":
        notes.append(
            f"the usable time, {row['data_coverage']:.0%} of all, holds {_coverage(row):.0%} of "
            "the expected use"
        )
    if row["estimated_readings_fraction"]:
        notes.append(f"estimated readings: {row['estimated_readings_fraction']:.1%} of the time")
    if row["band_status"] not in (None, "calibrated"):
        notes.append(f"bounds: {', '.join(row['band_limits'] or [row['band_status']])}")
    return notes + list(row["payment_warnings"])
