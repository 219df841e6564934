"""Keeps tracebacks out of Prefect's logs where the failure has a message written for the user."""

import logging
import os

from prefect.exceptions import FailedRun

from meterline.schemas.errors import MeterlineError

_LOGGERS = ("prefect.flow_runs", "prefect.task_runs", "prefect.engine")


def _without_traceback(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, MeterlineError | FailedRun) and not os.environ.get("METERLINE_DEBUG"):
        record.msg, record.args = "%s", (error,)
        record.exc_info = record.exc_text = None
    return True


def log_expected_failures_plainly() -> None:
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_without_traceback)
