"""Workbooks as LibreOffice calculates them, with no stored result to fall back on."""

import re
import shutil
import subprocess
import zipfile

import pytest
from python_calamine import CalamineWorkbook


def read(path):
    """Each sheet's rows, by its name."""
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def recalculated(*paths):
    if (program := shutil.which("soffice")) is None:
        pytest.skip("install LibreOffice Calc to evaluate the workbook's formulas")
    folder = paths[0].parent / "recalculation"
    folder.mkdir(exist_ok=True)
    for path in paths:
        with zipfile.ZipFile(path) as source, zipfile.ZipFile(folder / path.name, "w") as bare:
            for name in source.namelist():
                bare.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", source.read(name)))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "done"]
    names = [path.name for path in paths]
    subprocess.run(
        [program, profile, *convert, *names], cwd=folder, check=True, capture_output=True
    )
    return [read(folder / "done" / name) for name in names]


def line(sheet, label):
    """The cells that follow the first row with this label."""
    return next(row[1:] for row in sheet if row[0] == label)


def column(sheet, heading):
    return [row[sheet[0].index(heading)] for row in sheet[1:]]
