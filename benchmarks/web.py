"""Times the live pages and the previews, over HTTP, on a portfolio that scale.py has loaded.

python benchmarks/web.py FOLDER
"""

import argparse
import re
import secrets
import statistics
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import httpx
from portfolio import LOADED_THROUGH

from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import Role
from meterline.web.users import Users

METERLINE = str(Path(sys.executable).with_name("meterline"))
TIMES = 7


def timed(title: str, request, times: int = TIMES) -> None:
    """`request(n)` makes the nth. Each is about another meter, so that no cache flatters it."""
    seconds = []
    for n in range(times):
        began = time.monotonic()
        answer = request(n)
        seconds.append(time.monotonic() - began)
        if answer.status_code != 200:
            sys.exit(f"{title}: {answer.status_code} {re.findall('id=.error.>(.*)', answer.text)}")
    print(f"{statistics.median(seconds):6.2f} s, at most {max(seconds):5.2f}  {title}", flush=True)


def measure(client: httpx.Client, folder: Path) -> None:
    config = load_portfolio(folder).config
    meters = list(config.meters)[:: max(len(config.meters) // TIMES, 1)]
    works = config.meters[meters[0]].project.reporting_start
    form = client.get("/adjustments", params={"meter": meters[0], "kind": "exclude"}).text
    hidden = dict(re.findall(r'name="(csrf|version)" value="([^"]*)"', form))

    for title, path in {
        "the portfolio's page": "/",
        "a meter's page": "/meters/{}.html",
        "all that needs a person": "/attention",
        "the runs": "/runs",
        "the form of an adjustment": "/adjustments?meter={}&kind=add_load",
        "the form for readings": "/readings?meter={}",
        "the form that closes a meter": "/closing?meter={}",
        "the form that closes all": "/closing",
    }.items():
        timed(title, lambda n, path=path: client.get(path.format(meters[n])))

    def previewing(path: str, files=None, **values):
        def request(n: int) -> httpx.Response:
            subject = {} if {"site", "all"} & values.keys() else {"meter": meters[n]}
            return client.post(path, data=hidden | subject | values | {"reason": "?"}, files=files)

        return request

    def adjusting(start: date, **values):
        return previewing("/adjustments/preview", start=str(start), **values)

    load, earlier = {"kind": "add_load", "per_day": 100, "unit": "kWh"}, works - timedelta(days=200)
    timed("preview: an added load", adjusting(works, **load))
    timed("preview: one that refits the baseline", adjusting(earlier, **load))
    day = LOADED_THROUGH + timedelta(days=1)
    rows = "".join(f"{day} {n // 4:02}:{n % 4 * 15:02},{10 + n % 7}\n" for n in range(96))
    file = {"file": ("day.csv", f"timestamp,kWh\n{rows}")}
    timed("preview: a day's file", previewing("/readings/file", file))
    through = str(LOADED_THROUGH.replace(day=1) - timedelta(days=1))
    timed("preview: closing a meter", previewing("/closing/preview", through=through))
    site = {"site": config.meters[meters[0]].site, "kind": "correct_sensor"}
    timed("preview: a site's thermometer", adjusting(works, **site, factor=1, offset=1), 1)
    timed("preview: closing all", previewing("/closing/preview", through=through, all=""), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    users, name, password = Users(folder), f"benchmark-{secrets.token_hex(4)}", secrets.token_hex()
    users.add(name, Role.APPROVER, password)
    command = [METERLINE, "web", "--port", "0", "--project", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            time.sleep(15)  # as a person logs in and reads, it finishes its imports
            with httpx.Client(base_url=url, timeout=600, trust_env=False) as client:
                (csrf,) = re.findall(r'name="csrf" value="([^"]*)"', client.get("/login").text)
                client.post("/login", data={"csrf": csrf, "name": name, "password": password})
                print(f"{len(load_portfolio(folder).config.meters)} meters; medians of {TIMES}")
                measure(client, folder)
        finally:
            server.terminate()
            users.remove(name)


if __name__ == "__main__":
    main()
