"""What is new in a set of files, at a cost that follows what changed.

A reading depends on its own sample and a bounded number of neighbours. So the stretch that
changed is widened by that reach, to take in every reading that it can affect, and once more, for
the samples that those readings need. Files outside it are not opened.
"""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import distinct
from meterline.feeds import files
from meterline.feeds.choose import NoSuchChannel, choose
from meterline.feeds.files import Bookmark, File, Parsed
from meterline.feeds.memo import Memo, pooled_conventions
from meterline.feeds.naming import natural_order
from meterline.feeds.samples import Note, Options, Part, Samples, is_sound, load_together
from meterline.feeds.series.assemble import Series, assemble
from meterline.feeds.series.codes import is_suspect
from meterline.feeds.series.intervals import LoneSample
from meterline.feeds.series.measure import Reader
from meterline.feeds.series.zones import rough_instants
from meterline.feeds.updates import (
    as_remembered,
    check_readable,
    own_span,
    standing_notes,
    update_within,
)
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate, InputRecord
from meterline.schemas.findings import FindingKind
from meterline.schemas.loading.added_files import ADDED
from meterline.schemas.readings import Ints, Readings

_REACH = {"interval": 16, "register": 40}  # in sound samples
_BOOKMARK_ROWS, _BOOKMARK_DAYS = 300, 5  # a bookmark lies at least this far from the end
_ALWAYS = 2**40


@dataclass(eq=False)
class _Input:
    file: File
    record: InputRecord | None
    memo: Memo | None  # from the last run
    parsed: Parsed | None = None
    parts: list[Part] = field(default_factory=list)
    samples: list[Samples] = field(default_factory=list)
    instants: list[Ints] = field(default_factory=list)
    is_changed: bool = False
    first: int | None = None
    last: int | None = None
    notes: list[list[str]] | None = None  # once it has been assembled

    @property
    def is_added(self) -> bool:
        return self.file.name.startswith(f"{ADDED}/")

    @property
    def is_tail(self) -> bool:
        return bool(self.parsed and self.parsed.bookmark)

    @property
    def complete_after(self) -> int:
        """Every sample later than this has been loaded."""
        if self.parsed is None:
            return _ALWAYS
        return self.memo.bookmarked_after if self.memo and self.is_tail else -_ALWAYS


def read_files(reader: Reader, request: FeedRequest) -> FeedUpdate:
    assert reader.source.path is not None
    added = request.added.files, request.may_lack_files
    found = files.find_files(request.folder, reader.source.path, request.key, *added)
    update = _Reading(found, reader, request).update()
    records = {record.name: record for record in (*request.seen, *update.inputs)}
    is_noted = any(each.memo.get("notes") for each in (*request.seen, *update.inputs))
    if request.seen and not (is_noted or request.is_reload):
        return update
    return replace(
        update, notes=standing_notes(records[f.name] for f in found if f.name in records)
    )


