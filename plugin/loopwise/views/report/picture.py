"""The top-scoring subgraph, or what a failure strands, as shapes for SVG with names."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np

from loopwise.views.bloom.styles import HIGH, LOW, MIDDLE
from loopwise.views.report.content import Network
from loopwise.views.report.layout import laid_out
from loopwise.views.report.wording import name_lines, score_text, value_text
from loopwise.views.stranding import Stranding

_WIDTH = 1200
_SMALLEST = 6
_LARGEST = 20
_LETTER = 7.7
_LINE = 15
_LINE_LENGTH = 24
_ASIDE = 3.5
# These are for a picture of what is stranded.
_NAMED = 7
_SHORT_LINKS = 0.7
ROLE_COLOURS = {"failed": HIGH, "stranded": MIDDLE, "kept": LOW}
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


def picture(network: Network | None) -> Picture | None:
    if not (network and network.names):
        return None
    sized = next(iter(network.scores[0]), "")
    coloured = "looprank" if "looprank" in network.scores[0] else sized
    (sizes, largest), (heats, strongest) = _shares(network, sized), _shares(network, coloured)
    dots = [
        _dot(name, round(_radius(size), 1), _colour(heat), _tooltip(name, scores))
        for name, size, heat, scores in zip(
            network.names, sizes, heats, network.scores, strict=True
        )
    ]
    drawn = _arranged(dots, network.links, network.directed, link_scale=1)
    return drawn._replace(
        sizes=_key(sized, largest, _radius), colours=_key(coloured, strongest, _colour)
    )


def picture_of_stranding(stranding: Stranding) -> Picture:
    dots = [
        _dot(name, _LARGEST if is_many else _NAMED, ROLE_COLOURS[role], f"{name}: {role}")
        for name, role, is_many in stranding.shapes
    ]
    return _arranged(dots, list(stranding.links), stranding.directed, _SHORT_LINKS)


def _dot(name: object, radius: float, colour: str, tooltip: str) -> Dot:
    return Dot(0, 0, radius, colour, name_lines(name, _LINE_LENGTH), tooltip)


def _arranged(
    dots: list[Dot], links: list[tuple[int, int]], directed: bool, link_scale: float
) -> Picture:
    radii = np.array([dot.radius for dot in dots])
    widths = np.maximum([_LETTER * max(map(len, dot.lines)) for dot in dots], 2 * radii) + _LETTER
    heights = np.array([_LINE * len(dot.lines) + 3 for dot in dots])
    boxes = np.column_stack((widths, 2 * radii + heights + _SMALLEST))
    centres, extent = laid_out(boxes, links, link_scale * _WIDTH, link_scale)
    centres[:, 1] -= heights / 2  # the name is below the dot
    dots = [
        dot._replace(x=x, y=y) for dot, (x, y) in zip(dots, centres.round(1).tolist(), strict=True)
    ]
    arrows = set(links) if directed else set()
    lines = [_between(dots[a], dots[b], (b, a) in arrows) for a, b in links]
    width, height = extent.round().tolist()
    return Picture(width, height, dots, lines, directed, sizes=None, colours=None)


def _shares(network: Network, score: str) -> tuple[list[float], float]:
    """Return each node's share of the highest score, and that score."""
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
    """Return an arrow's ends. Two opposite arrows keep to their own sides, so both are seen."""
    start, end = np.array(source[:2]), np.array(target[:2])
    towards = (end - start) / (np.hypot(*(end - start)) or 1)
    aside = _ASIDE * is_two_way * np.array([-towards[1], towards[0]])
    start, end = start + aside, end + aside
    ends = start + towards * source.radius, end - towards * (target.radius + 1)
    return [round(float(each), 1) for each in np.concatenate(ends)]
