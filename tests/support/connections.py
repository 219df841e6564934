"""Keeps a test's warehouse open between its nights. A new session plans every statement anew."""

import os
from collections import defaultdict
from contextlib import ExitStack

from meterline.sql.warehouse import open_warehouse

_held = defaultdict(ExitStack)


def stay_connected(folder):
    """Until the database is dropped. An embedded server is left to start and stop."""
    if url := os.environ.get("METERLINE_DATABASE_URL"):
        _held[url].enter_context(open_warehouse(folder))


def disconnect(url):
    _held.pop(url, ExitStack()).close()
