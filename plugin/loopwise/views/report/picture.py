"""The top-scoring subgraph as shapes for SVG, with names and a legend."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np

from loopwise.views.bloom.styles import HIGH, LOW, MIDDLE
from loopwise.views.report.content import Network
from loopwise.views.report.layout import laid_out
from loopwise.views.report.wording import name_lines, score_text, value_text

_WIDTH, _SMALLEST, _LARGEST = 1200, 6, 20
_LETTER, _LINE, _LINE_LENGTH = 7.7, 15, 24
_ASIDE = 3.5
_RAMP = [[int(colour[i : i + 2], 16) for i in (1, 3, 5)] for colour in (LOW, MIDDLE, HIGH)]


class Dot(NamedTuple):
    x: float
    y: float
    radius: float
    colour: str
    lines: list[str]  # of its name
    tooltip: str


class Key(NamedTuple):
    """A legend: a score, and some of its values with their radius or colour."""

    score: str
    samples: list[tuple[str, float | str]]


class Picture(NamedTuple):
    width: float
    height: float
    dots: list[Dot]
    lines: list[list[float]]  # from rim to rim
    directed: bool
    sizes: Key | None
    colours: Key | None


def picture(network: Network) -> Picture | None:
    if not network.names:
        return None
    sized = next(iter(network.scores[0]), "")
    coloured = "looprank" if "looprank" in network.scores[0] else sized
    (sizes, largest), (heats, strongest) = _shares(network, sized), _shares(network, coloured)
    radii = np.array([round(_radius(size), 1) for size in sizes])
    names = [name_lines(name, _LINE_LENGTH) for name in network.names]
    widths = np.maximum([_LETTER * max(map(len, lines)) for lines in names], 2 * radii) + _LETTER
    heights = np.array([_LINE * len(lines) + 3 for lines in names])
    boxes = np.column_stack((widths, 2 * radii + heights + _SMALLEST))
    centres, extent = laid_out(boxes, network.links, _WIDTH)
    centres[:, 1] -= heights / 2  # the name is below the dot
    tooltips = list(map(_tooltip, network.names, network.scores))
    dots = [
        Dot(x, y, float(radii[node]), _colour(heats[node]), names[node], tooltips[node])
        for node, (x, y) in enumerate(centres.round(1).tolist())
    ]
    arrows = set(network.links) if network.directed else set()
    width, height = extent.round().tolist()
    return Picture(
        width,
        height,
        dots,
        [_between(dots[a], dots[b], (b, a) in arrows) for a, b in network.links],
        network.directed,
        _key(sized, largest, _radius),
        _key(coloured, strongest, _colour),
    )


def _shares(network: Network, score: str) -> tuple[list[float], float]:
    """Each node's share of the highest score, and that score."""
    values = [scores.get(score) or 0 for scores in network.scores]
    highest = max(values)
    return [value / (highest or 1) for value in values], highest


def _radius(share: float) -> float:
    return _SMALLEST + (_LARGEST - _SMALLEST) * sqrt(share)


def _colour(share: float) -> str:
    channels = (np.interp(share, (0, 0.5, 1), channel) for channel in zip(*_RAMP, strict=True))
    return "#" + "".join(f"{round(channel):02X}" for channel in channels)


def _key(score: str, highest: float, look: Callable[[float], float | str]) -> Key | None:
    shares = (0, 0.5, 1) if highest else (0,)
    samples = [(score_text(share * highest), look(share)) for share in shares]
    return Key(score.replace("_", " "), samples) if score else None


def _tooltip(name: object, scores: dict[str, float | None]) -> str:
    values = (
        f"{score.replace('_', ' ')}: {score_text(v)}"
        for score, v in scores.items()
        if v is not None
    )
    return "\n".join([value_text(name), *values])


def _between(source: Dot, target: Dot, is_two_way: bool) -> list[float]:
    """The two arrows of a pair each keep to their own side, so that both are seen."""
    start, end = np.array(source[:2]), np.array(target[:2])
    towards = (end - start) / (np.hypot(*(end - start)) or 1)
    aside = _ASIDE * is_two_way * np.array([-towards[1], towards[0]])
    start, end = start + aside, end + aside
    ends = start + towards * source.radius, end - towards * (target.radius + 1)
    return [round(float(each), 1) for each in np.concatenate(ends)]
