"""What a run changed and what needs attention, for the terminal and for Prefect."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from meterline.report import words
from meterline.report.money import money_lines, money_notes
from meterline.report.verdict import heading
from meterline.schemas.mart_rows import Row, Rows, RunRecord, Standing

_MOST_LISTED = 20
_MOST_METERS = 10
_FIGURES = ("cost_savings", "savings", "savings_payable")  # changes are listed in this order


@dataclass(frozen=True)
class Entry:
    text: str
    next_step: str | None = None
    lines_to_paste: str | None = None


@dataclass(frozen=True)
class Section:
    title: str | None
    entries: Sequence[Entry] = ()


def grouped(level: str, rows: Iterable[tuple[str, Entry]]) -> list[Entry]:
    """Owners of which the same is said share an entry, which names the first three."""
    owners: dict[Entry, list[str]] = {}
    for owner, entry in rows:
        owners.setdefault(entry, []).append(owner)
    return [
        Entry(
            ": ".join(filter(None, (level, words.first_three(names), entry.text))),
            *(entry.next_step, entry.lines_to_paste),
        )
        for entry, names in owners.items()
    ]


def _first(entries: Sequence[Entry], most: int, rest_is_in: str) -> list[Entry]:
    more = [Entry(f"... and {len(entries) - most} more; see {rest_is_in}.")]
    return [*entries[:most], *more * (len(entries) > most)]


def _owner(row: Row) -> str:
    if row["meter_id"] is not None:
        return f"meter {row['meter_id']}"
    return "" if row["site_id"] is None else f"site {row['site_id']}"


def reading_notes(rows: Rows) -> list[Entry]:
    """What readers assumed, and what they found."""
    return [
        Entry(
            f"Note: {words.first_three(row['owners'])}: {row['detail']}"
            + f" ({row['more']} more like it are in mart.quality_findings)" * bool(row["more"])
        )
        for row in rows
    ]


def needs(rows: Rows) -> list[Section]:
    """What needs attention, in the order given. Meters of which the same is said share an entry."""
    sections = []
    for urgency, title in (("today", "Needs you today"), ("review", "To review")):
        own = [row for row in rows if row["urgency"] == urgency]
        entries = grouped(
            "", ((row["meter_id"] or row["building_id"] or "", _need(row)) for row in own)
        )
        if urgency == "review":
            entries = _first(entries, _MOST_METERS, "the meters' pages")
        is_priced = any(row["cost_per_week"] is not None for row in own)
        sections += [Section(title + ", the costliest first" * is_priced, entries)] * bool(own)
    return sections


def _need(row: Row) -> Entry:
    text = heading(row["kind"])
    if row["cost_per_week"] is not None:
        text += f" ({words.money(row['cost_per_week'], row['currency'])} a week at stake)"
    message = words.sentence(row["message"]).removeprefix(f"{heading(row['kind'])}. ")
    message += " Nothing is closed for it until this is put right." * row["stops_closing"]
    return Entry(f"{text}. {message}", row["next_step"], row["lines_to_paste"])


def run_summary(before: Standing, run: RunRecord) -> list[Section]:
    warnings = grouped(
        "Warning",
        (
            (_owner(row), Entry(row["message"], row["next_step"], row["lines_to_paste"]))
            for row in run.warnings
        ),
    )
    errors = grouped("Error", ((_owner(row), Entry(row["message"])) for row in run.failures))
    notices = _first([*warnings, *reading_notes(run.notes)], _MOST_LISTED, "`meterline status`")
    ending = [Entry(f"Up to date: {run.sound_count} of {run.meter_count} meters.")]
    ending += [Entry(f"Report: {run.report_path}")] * bool(run.report_path)
    return [
        Section(None, [*notices, *errors]),
        _savings(before.savings, run),
        *_alerts(before, run),
        *_holds(before.holds, run.after.holds),
        Section(None, ending),
    ]


def _savings(before: Rows, run: RunRecord) -> Section:
    was = {row["meter_id"]: row for row in before}
    now = {row["meter_id"]: row for row in run.after.savings}

    def change(row: Row, name: str) -> float:
        return float((row[name] or 0) - (was.get(row["meter_id"], {}).get(name) or 0))

    moved = [
        row
        for meter_id, row in now.items()
        if meter_id not in was or any(abs(change(row, name)) > 1e-6 for name in _FIGURES)
    ]
    moved.sort(key=lambda row: [-abs(change(row, name)) for name in _FIGURES])
    entries = [
        Entry(f"{meter_id}: no longer has savings") for meter_id in was if meter_id not in now
    ]
    entries += [Entry(_meter_savings(row, was.get(row["meter_id"]))) for row in moved]
    title = "Savings to date" + ("" if entries else ": no change" if now else ": none yet")
    entries = _first(entries, _MOST_METERS, "`meterline status`")
    if run.restated_count:
        restated = words.counted(run.restated_count, "published period")
        entries.append(Entry(f"Restated: {restated}; the meters' pages say why."))
    if lines := money_lines(run.money):
        parts = (f"{line.label.lower()} {line.amounts[0]}" for line in lines)
        entries.append(Entry(f"In all: {'; '.join(parts)}. {money_notes(run.money)}".strip()))
    return Section(title, entries)


def _meter_savings(row: Row, was: Row | None) -> str:
    change = row["savings"] - was["savings"] if was and was["unit"] == row["unit"] else 0.0
    decimals, unit = max(words.decimals_for(row["savings"]), 0), words.unit_name(row["unit"])
    text = f"{row['meter_id']}: {words.number(row['savings'], decimals)} {unit}"
    if round(change, decimals):
        text += f" ({'up' if change > 0 else 'down'} {words.number(abs(change), decimals)})"
    if row["cost_savings"] is not None:
        text += f", worth {words.money(row['cost_savings'], row['currency'])}"
    if row["savings_payable"] is not None:
        text += f"; payable {words.number(row['savings_payable'], decimals)} {unit}"
    return text


def _alerts(before: Standing, run: RunRecord) -> list[Section]:
    known = {row["alert_id"] for row in before.alerts}
    opened = [row for row in run.after.alerts if row["alert_id"] not in known]
    resolved = [row for row in run.ended_alerts if row["alert_id"] in known]
    past = len(run.ended_alerts) - len(resolved)

    def listed(rows: Rows, text: str) -> list[Entry]:
        entries = [Entry(f"{row['alert_id']} {heading(row['kind'])}. {row[text]}") for row in rows]
        return _first(entries, _MOST_METERS, "`meterline alerts --all`")

    title = f"Alerts: {len(opened)} opened, {len(resolved)} resolved"
    title += f"; {past} more opened and resolved within the new readings" * bool(past)
    entries = [
        *(Entry(f"Opened: {each.text}") for each in listed(opened, "message")),
        *(Entry(f"Resolved: {each.text}") for each in listed(resolved, "resolution")),
    ]
    if count := sum(row["status"] == "open" for row in run.after.alerts):
        entries.append(Entry(f"Open alerts: {count}; see `meterline alerts`."))
    return [Section(title, entries)]


def _holds(before: Rows, after: Rows) -> list[Section]:
    def among(rows: Rows, others: Rows) -> list[Row]:
        """A hold's days move with its readings, so it is known by its cause and by overlap."""
        spans: dict[tuple[str, str], list[Row]] = {}
        for other in others:
            spans.setdefault((other["meter_id"], other["cause"]), []).append(other)
        return [
            row
            for row in rows
            if not any(
                o["period_start"] <= row["period_end"] and row["period_start"] <= o["period_end"]
                for o in spans.get((row["meter_id"], row["cause"]), ())
            )
        ]

    def entry(word: str, row: Row) -> Entry:
        amount = words.Scale.of(row["unit"], row["savings_held"]).amount(row["savings_held"])
        if row["cost_savings_held"] is not None:
            amount += f", worth {words.money(row['cost_savings_held'], row['currency'])}"
        cause = f"{words.spoken(row['cause'])} from {row['period_start']}"
        return Entry(f"{word}: {row['meter_id']}, {cause}: {amount}.")

    new, ended = among(after, before), among(before, after)
    entries = [*(entry("New", row) for row in new), *(entry("Ended", row) for row in ended)]
    entries = _first(entries, _MOST_METERS, "`meterline holds`")
    if held := {row["meter_id"] for row in after if row["is_material"]}:
        entries.append(Entry(f"Meters with held savings: {len(held)}; see `meterline holds`."))
    return [Section(f"Holds: {len(new)} new, {len(ended)} ended", entries)]