class _Reading:
    """One run's reading of one source."""

    def __init__(self, found: list[File], reader: Reader, request: FeedRequest) -> None:
        self.reader, self.until = reader, request.until
        self.options = Options.of(reader.source, request.timezone)
        records = {record.name: record for record in request.seen}
        self.memos = {name: memo for name, record in records.items() if (memo := Memo.of(record))}
        self.is_reload = request.is_reload
        own = {n: m for n, m in self.memos.items() if not (self.is_reload or m.has_future_rows)}
        self.inputs = [_Input(file, records.get(file.name), own.get(file.name)) for file in found]
        for each in self.inputs:
            if each.memo:
                each.first, each.last = each.memo.first, each.memo.last
        self.known: dict[str, dict[str, Any]] = {}
        self.absence: FeedError | None = None

    def update(self) -> FeedUpdate:
        touched = [i for i in self.inputs if not i.memo or tuple(i.memo.state) != i.file.state]
        released = [each for each in self.inputs if self._is_released(each)]
        if not touched and not released:
            return FeedUpdate(Readings.empty())
        self.known = pooled_conventions(list(self.memos.values()))
        stamps_before = {layout: _stamp_rules(shared) for layout, shared in self.known.items()}
        self._load(touched, -_ALWAYS, may_bookmark=True)
        stretches = [self._new_stretch(each) for each in touched if each.is_changed]
        stretches += [self._released_stretch(each) for each in released]
        changed = [stretch for stretch in stretches if stretch]
        if not changed:
            if all(each.first is None for each in self.inputs):
                self._refuse_if_empty()
            return FeedUpdate(Readings.empty(), inputs=self._records(touched, None))
        low, high = min(s[0] for s in changed), max(s[1] for s in changed)
        kind, unit = self._remembered()
        if kind is None or any(
            _stamp_rules(self.known[n]) != was for n, was in stamps_before.items()
        ):
            low, high = -_ALWAYS, _ALWAYS
        # One added bill may lie over many of the source's readings, and each bears on all of them.
        if firsts := [i.first for i in self.inputs if i.is_added and i.first is not None]:
            low, high = min(low, *firsts), _ALWAYS
        parts, span = self._window(low, high, kind or "register")
        try:
            series = assemble(parts, self.reader, until=self.until, unit=unit, kind=kind)
        except LoneSample:
            return FeedUpdate(Readings.empty())  # the next reading will show the interval
        if not any(memo.unit is not None for memo in self.memos.values()):
            check_readable(parts, self.reader)
        parsed = [each for each in self.inputs if each.parsed]
        for each in parsed:
            each.notes = _notes(each, series, span)
        reread = [i for i in parsed if low == -_ALWAYS or (i.memo and i.notes != i.memo.notes)]
        recorded = list(dict.fromkeys([*touched, *released, *reread]))
        return update_within(series, span, self._records(recorded, series))

    def _is_released(self, each: _Input) -> bool:
        """Whether `until` has moved on over readings that it kept back."""
        if not each.memo or each.memo.withheld_after is None or each.first is None:
            return False
        until = _ALWAYS if self.until is None else self.until
        return until > each.memo.withheld_after and until >= each.first - HOUR

    def _released_stretch(self, each: _Input) -> tuple[int, int] | None:
        if each.first is None or each.last is None or not each.memo:
            return None
        low = min(max(each.first, each.memo.withheld_after or 0), each.last)
        return low, max(low, each.last if self.until is None else min(each.last, self.until))

    def _new_stretch(self, each: _Input) -> tuple[int, int] | None:
        line = each.memo.line_count if each.memo and each.is_tail else 0
        new = [
            at[s.rows["line"] >= line] for s, at in zip(each.samples, each.instants, strict=True)
        ]
        stamps = np.concatenate([np.empty(0, np.int64), *new])
        return (int(stamps.min()), int(stamps.max())) if len(stamps) else None

    def _refuse_if_empty(self) -> None:
        if self.absence and any(memo.first is not None for memo in self.memos.values()):
            return
        if self.absence:
            raise self.absence
        names = ", ".join(each.file.name for each in self.inputs[:3])
        raise FeedError(f"{names}: holds no readings for {self.reader.key}; export it again")

    def _remembered(self) -> tuple[str | None, str | None]:
        """The kind and unit of the series so far, unless what changed puts them in doubt."""
        memos = [memo for memo in self.memos.values() if memo.kind]
        names = {
            s.name for each in self.inputs if each.is_changed for s in each.samples if len(s.rows)
        }
        kinds = {memo.kind for memo in memos}
        is_same = len(kinds) == 1 and names <= {memo.channel for memo in memos}
        standing = [i.memo for i in self.inputs if i.memo and (i.is_tail or not i.is_changed)]
        units = [memo.unit for memo in standing if memo.unit is not None]
        return (kinds.pop() if is_same else None), (units[0] if units and is_same else None)

    def _load(
        self, inputs: Iterable[_Input], needed_after: int, may_bookmark: bool = False
    ) -> None:
        wholes = []
        for each in inputs:
            memo = each.memo
            is_enough = memo and (may_bookmark or memo.bookmarked_after < needed_after)
            if each.parsed is None and is_enough and self._load_tail(each):
                continue
            self._choose(each, files.parse_whole(each.file, self.options))
            wholes.append(each)
        loaded = iter(load_together([part for each in wholes for part in each.parts], self.known))
        for each in wholes:
            self._keep(each, [next(loaded) for _ in each.parts])

    def _load_tail(self, each: _Input) -> bool:
        """Read on from the bookmark, if the file has only grown and its tail reads as it did."""
        memo = each.memo
        if not (memo and memo.bookmark and each.record) or each.file.state[0] < memo.size:
            return False
        try:
            bookmark = Bookmark(*memo.bookmark)
            parsed = files.parse_tail(
                each.file, self.options, bookmark, memo.size, each.record.digest
            )
            if parsed is None:
                return False
            self._choose(each, parsed)
            if len(each.parts) != 1 or each.parts[0].layout not in memo.conventions:
                return False
            own = memo.conventions[each.parts[0].layout]
            samples = each.parts[0].load(own | {"is_tail": True})
        except FeedError:
            return False
        agrees = all(own.get(key) == value for key, value in samples.conventions.items())
        agrees &= not samples.needs_whole and all(list(n) in memo.notes for n in samples.notes)
        if not agrees or (samples.name, samples.unit) != (memo.channel, memo.written_unit):
            return False
        self._keep(each, [samples])
        return True

    def _choose(self, each: _Input, parsed: Parsed) -> None:
        each.parsed, each.parts = parsed, []
        each.is_changed = not (each.record and each.memo) or each.record.digest != parsed.digest
        try:
            if parsed.contents.channels:
                each.parts = list(
                    choose(parsed.contents.channels, each.file.name, self.reader).parts
                )
        except NoSuchChannel as error:
            self.absence = error

    def _keep(self, each: _Input, samples: list[Samples]) -> None:
        each.samples = samples
        each.instants = [rough_instants(part.rows, self.reader.timezone) for part in samples]
        edges = [int(edge) for at in each.instants if len(at) for edge in (at.min(), at.max())]
        if each.is_tail:
            edges += [edge for edge in (each.first, each.last) if edge is not None]
        each.first, each.last = min(edges, default=None), max(edges, default=None)

    def _window(self, low: int, high: int, kind: str) -> tuple[list[Samples], tuple[int, int]]:
        """The samples needed for all that `low` to `high` can affect, and the span of that."""
        reach = _REACH[kind]
        spans = [
            (i.first, i.last, i) for i in self.inputs if i.first is not None and i.last is not None
        ]
        first, last = min(s[0] for s in spans), max(s[1] for s in spans)
        low, high = max(low, first), min(high, last)
        back = ahead = 2 * DAY
        while True:
            since, to = low - back, high + ahead
            near = [each for start, end, each in spans if end >= since and start <= to]
            self._load([each for each in near if each.complete_after >= since], since)
            sound = self._sound_stamps(near, since, to, kind)
            start = _widened(sound, low, reach)
            end = _widened(-sound[::-1], -high, reach)
            # A day more shows whether the stamps at either edge stand alone.
            if (start is None or start - since < DAY) and since > first:
                back *= 2
            elif (end is None or to + end < DAY) and to < last:
                ahead *= 2
            else:
                break
        start, end = -_ALWAYS if start is None else start, _ALWAYS if end is None else -end
        near.sort(key=lambda i: (i.is_added, natural_order(i.file.name)))
        parts = [
            part if is_near.all() else replace(part, rows=part.rows[is_near])
            for each in near
            for part, at in zip(each.samples, each.instants, strict=True)
            for is_near in [(at >= since) & (at <= to)]
        ]
        if gone := self._predecessor(low):
            name, memo = gone
            # Its stored readings and findings stay as they are.
            assert memo.last is not None
            if memo.last >= start:
                parts.insert(0, memo.closing_samples(name))
                start = memo.last
        return parts, (start, end)

    def _sound_stamps(self, inputs: list[_Input], since: int, to: int, kind: str) -> Ints:
        stamps = [np.empty(0, np.int64)]
        for each in inputs:
            for part, at in zip(each.samples, each.instants, strict=True):
                values = part.rows["value"]
                counts = (at >= since) & (at <= to) & is_sound(part.rows) & ~is_suspect(values)
                stamps.append(at[counts & ((values != 0) | (kind != "register"))])
        return distinct(np.concatenate(stamps))

    def _predecessor(self, low: int) -> tuple[str, Memo] | None:
        """The input, since removed or written over, whose rows came last before `low`."""
        standing = {i.file.name for i in self.inputs if i.is_tail or not i.is_changed}
        gone = [
            (name, memo)
            for name, memo in self.memos.items()
            if name not in standing and memo.closing and memo.last is not None and memo.last < low
        ]
        return max(gone, key=lambda pair: pair[1].last or 0, default=None)

    def _records(self, inputs: list[_Input], series: Series | None) -> tuple[InputRecord, ...]:
        records = []
        for each in inputs:
            memo = replace(each.memo) if each.memo else Memo()
            digest = each.record.digest if each.record else ""
            span = (each.record.start, each.record.end) if each.record else (None, None)
            if each.parsed:
                digest = each.parsed.digest
                self._note(each, each.parsed, memo)
            if series:
                memo.unit = series.readings.unit
                memo.kind = series.kind if series.is_kind_certain else None
                memo.withheld_after = self._withheld_after(each, series)
                before = span if each.is_tail or not each.is_changed else (None, None)
                span = own_span(series, each.samples, (each.first, each.last), before)
            if each.notes is not None:
                memo.notes = each.notes
                if any(kind == FindingKind.ROWS_SET_ASIDE for kind, _ in memo.notes):
                    memo.bookmark = None
            records.append(InputRecord(each.file.name, digest, *span, memo.as_json()))
        return tuple(
            new
            for new, each in zip(records, inputs, strict=True)
            if new != each.record or self.is_reload
        )

    def _withheld_after(self, each: _Input, series: Series) -> int | None:
        if self.until is None or each.last is None:
            return None
        horizon = self.until if series.withheld_from is None else series.withheld_from
        return self.until if each.last + HOUR >= min(horizon, self.until + HOUR + 1) else None

    def _note(self, each: _Input, parsed: Parsed, memo: Memo) -> None:
        memo.state, memo.size, memo.line_count = (
            list(each.file.state),
            parsed.size,
            parsed.line_count,
        )
        memo.first, memo.last = each.first, each.last
        if not each.is_tail:
            memo.bookmark, memo.closing, memo.conventions = None, [], {}
            for part, samples in zip(each.parts, each.samples, strict=True):
                known = self.known.get(part.layout, {})
                own = {k: v for k, v in known.items() if v is not None} | dict(samples.conventions)
                # A rolling file may close its days by chance, so a doubt about that is kept.
                own |= {key: known[key] for key in ("closes_days",) if key in known}
                memo.conventions[part.layout] = own
        if not each.samples or not len(each.samples[-1].rows):
            return
        samples, at = each.samples[-1], each.instants[-1]
        memo.close_with(samples)
        row = min(len(at) - _BOOKMARK_ROWS, int(np.argmax(at > at[-1] - _BOOKMARK_DAYS * DAY)))
        is_plain = len(each.samples) == 1 and not samples.needs_whole
        if is_plain and row > 0 and (np.diff(samples.rows["line"]) >= 0).all():
            lines = samples.rows["line"]
            row = int(np.searchsorted(lines, lines[row]))
            bookmark = parsed.bookmark_at(int(lines[row]))
            if bookmark and row:
                memo.bookmark = list(astuple(bookmark))
                memo.bookmarked_after = max(int(at[:row].max()) + HOUR, each.complete_after)


def _stamp_rules(conventions: dict[str, Any]) -> tuple[object, ...]:
    return conventions.get("stamp"), bool(conventions.get("closes_days"))


def _notes(each: _Input, series: Series, span: tuple[int, int]) -> list[list[str]]:
    """An input's notes: afresh if `span` takes it all in, or else added to those that it had."""
    low, high = span
    labels = {samples.label for samples in each.samples}
    notes = [note for samples in each.samples for note in samples.notes]
    notes += [
        note
        for label, note, stamp in series.notes
        if label in labels and (stamp is None or low <= stamp <= high)
    ]
    is_whole = each.first is None or each.last is None or low <= each.first <= each.last <= high
    if each.memo and (each.is_tail or not (is_whole or each.is_changed)):
        notes += [Note(FindingKind(kind), text) for kind, text in each.memo.notes]
    return as_remembered(notes)


def _widened(sound: Ints, edge: int, reach: int) -> int | None:
    """The start of the day `reach` samples before `edge`, if as many again lie before that."""
    index = int(np.searchsorted(sound, edge)) - reach
    if index < 0:
        return None
    # Findings are grouped by day, so a day is never cut in two.
    start = int(sound[index]) // DAY * DAY
    return start if np.searchsorted(sound, start) >= reach else None
