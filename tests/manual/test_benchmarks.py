"""The benchmarks are too slow for the suite, so they are only loaded."""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def test_every_benchmark_finds_what_it_imports():
    # Two of them run in the environment of the tool that they compare with.
    names = {path.stem for path in BENCHMARKS.glob("*.py")} - {"opendsm_timer", "pysam_bills"}
    command = [sys.executable, "-B", "-c", f"import {', '.join(names)}"]
    done = subprocess.run(command, cwd=BENCHMARKS, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
