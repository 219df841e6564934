"""Ways to write a feed, read it, and keep what a series of runs would have stored."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import typer
from typer.testing import CliRunner

from meterline.analysis.series.revisions import merge
from meterline.cli.inspect import inspect as inspect_command
from meterline.feeds.fetch import fetch
from meterline.schemas.config.sources import Source
from meterline.schemas.feeds import FeedRequest
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Quantity

_app = typer.Typer()
_app.command()(inspect_command)


def inspect(*arguments):
    result = CliRunner().invoke(
        _app, [*map(str, arguments), "--format", "json"], catch_exceptions=False
    )
    return json.loads(result.stdout)


def instant(text):
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


class Store:
    """Merges updates by the rules of FeedUpdate, as the warehouse does."""

    def __init__(self, folder, zone="UTC", quantity=Quantity.USE, fuel=None, **keys):
        self.source = Source(**keys)
        self.request = FeedRequest(folder, "meters.m.source", zone, quantity, fuel)
        self.readings, self.findings, self.seen, self.notes = Readings.empty(), [], {}, ()

    def run(self, **changes):
        update = fetch(
            self.source, replace(self.request, seen=tuple(self.seen.values()), **changes)
        )
        new, old = update.readings, self.readings
        if len(new):
            self.readings = merge(old, new, update.substituted).readings
        self.notes = self.notes if update.notes is None else update.notes
        kept = [f for f in self.findings if not any(a <= f.start < b for a, b in update.spans)]
        self.findings = sorted([*kept, *update.findings], key=lambda f: (f.start, f.kind))
        for record in update.inputs:
            stored = json.loads(json.dumps(record.memo, allow_nan=False))
            self.seen[record.name] = replace(record, memo=stored)
        return update

    def assert_same_as_loading_at_once(self):
        update = fetch(self.source, self.request)
        for name in ("start", "end", "value", "flags"):
            np.testing.assert_array_equal(
                getattr(self.readings, name), getattr(update.readings, name)
            )
        assert self.findings == list(update.findings)
        assert self.notes == update.notes


def read(folder, content, zone="UTC", name="data.csv", **keys):
    """The update from one file with this content."""
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Store(folder, zone, path=name, **keys).run()
