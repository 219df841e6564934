"""Times `meterline run` on a generated portfolio: the first load, idle runs and the next nights.

python benchmarks/scale.py FOLDER --meters 1000 --months 24 [--against OTHER/.venv/bin/meterline]
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from datetime import date
from pathlib import Path

import psutil
from dashboard_queries import time_queries
from portfolio import LOADED_THROUGH, NIGHTS, write_portfolio

from meterline.sql.rows import select
from meterline.sql.warehouse import open_warehouse

METERLINE = str(Path(sys.executable).with_name("meterline"))


def timed_run(title: str, program: str, folder: Path, as_of: date) -> float:
    """The whole command, with the start and stop of PostgreSQL and Prefect."""
    command = [program, "run", "--project", str(folder), "--as-of", str(as_of)]
    began, largest = time.monotonic(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stderr=log, env=os.environ | {"METERLINE_DEBUG": "1"})
        while process.poll() is None:
            for each in _processes(process.pid):
                with suppress(psutil.Error):
                    largest = max(largest, each.memory_info().rss)
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
        seconds = time.monotonic() - began
        log.seek(0)
        lines = log.read().splitlines()
    if process.returncode:
        sys.exit("\n".join(lines[-40:]))
    print(f"{title}: {seconds:.1f} s; largest process {largest / 1e6:.0f} MB")
    print("".join(f"    {line}\n" for line in lines if line.endswith(" s")), end="", flush=True)
    return seconds


def _processes(pid: int) -> list[psutil.Process]:
    servers = [each for each in psutil.process_iter(["name"]) if each.info["name"] == "postgres"]
    with suppress(psutil.Error):
        command = psutil.Process(pid)
        return [command, *command.children(recursive=True), *servers]
    return servers


def time_commands(folder: Path) -> None:
    for arguments in (["--help"], ["status", "--project", str(folder)]):
        times = []
        for _ in range(3):
            began = time.monotonic()
            subprocess.run([METERLINE, *arguments], capture_output=True, check=True)
            times.append(time.monotonic() - began)
        print(f"meterline {arguments[0]}: {statistics.median(times):.2f} s")


def print_size(folder: Path) -> None:
    with open_warehouse(folder) as engine, engine.begin() as connection:
        size = select(connection, "SELECT pg_database_size(current_database()) AS bytes")
        print(f"warehouse: {size[0]['bytes'] / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder; 1,000 meters need about 8 GB")
    parser.add_argument("--meters", type=int, default=1000)
    parser.add_argument("--months", type=int, default=24, help="of history, from 6")
    parser.add_argument("--idle", type=int, default=1, help="runs with nothing new")
    parser.add_argument("--nights", type=int, default=len(NIGHTS))
    parser.add_argument("--against", help="another release's command, run turn about with this one")
    options = parser.parse_args()
    portfolio = write_portfolio(options.folder, options.meters, options.months)
    twin = options.folder / "against"
    if options.against:
        shutil.copytree(options.folder, twin, ignore=shutil.ignore_patterns("data"))
        (twin / "data").symlink_to("../data")

    def time_both(title: str, as_of: date) -> None:
        seconds = timed_run(title, METERLINE, options.folder, as_of)
        if options.against:
            others = timed_run(f"{title}, the other release", options.against, twin, as_of)
            print(f"{title}: ratio {seconds / others:.2f}", flush=True)

    print(f"{options.meters} meters, {options.months} months, {os.cpu_count()} cores", flush=True)
    time_both("first load", LOADED_THROUGH)
    for _ in range(options.idle):
        time_both("idle run", LOADED_THROUGH)
    for night in NIGHTS[: options.nights]:
        portfolio.add_night(night)
        titles = {31: "a month's last night", 1: "monthly refit"}
        time_both(titles.get(night.day, "ordinary night"), night)
    time_commands(options.folder)
    print_size(options.folder)
    time_queries(options.folder)


if __name__ == "__main__":
    main()
