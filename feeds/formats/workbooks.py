"""Excel and OpenDocument workbooks, and Parquet files, as tables."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from meterline.feeds import limits
from meterline.feeds.samples import Options
from meterline.feeds.tables.grid import Column, Grid, as_text, columns_of
from meterline.feeds.tables.heading import SEARCHED_ROWS, find_heading
from meterline.schemas.errors import FeedError


def check_sheets(archive: zipfile.ZipFile, label: str) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can claim all the memory."""
    for name in archive.namelist():
        if not name.startswith("xl/worksheets/") or not name.endswith(".xml"):
            continue
        try:
            sheet = archive.read(name)
        except (zipfile.BadZipFile, OSError, EOFError):
            raise FeedError(f"{label}: is a damaged workbook; save it again") from None
        letters = set(re.findall(rb'<c [^>]*?r="([A-Z]{1,3})\d+"[^>/]*>', sheet))
        widest = max(letters, key=lambda each: (len(each), each), default=b"")
        width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(widest)))
        last = re.search(rb'r="[A-Z]+(\d+)"', sheet[sheet.rfind(b"<c ", 0, sheet.rfind(b"</c>")) :])
        limits.check_table(label, int(last[1]) if last else 0, width)


def sheets(data: bytes, label: str, options: Options) -> Iterator[tuple[str, Grid]]:
    """Each visible sheet that holds a table of readings."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        contents = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names]
    except calamine.CalamineError as error:
        raise FeedError(
            f"{label}: cannot be opened as a workbook ({error}); save it again, with no password"
        ) from None
    for name, cells in zip(names, contents, strict=True):
        rows = [[as_text(cell) for cell in row] for row in cells]
        heading = find_heading(rows[: SEARCHED_ROWS[-1]], options.time_column)
        if heading:
            columns = columns_of(label, heading.names, rows[heading.first_row :])
            lines = np.arange(heading.first_row, len(rows)) + 1
            yield name, Grid(f"{label}, sheet {name}", columns, lines, heading.titles)


def parquet_grid(data: bytes, label: str) -> Grid:
    import pyarrow.parquet

    try:
        file: Any = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.check_table(label, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_size(label, sum(group.total_byte_size for group in groups))
        table = file.read(use_threads=False)
    except (pa.ArrowException, OSError):
        raise FeedError(f"{label}: is a damaged Parquet file; export it again") from None
    columns = []
    for name, cells in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_nested(cells.type) or pa.types.is_binary(cells.type):
            continue
        if pa.types.is_timestamp(cells.type):
            cells = cells.cast(pa.timestamp("us", cells.type.tz and "UTC"), safe=False)
        if pa.types.is_duration(cells.type):
            cells = pa.array([as_text(cell) for cell in cells.to_pylist()], pa.string())
        columns.append(
            Column.of("" if name.startswith("__index") else name, cells.cast(pa.string()))
        )
    return Grid(label, columns, np.arange(table.num_rows) + 1)
