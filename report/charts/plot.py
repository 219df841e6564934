"""Draws a chart as SVG. It needs no script; `templates/charts.js` reads out its hints.

Marks are drawn on a square grid that stretches to the page, and text is placed in percents
outside that grid, so one drawing is legible on a phone, on a wide screen and on paper.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from itertools import pairwise

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike, NDArray

from meterline.report.charts.axes import Axis
from meterline.schemas.readings import Floats, Ints

_GRID = 2000
_STRIP_HEIGHT = 16
_LABELS_HEIGHT = 28
# Looking a coordinate up is several times quicker than writing it. None lies a whole grid outside.
_COORDINATES = np.array([str(n) for n in range(-_GRID, 2 * _GRID)], object)


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    y_title: str
    x_title: str
    legend: Sequence[tuple[str, str]]  # the shape and colour as CSS classes, and the label
    drawing: Markup


@dataclass(frozen=True)
class Event:
    start: float
    end: float
    style: str
    text: str


class Plot:
    """A `style` is the name of a class in the style sheet."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self._x, self._y = x, y
        self._behind: list[str] = []
        self._marks: list[str] = []
        self._hints: dict[str, list[str]] = defaultdict(list)
        self._spans: list[tuple[float, float, str]] = []
        self._strips: list[str] = []
        self._legend: dict[tuple[str, str], None] = {}

    def line(self, x: ArrayLike, y: ArrayLike, style: str, label: str = "") -> None:
        """A NaN breaks the line; a point alone shows as a dot."""
        runs = self._runs(x, y)
        self._path("line", style, label, "".join(f"M{' '.join(run)}h0" for run in runs))

    def band(
        self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, style: str, label: str = ""
    ) -> None:
        edges = zip(self._runs(x, lower), self._runs(x, upper), strict=True)
        outline = "".join(f"M{' '.join(below + above[::-1])}z" for below, above in edges)
        self._path("band", style, label, outline)

    def dots(
        self, x: ArrayLike, y: ArrayLike, style: str, label: str = "", hints: Sequence[str] = ()
    ) -> None:
        """Each of the hints shows while the pointer rests on its dot. No value may be NaN."""
        points = self._points(x, y)
        self._path("dots", style, label, f"M{'h0M'.join(points)}h0" if points else "")
        if hints:
            spots = zip(points, _escaped(hints), strict=True)
            self._hints["spots"] += [
                f'<path d="M{point}h0"><title>{text}</title></path>' for point, text in spots
            ]

    def bars(
        self, left: ArrayLike, right: ArrayLike, height: ArrayLike, style: str, label: str = ""
    ) -> None:
        (zero,) = self._down([0.0])
        corners = zip(self._across(left), self._across(right), self._down(height), strict=True)
        outline = "".join(f"M{x0} {zero}V{top}H{x1}V{zero}z" for x0, x1, top in corners)
        self._path("bars", style, label, outline)

    def whiskers(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, label: str) -> None:
        ends = zip(self._across(x), self._down(lower), self._down(upper), strict=True)
        outline = "".join(f"M{at} {y0}V{y1}m-8 0h16M{int(at) - 8} {y0}h16" for at, y0, y1 in ends)
        self._path("whiskers", "", label, outline)

    def cells(self, shades: Ints, labels: Sequence[str]) -> None:
        """Fills the plot, by (column, row from the foot). A shade of -1 is left blank."""
        columns, rows = shades.shape
        flat, paths = shades.ravel(), []
        starts = np.flatnonzero(np.diff(flat, prepend=-2) | (np.arange(flat.size) % rows == 0))
        strokes = _COORDINATES[_GRID + np.diff(starts, append=flat.size)]
        strokes = _cell_corners(columns, rows)[starts] + strokes
        for shade, label in enumerate(labels):
            paths.append(f'<path class="h{shade}" d="{"".join(strokes[flat[starts] == shade])}"/>')
            self._legend[f"h{shade}", label] = None
        fit = f"matrix({_GRID / columns:g} 0 0 {-_GRID / rows:g} {_GRID / columns / 2:g} {_GRID})"
        self._marks.append(f'<g class="cells" transform="{fit}">{"".join(paths)}</g>')

    def shade(self, start: float, end: float, style: str, label: str) -> None:
        if box := self._extent(start, end):
            self._behind.append(f'<rect class="shade {style}" {box} height="100%"/>')
            self._legend[f"shade {style}", label] = None

    def hint(self, start: float, end: float, text: str) -> None:
        """Shows the text while the pointer rests between two values of x."""
        self._spans.append((start, end, text))

    def hints(self, x: ArrayLike, texts: Sequence[str]) -> None:
        """Shows the text of the value of x that is nearest to the pointer, unless it is empty."""
        order = np.argsort(x, kind="stable")
        at = np.asarray(x, float)[order]
        edges = self._edges(np.concatenate([[self._x.low], (at[:-1] + at[1:]) / 2, [self._x.high]]))
        self._hint_columns(edges[:-1], edges[1:], [texts[n] for n in order.tolist()])

    def _edges(self, x: ArrayLike) -> list[str]:
        return self._across(np.minimum(np.maximum(x, self._x.low), self._x.high))

    def _hint_columns(self, left: list[str], right: list[str], texts: Sequence[str]) -> None:
        foot = f"V{_GRID}H"
        self._hints["columns"] += [
            f'<path d="M{a} 0H{b}{foot}{a}"><title>{text}</title></path>'
            for a, b, text in zip(left, right, _escaped(texts), strict=True)
            if text
        ]

    def strip(self, name: str, events: Sequence[Event], labels: dict[str, str]) -> None:
        """A strip of events under the time axis; `labels` name their styles."""
        top = _LABELS_HEIGHT + _STRIP_HEIGHT * len(self._strips)
        parts = [
            f'<text class="y" x="-6" y="{top + 5}">{escape(name)}</text>'
            f'<rect class="track" y="{top}" width="100%" height="10"/>'
        ]
        for event in events:
            if box := self._extent(event.start, event.end):
                parts.append(
                    f'<rect class="event {event.style}" {box} y="{top}" height="10">'
                    f"<title>{escape(event.text)}</title></rect>"
                )
                self._legend[f"event {event.style}", labels[event.style]] = None
        self._strips.append("".join(parts))

    def chart(self, title: str, caption: str) -> Chart:
        rows = len(self._strips) + any(tick.is_heading for tick in self._x.ticks)
        below = _LABELS_HEIGHT + _STRIP_HEIGHT * rows
        if self._spans:
            start, end, texts = zip(*self._spans, strict=True)
            self._hint_columns(self._edges(start), self._edges(end), texts)
            self._spans.clear()
        hints = (f'<g class="hint {k}">{"".join(paths)}</g>' for k, paths in self._hints.items())
        drawing = (
            f'<svg class="plot" style="margin-bottom:{below}px" role="img" '
            f'aria-label="{escape(title)}. {escape(caption)}">'
            f"{''.join(self._behind)}{self._grid_lines()}"
            f'<svg viewBox="0 0 {_GRID} {_GRID}" preserveAspectRatio="none" overflow="visible">'
            f"{''.join([*self._marks, *hints])}</svg>"
            f'<svg y="100%" overflow="visible">{_x_labels(self._x)}'
            f"{''.join(self._strips)}</svg></svg>"
        )
        legend = list(self._legend)
        return Chart(title, caption, self._y.title, self._x.title, legend, Markup(drawing))

    def _grid_lines(self) -> str:
        parts = []
        for tick in self._y.ticks:
            at = f"{100 - self._y.percent(tick.value):g}%"
            parts.append(
                f'<line class="{"grid" if tick.value else "zero"}" x2="100%" y1="{at}" y2="{at}"/>'
                f'<text class="y" x="-6" y="{at}">{escape(tick.label)}</text>'
            )
        return "".join(parts)

    def _path(self, shape: str, style: str, label: str, outline: str) -> None:
        if outline:
            self._marks.append(f'<path class="{shape} {style}" d="{outline}"/>')
            if label:
                self._legend[f"{shape} {style}", label] = None

    def _extent(self, start: float, end: float) -> str | None:
        left, right = max(self._x.percent(start), 0), min(self._x.percent(end), 100)
        if right <= 0 or left >= 100:
            return None
        return f'x="{left}%" width="{max(right - left, 0.05):.2f}%"'

    def _across(self, x: ArrayLike) -> list[str]:
        return _on_grid(self._x.fraction(x))

    def _down(self, y: ArrayLike) -> list[str]:
        return _on_grid(1 - self._y.fraction(y))

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[str]:
        return list(map(",".join, zip(self._across(x), self._down(y), strict=True)))

    def _runs(self, x: ArrayLike, y: ArrayLike) -> list[list[str]]:
        """The points as text, split where y is missing."""
        xs, ys = np.asarray(x, float), np.asarray(y, float)
        (known,) = np.isfinite(xs + ys).nonzero()
        points = self._points(xs[known], ys[known])
        (gaps,) = (known[1:] - known[:-1] > 1).nonzero()
        breaks = [0, *(gaps + 1).tolist(), len(known)]
        return [points[a:b] for a, b in pairwise(breaks) if b > a]


