"""The sheet on which what is due follows from the savings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from meterline.analysis.audit.formulas import Formula, letters
from meterline.analysis.audit.sheets import Sheet
from meterline.schemas.statuses import LedgerLine

_AMOUNT = "#,##0.00"


def payment_sheet(payee: str, lines: Sequence[Mapping[str, Any]]) -> Sheet:
    """Each line has its `label`. What is payable and what is due are formulas."""
    about = f"How what is due to {payee} follows from its savings, by project year."
    sheet = Sheet("Payment", about)
    table = sheet.table(len(lines), f"Due to {payee}, for the months to {lines[-1]['period_end']}")
    for heading, name in (("From", "period_start"), ("To", "period_end"), ("Line", "label")):
        table.add(heading, [line[name] for line in lines])
    for name, unit in (("savings", "unit"), ("incentive", "incentive_currency")):
        if lines[0][unit] is not None:
            column = letters(len(table.columns))
            table.add(lines[0][unit], _with_sums(lines, name, column, table.top + 1), _AMOUNT)
    return sheet


def _with_sums(
    lines: Sequence[Mapping[str, Any]], name: str, column: str, top: int
) -> list[Formula | float | None]:
    cells: list[Formula | float | None] = []
    terms: list[int] = []  # the rows that the next sum takes in
    dues: list[int] = []
    for row, line in enumerate(lines):
        kind, cell = line["line"], line[name]
        if kind in (LedgerLine.PAYABLE, LedgerLine.DUE, LedgerLine.TOTAL_DUE) and cell is not None:
            summed = dues if kind == LedgerLine.TOTAL_DUE else terms
            value = np.array(sum(lines[each][name] for each in summed))
            cell = Formula("+".join(f"{column}{top + each}" for each in summed), value)
        cells.append(cell)
        if kind in (LedgerLine.SAVINGS, LedgerLine.PAYABLE):
            terms = []
        terms += [row] * (kind != LedgerLine.AT_RATE)
        dues += [row] * (kind == LedgerLine.DUE)
    return cells
