"""Run by OpenDSM's own Python: for each CSV path on a line of input, prints a fit's CPU seconds."""

import json
import logging
import sys
import time
import warnings

import pandas as pd
from opendsm import eemeter
from threadpoolctl import threadpool_limits


def fit_seconds(path: str, timezone: str, is_electricity: bool) -> float:
    """The fit alone: preparing the data is not counted."""
    table = pd.read_csv(path, index_col=0)
    table.index = pd.to_datetime(table.index, utc=True).tz_convert(timezone)
    baseline = eemeter.HourlyBaselineData(table, is_electricity_data=is_electricity)
    began = time.process_time()
    eemeter.HourlyModel().fit(baseline, ignore_disqualification=True)
    return time.process_time() - began


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    with threadpool_limits(1):
        for line in sys.stdin:
            print(fit_seconds(**json.loads(line)), flush=True)