@lru_cache(maxsize=64)  # most meters cover the same days
def _x_labels(axis: Axis) -> str:
    parts = []
    for tick in axis.ticks:
        at = axis.percent(tick.value)
        style = "x" + " minor" * tick.is_minor + " last" * (at > 97.5 and len(tick.label) > 4)
        mark = f'<line class="zero" x1="{at}%" x2="{at}%" y2="4"/>' * (not tick.is_heading)
        down = 17 + _STRIP_HEIGHT * tick.is_heading
        parts.append(
            f'{mark}<text class="{style}" x="{at}%" y="{down}">{escape(tick.label)}</text>'
        )
    return "".join(parts)


@lru_cache(maxsize=16)
def _cell_corners(columns: int, rows: int) -> NDArray[np.object_]:
    """The start of a stroke up from each cell."""
    return np.array([f"M{x} {y}v" for x in range(columns) for y in range(rows)], object)


def _on_grid(fractions: Floats) -> list[str]:
    places = np.rint(fractions * _GRID).astype(int) + _GRID
    coordinates: list[str] = _COORDINATES.take(places, mode="clip").tolist()
    return coordinates


def _escaped(texts: Sequence[str]) -> Sequence[str]:
    return texts if escape(whole := "".join(texts)) == whole else list(map(escape, texts))


def range_bar(axis: Axis, value: float, lower: float | None, upper: float | None) -> Markup:
    """An estimate within its bounds, against zero, beside the cells that give them in figures."""

    def at(position: float) -> float:
        return min(max(axis.percent(position), 0), 100)

    bounds = ""
    if lower is not None and upper is not None:
        bounds = f'<rect x="{at(lower)}%" width="{at(upper) - at(lower):.1f}%" y="5" height="8"/>'
    return Markup(
        f'<svg class="range" aria-hidden="true">{bounds}'
        f'<line x1="{at(0)}%" x2="{at(0)}%" y2="18"/>'
        f'<circle cx="{at(value)}%" cy="9" r="4"/></svg>'
    )
