"""The lines from a year's savings to what is due, in the words of the terminal and the pages."""

from collections.abc import Iterator
from itertools import groupby

from meterline.report import words
from meterline.schemas.mart_rows import Row, Rows
from meterline.schemas.statuses import LedgerLine

_LABELS = {
    LedgerLine.SAVINGS: "Savings",
    LedgerLine.SHARED: "Counted by other projects",
    LedgerLine.MARGIN: "Margin of the band",
    LedgerLine.HELD: "Held: {cause} from {started_on}{meter}",
    LedgerLine.LOSS_HIDDEN: "A loss that the held fall may hide",
    LedgerLine.BELOW_ZERO: "Not charged: a year pays no less than nothing",
    LedgerLine.LOSS: "A loss: use rose, which this year is not charged for",
    LedgerLine.EARLIER_LOSS: "Losses of earlier years",
    LedgerLine.PAYABLE: "Payable{rate}",
    LedgerLine.AT_RATE: "of which from {started_on}{rate}",
    LedgerLine.PAID: "Closed before",
    LedgerLine.DUE: "Due{reason}",
    LedgerLine.TOTAL_DUE: "Due in all",
}
SUMS = (LedgerLine.PAYABLE, LedgerLine.DUE, LedgerLine.TOTAL_DUE)


def label(line: Row, payee_id: str) -> str:
    rate, reason, meter_id = line["rate"], line.get("reason"), line["meter_id"]
    return _LABELS[line["line"]].format(
        cause=words.spoken(line["cause"]),
        started_on=line["started_on"],
        meter=f", on {meter_id}" * (meter_id != payee_id),
        rate="" if rate is None else f", at {rate:.6g} {line['incentive_currency']}/{line['unit']}",
        reason=f", with closed days trued up ({reason})" if reason else "",
    )


def years_of(lines: Rows) -> Iterator[tuple[str | None, list[Row]]]:
    """Each with its heading. The total has none."""
    for _, grouped in groupby(lines, lambda line: (line["period_start"], line["period_end"])):
        own = list(grouped)
        heading = "Year from {period_start} to {period_end}".format(**own[0])
        yield None if own[0]["line"] == LedgerLine.TOTAL_DUE else heading, own


def as_text(lines: Rows, payee_id: str) -> list[str]:
    """A table. An earlier year that was paid, and has not moved, takes one line."""
    currency = lines[0]["incentive_currency"]
    table: list[tuple[str, ...]] = [("", lines[0]["unit"] or "", currency or "")]
    for heading, own in years_of(lines):
        is_earlier = own[0]["period_end"] < lines[-1]["period_end"]
        if is_earlier and _is_notable(own[-2]) and not _is_notable(own[-1]):
            table.append((f"{heading}: nothing more is due", "", ""))
            continue
        table += [(heading, "", "")] if heading else []
        for line in own:
            margin = "  " * (bool(heading) + (line["line"] == LedgerLine.AT_RATE))
            energy, money = (
                words.number(line[n], 2).replace(words.MINUS, "-") for n in ("savings", "incentive")
            )
            table.append((margin + label(line, payee_id), energy, money if currency else ""))
    widths = [max(len(row[n]) for row in table if row[1]) for n in range(3)]
    return [
        f"{name:<{widths[0]}}  {energy:>{widths[1]}}  {money:>{widths[2]}}".rstrip()
        for name, energy, money in table
    ]


def _is_notable(line: Row) -> bool:
    return any(abs(line[name] or 0) >= 0.005 for name in ("savings", "incentive"))
