"""The manual's examples run, and its links and paths lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib as mpl
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCE = [marker.parent.name for marker in ROOT.glob("*/py.typed")]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [code for name, code in FENCED.findall(page.read_text("utf-8")) if name == language]


@pytest.fixture(scope="module")
def left_by_examples():
    """By page, the names that its Python blocks define when they are run in order."""
    mpl.use("agg")
    found = {}
    for page in PAGES:
        for code in blocks(page, "python"):
            exec(compile(code, page.name, "exec"), found.setdefault(page.name, {}))
    return found


def test_the_notebook_guide_finds_the_saving_that_it_plants(left_by_examples):
    names = left_by_examples["notebook.md"]
    total = names["result"].total
    assert total["savings_fraction"] == pytest.approx(0.2, abs=0.01)
    assert names["from_bills"].total["savings_fraction"] == pytest.approx(0.2, abs=0.02)
    assert names["predicted"].sum() == pytest.approx(total["baseline"])
    assert names["half_widths"][1] == pytest.approx(total["savings_upper"] - total["savings"])


def apply(diff, folder):
    for name, body in re.findall(r"^--- (.+)\n((?:(?!--- ).*\n)*)", diff, re.MULTILINE):
        path = folder / name if name.startswith("tests/") else folder / "meterline" / name
        lines = body.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        text = path.read_text("utf-8") if old else ""
        assert text.count(old) == 1, f"{name} no longer holds {old!r} just once"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text.replace(old, new), "utf-8")


def test_the_contributors_trial_check_works_as_written(tmp_path):
    for name in ("analysis", "schemas"):
        shutil.copytree(ROOT / name, tmp_path / "meterline" / name)
    shutil.copytree(ROOT / "tests" / "support", tmp_path / "support")
    (tmp_path / "meterline" / "__init__.py").touch()  # so that the copy wins over the install
    for diff in blocks(ROOT / "docs" / "contributing.md", "diff"):
        apply(diff, tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "tests"],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert "1 passed" in done.stdout, done.stdout + done.stderr


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_source_paths_exist(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
    folders = "|".join([*SOURCE, "tests", "benchmarks", "scripts"])
    for path in re.findall(rf"`((?:{folders})/[\w/.]*)`", prose(page)):
        assert (ROOT / path).exists(), path
