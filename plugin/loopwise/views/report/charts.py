"""What the report plots. A chart with no series is left out."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.registry import scores_on
from loopwise.views.report.content import Content
from loopwise.views.report.plotting import Series
from loopwise.views.report.wording import shortened, value_text

Results = Mapping[str, Any]


class Chart(NamedTuple):
    title: str
    explanation: str
    x_title: str
    y_title: str
    series: list[Series]


def charts(content: Content) -> list[Chart]:
    results = content.results
    every = [_layer_profiles(content), _distances(results), _cycle_lengths(results)]
    every += [_damage(results, entity) for entity in ENTITIES]
    return [chart for chart in every if chart.series]


def _by_distance(results: Results, name: str, values: Sequence[float]) -> Series:
    width = results.get("betweenness_layer_width") or 1
    return Series(name, [k * width for k in range(1, len(values))], values[1:])


def _layer_profiles(content: Content) -> Chart:
    series = [
        _by_distance(content.results, shortened(value_text(name), 40), layers)
        for name, layers in content.layers
    ]
    explanation = "A peak on the left is a local broker; one on the right, a long-range bridge."
    return Chart("Layers of the top brokers", explanation, "distance k", "D(k|v)", series)


def _distances(results: Results) -> Chart:
    curves = {
        "pair_share": "pairs (Eq. 24)",
        "weighted_pair_share": "pairs × (k − 1) (Eq. 25)",  # noqa: RUF001
        "score_share": "betweenness (Eq. 26)",
    }
    series = [
        _by_distance(results, name, values)._replace(
            style="dots" if key == "score_share" else "line"
        )
        for key, name in curves.items()
        if (values := results.get(f"betweenness_{key}"))
    ]
    explanation = "Without weights or sampling, the last two distributions coincide."
    return Chart("Distances and betweenness", explanation, "distance k", "share", series)


def _cycle_lengths(results: Results) -> Chart:
    if lengths := results.get("cyclestats_lengths"):
        counts, errors = results["cyclestats_log10_counts"], results.get("cyclestats_log10_errors")
        how = "with its standard error" if errors else "approximated by propagation"
        explanation = f"The number of cycles of each length, {how}."
        series = [Series("cycles", lengths, counts, "dots", errors)]
        return Chart("Cycles by length", explanation, "length h", "log10 c(h)", series)
    counts = results.get("cycles_counts")
    series = [Series("cycles", range(2, len(counts)), counts[2:], "bars")] if counts else []
    return Chart(
        "Cycles by length", "Exact counts of the short cycles.", "length h", "c(h)", series
    )


def _damage(results: Results, entity: Entity) -> Chart:
    series = [
        Series(name, range(len(curve)), curve, "dashed" if name == "random" else "line")
        for name in [*scores_on(entity), "random"]
        if (curve := results.get(f"{entity}_{name}_damage"))
    ]
    explanation = (
        "The steeper a curve, the better that score finds what holds the network together."
    )
    axes = f"% of {entity} removed", "1 - largest component / n"
    return Chart(f"Damage from removing {entity}", explanation, *axes, series)