def quality_findings(rows: Rows) -> Section:
    """The findings that a run made, by feed and kind."""
    total = sum(row["finding_count"] for row in rows)
    entries = [
        Entry(
            f"{_owner(row)}: {row['finding_count']} {row['kind']}, "
            f"{'left out' if row['is_excluded'] else 'kept'}. The latest: {row['detail']}"
        )
        for row in rows
    ]
    listed = _first(entries, 5 * _MOST_METERS, "mart.quality_findings")
    return Section(f"Quality findings: {total:,} new", listed)


def as_text(sections: Iterable[Section]) -> str:
    blocks = []
    for section in sections:
        margin = "  " * bool(section.title)
        lines = [section.title] if section.title else []
        for entry in section.entries:
            lines.append(margin + entry.text)
            if entry.next_step:
                lines.append(f"{margin}  Next: {entry.next_step}")
            if entry.lines_to_paste:
                lines.append(textwrap.indent(entry.lines_to_paste, margin + "    "))
        blocks += ["\n".join(lines)] * bool(lines)
    return "\n\n".join(blocks)


def as_markdown(sections: Iterable[Section]) -> str:
    lines = []
    for section in sections:
        lines += ["", f"### {_escaped(section.title)}" if section.title else "---", ""]
        for entry in section.entries:
            lines.append(f"- {_escaped(entry.text)}")
            if entry.next_step:
                lines.append(f"  **Next:** {_escaped(entry.next_step)}")
            if entry.lines_to_paste:
                lines += ["", textwrap.indent(entry.lines_to_paste, "      "), ""]
    return "\n".join(lines).strip().removeprefix("---").strip()


def _escaped(text: str) -> str:
    """Names and files' words stay text. An underscore within a word is already plain."""
    return re.sub(r"[\\`*\[\]<>&|~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))
