"""Alerts on a run as a whole: when it breaks off, and when it ends."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from meterline.tasks.alerts.deliver import deliver, send_heartbeat
from meterline.tasks.alerts.from_runs import alert_on_run, report_breakage, report_interruption
from meterline.tasks.engine.runs import Run, describe
from meterline.tasks.report.pages import refresh_pages
from meterline.tasks.report.refresh import mark_failed_meters

logger = logging.getLogger("meterline")


def sign_off(run: Run) -> None:
    """Ends a nightly run: tells of the stages after `raise_alerts`, then shows a sign of life."""
    if changed := alert_on_run(run, is_over=True):
        deliver(run.folder)
        mark_failed_meters(run)
        refresh_pages(run.folder, changed)
    send_heartbeat(run.folder)


@contextmanager
def alerting_on_failure(run: Run) -> Iterator[None]:
    # Told before the work begins, since this run may be killed as the last one was.
    if report_interruption(run):
        deliver(run.folder)
    try:
        yield
    except Exception as error:
        try:
            report_breakage(run, error)
            deliver(run.folder)
            refresh_pages(run.folder, [])
        except Exception as second:
            # Most likely the warehouse is down. The heartbeat's silence then tells.
            logger.debug("No alert could be raised: %s", describe(second))
        raise
