"""Windows itself, as far as Linux can stand in for it."""

import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from meterline.cli.main import app
from meterline.schemas.errors import ConfigError

FILES_ALONE = {"init", "inspect", "check"}
WITHOUT_POSIX = """
import os, signal, sys
for name in ("fcntl", "pwd", "grp", "resource", "termios", "psycopg", "prefect"):
    sys.modules[name] = None
import numpy, pandas, scipy.stats, random  # these go by the platform, and so by Linux
for name in ("fork", "getuid", "geteuid", "killpg", "setsid", "sched_getaffinity", "chown"):
    delattr(os, name)
del signal.SIGHUP, signal.SIGKILL

from datetime import date
from meterline.analysis import measure_savings
from meterline.analysis.studies import synthetic
from meterline.cli.main import app

hours = synthetic.hours_between(date(2021, 1, 1), date(2021, 6, 30), "UTC")
outdoors = synthetic.temperature(hours, 0)
use = synthetic.Building().use(outdoors, 1)
periods = {"baseline": ("2021-01-01", "2021-04-30"), "reporting_start": "2021-05-01"}
print(measure_savings(use, outdoors, timezone="UTC", model="degree_day", **periods).total["status"])
pandas.DataFrame({"kWh": use, "OAT (degC)": outdoors}).to_csv("hall.csv", index_label="time")
for arguments in (["inspect", "hall.csv"], ["init", "hall.csv", "--timezone", "UTC"], ["check"]):
    assert not app(arguments, standalone_mode=False)
"""


def test_the_library_and_the_commands_on_files_need_nothing_of_posix_nor_a_server(tmp_path):
    done = subprocess.run(
        [sys.executable, "-P", "-c", WITHOUT_POSIX], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("ok\n") and "No problem was found" in done.stderr
    assert not (tmp_path / ".meterline").exists()


@pytest.mark.parametrize("name", sorted(typer.main.get_command(app).commands.keys() - FILES_ALONE))
def test_every_other_command_refuses_at_once_and_names_wsl(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("meterline.cli.main.sys", type("sys", (), {"platform": "win32"}))
        error = CliRunner().invoke(app, [name]).exception
    assert isinstance(error, ConfigError) and "WSL" in str(error)
    assert not list(tmp_path.iterdir())
