"""What the report plots, and what to conclude from each. A chart with no series is left out."""

from collections.abc import Callable, Mapping, Sequence
from math import fsum, isfinite
from typing import Any

import numpy as np

from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.registry import scores_on
from loopwise.views.report.content import Content
from loopwise.views.report.plotting import Chart, Series
from loopwise.views.report.wording import LONGEST_NAME, shortened, value_text

Results = Mapping[str, Any]

_PERCENT_REMOVED = 10  # at which the damage curves are compared


def _number(value: float) -> str:
    return f"{value:,.6g}"


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _power_of_ten(exponent: float) -> str:
    """Return the count that a logarithm stands for. It may be too large for a float."""
    if exponent < 6:
        return f"{float(f'{10**exponent:.3g}'):,.6g}"
    whole, fraction = divmod(round(exponent, 6), 1)
    return f"{10**fraction:.2g}e{whole:.0f}"


def charts(content: Content) -> list[Chart]:
    results = content.results
    every = [_layer_profiles(content), _distances(results), _cycle_lengths(results)]
    every += [_damage(results, entity) for entity in ENTITIES]
    return [chart for chart in every if chart]


def _by_distance(results: Results, name: str, values: Sequence[float]) -> Series:
    width = results.get("betweenness_layer_width") or 1
    return Series(name, [k * width for k in range(1, len(values))], values[1:])


def _mean(series: Series) -> float:
    return fsum(x * y for x, y in zip(series.x, series.y, strict=True)) / fsum(series.y)


def _layer_profiles(content: Content) -> Chart | None:
    series = [
        _by_distance(content.results, shortened(value_text(name), LONGEST_NAME), layers)
        for name, layers in content.layers
    ]
    if not series:
        return None
    brokers = sorted((each for each in series if any(each.y)), key=_mean)
    conclusion = "No shortest path passes through another node, so there is no broker."
    if brokers:
        near, far = brokers[0], brokers[-1]
        conclusion = f"The paths through them have a mean length of {_mean(near):.3g}."
        if f"{_mean(near):.3g}" != f"{_mean(far):.3g}":
            conclusion = (
                f"Of these, {near.name} is the most local, on paths with a mean length of "
                f"{_mean(near):.3g}, and {far.name} reaches furthest, with {_mean(far):.3g}."
            )
    return Chart(
        "Layers of the top brokers",
        "Each line splits a node's betweenness by the length of the shortest paths through it. A "
        "peak on the left is a local broker; one on the right, a long-range bridge.",
        conclusion,
        "length of the path",
        "betweenness",
        series,
        _number,
    )


def _distances(results: Results) -> Chart | None:
    curves = {"pair_share": "pairs of nodes", "score_share": "betweenness"}
    series = [
        _by_distance(results, name, values)
        for key, name in curves.items()
        if any(values := results.get(f"betweenness_{key}") or ())
    ]
    if not series:
        return None
    pairs, *others = series
    conclusion = f"Connected nodes are {_mean(pairs):.3g} apart on average."
    for brokered in others:
        peak = int(np.argmax(brokered.y))
        conclusion += (
            f" Those that are {brokered.x[peak]:g} apart give the most betweenness, "
            f"{_percent(brokered.y[peak])}."
        )
    return Chart(
        "Distances and betweenness",
        "How far apart the connected pairs of nodes are, and which of them need the brokers.",
        conclusion,
        "distance between two nodes",
        "share",
        series,
        _percent,
    )


def _cycle_lengths(results: Results) -> Chart | None:
    y_text: Callable[[float], str]
    if lengths := results.get("cyclestats_lengths"):
        errors = results.get("cyclestats_log10_errors")
        series = Series("cycles", lengths, results["cyclestats_log10_counts"], "dots", errors)
        how = "estimated, with its standard error" if errors else "approximated by propagation"
        how, y_text = f"{how}. Each line of the grid is a power of ten", _power_of_ten
    elif counts := results.get("cycles_counts"):
        series = Series("cycles", range(2, len(counts)), counts[2:], "bars")
        how, y_text = "counted exactly, for the short ones", _number
    else:
        return None
    points = zip(series.x, series.y, strict=True)
    found = [(x, y) for x, y in points if isfinite(y) and y_text(y) != "0"]
    conclusion = "There is no cycle of these lengths."
    if found:
        commonest, count = max(found, key=lambda point: point[1])
        conclusion = (
            f"Here the commonest length is {commonest:g}, with {y_text(count)}, and the longest "
            f"that was found is {found[-1][0]:g}."
        )
    return Chart(
        "Cycles by length",
        f"A cycle is a closed path, so it offers a way round a failure, or back to the start. The "
        f"number of each length is {how}.",
        conclusion,
        "length of the cycle",
        "number of cycles",
        [series],
        y_text,
        has_whole_ticks=True,
    )


def _damage(results: Results, entity: Entity) -> Chart | None:
    series = [
        Series(name.replace("_", " "), range(len(curve)), curve)
        for name in [*scores_on(entity), "random"]
        if (curve := results.get(f"{entity}_{name}_damage"))
    ]
    if len(series) < 2:
        return None
    *by_score, at_random = series
    worst = max(by_score, key=lambda each: each.y[_PERCENT_REMOVED])
    return Chart(
        f"Damage from removing {entity}",
        f"The {entity} are removed in order of each score. The steeper a curve, the better that "
        "score finds what holds the network together.",
        f"Without the top {_PERCENT_REMOVED}% by {worst.name}, "
        f"{_percent(worst.y[_PERCENT_REMOVED])} of the nodes are gone or cut off, against "
        f"{_percent(at_random.y[_PERCENT_REMOVED])} at random.",
        f"% of {entity} removed",
        "nodes outside the largest piece",
        [*by_score, at_random._replace(style="dashed")],
        _percent,
    )
