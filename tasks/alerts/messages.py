"""What a notification says, in words and in fields."""

from collections.abc import Sequence
from datetime import date

from meterline.sql.rows import Row
from meterline.tasks.alerts.notify import Message

_BETWEEN = "\n\n"
_FIELDS = (
    *("alert_id", "event", "kind", "direction", "meter_id", "site_id", "started_on", "opened_on"),
    *("grouped_with", "unit", "currency", "excess_energy", "excess_cost", "observed_fraction"),
    *("band_lower", "band_upper", "pattern", "excess_kw", "excess_energy_per_week"),
    *("excess_cost_per_week", "contract_id", "url"),
    *("opening_hours", "excess_kw_in_hours", "excess_kw_out_of_hours"),
    *("lost_from", "lost_energy", "lost_cost", "lost_currency"),
)
_CURRENT_FIELDS = (
    *("current_through", "current_fraction", "current_band_lower", "current_band_upper"),
    *("current_excess_energy_per_week", "current_excess_cost_per_week", "current_currency"),
    "current_excess_cost_per_month",
)


def message(rows: Sequence[Row]) -> Message:
    """Of one row of the outbox, or a batch of several."""
    resolved = sum(row["event"] == "resolved" for row in rows)
    title = f"Meterline: {len(rows) - resolved} alerts opened, {resolved} resolved"
    body, tone = _BETWEEN.join(map(_text, rows)), resolved == len(rows)
    if len(rows) == 1:
        (row,) = rows
        name = row["meter_id"] or row["site_id"] or row["contract_id"]
        title = f"Meterline: {'resolved: ' * resolved}{row['kind']}"
        title += f"{f' at {name}' if name else ''} ({row['alert_id']})"
        if row["next_step"]:  # a batch would be mostly these
            body = "\n".join(
                filter(None, (body, f"Next: {row['next_step']}", row["lines_to_paste"]))
            )
    return Message(title, body, "success" if tone else "warning", list(map(_fields, rows)))


def batch_length(rows: Sequence[Row], characters: int) -> int:
    """How many of the rows fit in one message; at least one."""
    size = 0
    for count, row in enumerate(rows):
        size += len(_text(row)) + len(_BETWEEN)
        if size > characters:
            return max(count, 1)
    return len(rows)


def _has_moved_on(row: Row) -> bool:
    """Whether it is sent well after it opened, as on a first load."""
    return bool(row["current_through"] and row["current_through"] > row["opened_on"])


def _text(row: Row) -> str:
    heading = f"Alert {row['alert_id']}, {row['kind']}, opened on {row['opened_on']}"
    others = [(f"alert {o['alert_id']}, {o['kind']}", o) for o in row["same_cause"]]
    if row["event"] == "resolved":
        lines = [f"{heading}, resolved on {row['resolved_on']}.", row["resolution"]]
        lines += [f"With the same cause, {name}: {other['resolution']}" for name, other in others]
    else:
        lines = [f"{heading}.", row["message"]]
        lines += [f"Now: {row['current_message']}"] * _has_moved_on(row)
        lines += [f"With the same cause: {name}." for name, _ in others]
    return "\n".join([*lines, *filter(None, [row["url"]])])


def _fields(row: Row) -> Row:
    fields = {name: row[name] for name in _FIELDS}
    fields["resolved_on"] = row["resolved_on"] if row["event"] == "resolved" else None
    fields |= {name: row[name] if _has_moved_on(row) else None for name in _CURRENT_FIELDS}
    return {name: str(each) if isinstance(each, date) else each for name, each in fields.items()}
