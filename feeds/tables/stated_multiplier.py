"""A meter's multiplier, where a table states one. Whether its values include it is never said."""

import re

from meterline.feeds.samples import StatedMultiplier
from meterline.feeds.tables.grid import Grid

_NAME = (
    r"\b(mult(iplier|iplicateur|iplicador)?|(meter|billing|kwh) constant|(ct|transformer) ratio"
    r"|scal(e|ing) factor|wandlerfaktor|z(ä|ae?)hlerkonstante)\b"
)
_IN_TITLE = re.compile(rf"{_NAME}[\s:=x.]*(?P<value>\d[\d.,/:]*)", re.I)
_NONE = re.compile(r"0*[01]?([.,]0*)?|1[/:]1")


def stated_multiplier(grid: Grid) -> StatedMultiplier | None:
    in_titles = (_IN_TITLE.search(" ".join(row)) for row in grid.titles)
    stated = [StatedMultiplier(match["value"].rstrip(".,:"), False) for match in in_titles if match]
    for column in grid.columns:
        if re.search(_NAME, column.heading.replace("_", " "), re.I):
            stated += [StatedMultiplier(cell, True) for cell in column.sample if cell[:1].isdigit()]
    return next((each for each in stated if not _NONE.fullmatch(each.written)), None)
