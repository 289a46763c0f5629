"""Series of points, scaled to the frame of a small SVG plot."""

from collections.abc import Callable, Sequence
from itertools import starmap
from math import ceil, floor, isfinite, log10
from typing import Literal, NamedTuple

WIDTH = 580
HEIGHT = 300
LEFT = 72
RIGHT = WIDTH - 20
TOP = 12
BOTTOM = HEIGHT - 46
_TICKS = 6


class Series(NamedTuple):
    name: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dashed", "dots", "bars"] = "line"
    errors: Sequence[float] | None = None


class Chart(NamedTuple):
    title: str
    explanation: str  # what it shows
    conclusion: str  # what it says about this graph
    x_title: str
    y_title: str
    series: list[Series]
    y_text: Callable[[float], str]  # for ticks and tooltips
    has_whole_ticks: bool = False


class Point(NamedTuple):
    x: float
    y: float
    error: float
    values: str


class Plot(NamedTuple):
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    drawn: list[tuple[Series, list[Point]]]
    bar_width: float


def plot(chart: Chart) -> Plot:
    series = chart.series
    given = [_finite(each) for each in series]
    points = [point for each in given for point in each] or [(0, 0, 0)]
    margin = 0.5 if any(each.style == "bars" for each in series) else 0
    xs = [x + side for x, _, _ in points for side in (-margin, margin)]
    ys = [0, *(y + side for _, y, error in points for side in (-error, error))]
    across, x_ticks = _axis(xs, LEFT, RIGHT, is_whole=all(x % 1 == 0 for x, _, _ in points))
    is_whole = chart.has_whole_ticks
    up, y_ticks = _axis(_to_ticks(ys, is_whole), BOTTOM, TOP, is_whole)

    def point(x: float, y: float, error: float) -> Point:
        values = f"{chart.x_title}: {x:g}\n{chart.y_title}: {chart.y_text(y)}"
        return Point(across(x), up(y), round(up(y) - up(y + error), 1), values)

    return Plot(
        x_ticks=[(across(tick), f"{tick:,g}") for tick in x_ticks],
        y_ticks=[(up(tick), chart.y_text(tick)) for tick in y_ticks],
        drawn=[(each, list(starmap(point, own))) for each, own in zip(series, given, strict=True)],
        bar_width=round(0.7 * (across(1) - across(0)), 1),
    )


def _finite(series: Series) -> list[tuple[float, float, float]]:
    errors = series.errors or [0.0] * len(series.y)
    rows = zip(series.x, series.y, errors, strict=True)
    return [(x, y, error if isfinite(error) else 0) for x, y, error in rows if isfinite(y)]


def _step(values: Sequence[float]) -> float:
    """Return the step between ticks, which is 1, 2 or 5 times a power of ten."""
    least = (max(values) - min(values) or 1) / _TICKS
    power: float = 10.0 ** floor(log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _to_ticks(values: Sequence[float], is_whole: bool) -> list[float]:
    step = max(_step(values), is_whole)
    return [floor(min(values) / step) * step, ceil(max(values) / step) * step]


def _axis(
    values: Sequence[float], start: float, end: float, is_whole: bool
) -> tuple[Callable[[float], float], list[float]]:
    """Return what places a value on the axis, and the values of its ticks."""
    low, span, step = min(values), max(values) - min(values) or 1, max(_step(values), is_whole)

    def position(value: float) -> float:
        return round(start + (value - low) / span * (end - start), 1)

    steps = range(ceil(low / step - 1e-9), floor((low + span) / step + 1e-9) + 1)
    return position, [count * step for count in steps]
