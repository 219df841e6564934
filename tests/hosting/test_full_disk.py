"""A full disk is named in a sentence."""

import shlex
import subprocess

import pytest
from support.processes import METERLINE, plain_environment, small_project

IN_OWN_MOUNTS = ["unshare", "--map-root-user", "--mount", "sh", "-c"]


def test_a_run_on_a_full_disk(tmp_path, database_url):
    if subprocess.run([*IN_OWN_MOUNTS, "true"], check=False).returncode:
        pytest.skip("needs user namespaces, to mount a small disk")
    small_project(tmp_path / "project", "hall")
    (tmp_path / "disk").mkdir()
    script = "mount -t tmpfs -o size=3m none disk && cp project/* disk && cd disk && "
    done = subprocess.run(
        [*IN_OWN_MOUNTS, script + shlex.join([*METERLINE, "run"])],
        cwd=tmp_path,
        env=plain_environment(METERLINE_DATABASE_URL=database_url),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.startswith("Error: the disk that holds") and done.stderr.count("\n") == 1


def test_output_to_a_full_disk(tmp_path):
    project = small_project(tmp_path, "hall").path
    script = shlex.join([*METERLINE, "inspect", "hall.csv"]) + " > /dev/full"
    done = subprocess.run(script, shell=True, cwd=project, capture_output=True, text=True)
    assert done.returncode and "the disk is full" in done.stderr and "Error" not in done.stderr[8:]
