"""The report's plots, drawn by Plotly. Each returns None if the runs have nothing to show."""

from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

import plotly.graph_objects as go

from loopwise.browse.scope import Scope
from loopwise.jobs.algorithm import Entity
from loopwise_connectors.database.session import Database

_PROFILES = 6


class Chart(NamedTuple):
    title: str
    explanation: str
    html: str


def _chart(title: str, explanation: str, traces: list[Any], x: str, y: str) -> Chart:
    figure = go.Figure(traces)
    margin = {"l": 60, "r": 10, "t": 10, "b": 50}
    figure.update_layout(
        template="simple_white", height=340, margin=margin, xaxis_title=x, yaxis_title=y
    )
    figure.update_layout(
        colorway=["#1f77b4", "#d62728", "#2ca02c", "#ff7f0e", "#9467bd", "#8c564b", "#17becf"]
    )
    html = figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
    return Chart(title, explanation, html)


def _by_distance(scope: Scope, values: list[float], name: str, **style: Any) -> Any:
    width = scope.result("betweenness_layer_width") or 1
    return go.Scatter(
        x=[k * width for k in range(1, len(values))], y=values[1:], name=name, **style
    )


def _layer_profiles(db: Database, scope: Scope) -> Chart | None:
    if not scope.has("nodes", "betweenness_layers"):
        return None
    scored = scope.of("nodes", "betweenness_layers")
    rows = db.read(
        f"{scored.highest('nodes', 'betweenness', str(_PROFILES))} "
        f"RETURN {scored.caption('n')}, n.{scored.stored('betweenness_layers')}"
    )
    # Plotly reads tags in names.
    traces = [
        _by_distance(scope, layers or [], escape(str(name)[:40], quote=False))
        for name, layers in rows
    ]
    explanation = "A peak on the left is a local broker; one on the right, a long-range bridge."
    return _chart("Layers of the top brokers", explanation, traces, "distance k", "D(k|v)")


def _distances(db: Database, scope: Scope) -> Chart | None:
    if scope.result("betweenness_pair_share") is None:
        return None
    curves: dict[str, tuple[str, dict[str, Any]]] = {
        "pair_share": ("pairs (Eq. 24)", {}),
        "weighted_pair_share": ("pairs × (k − 1) (Eq. 25)", {"mode": "lines"}),  # noqa: RUF001
        "score_share": ("betweenness (Eq. 26)", {"mode": "markers", "marker_size": 9}),
    }
    traces = [
        _by_distance(scope, scope.result(f"betweenness_{key}"), name, **style)
        for key, (name, style) in curves.items()
    ]
    explanation = "Without weights or sampling, the last two distributions coincide."
    return _chart("Distances and betweenness", explanation, traces, "distance k", "share")


def _cycle_lengths(db: Database, scope: Scope) -> Chart | None:
    if lengths := scope.result("cyclestats_lengths"):
        errors = {"array": scope.result("cyclestats_log10_errors")}
        trace = go.Scatter(
            x=lengths, y=scope.result("cyclestats_log10_counts"), error_y=errors, mode="markers"
        )
        explanation = "The number of cycles of each length, with its standard error."
        return _chart("Cycles by length", explanation, [trace], "length h", "log10 c(h)")
    if counts := scope.result("cycles_counts"):
        trace = go.Bar(x=list(range(2, len(counts))), y=counts[2:])
        return _chart(
            "Cycles by length", "Exact counts of the short cycles.", [trace], "length h", "c(h)"
        )
    return None


def _damage(entity: Entity) -> Callable[[Database, Scope], Chart | None]:
    def draw(db: Database, scope: Scope) -> Chart | None:
        traces = [
            go.Scatter(
                y=curve,
                name=name,
                line={"dash": "dot", "color": "grey"} if name == "random" else {},
            )
            for name in [*scope.scores(entity), "random"]
            if (curve := scope.result(f"{entity}_{name}_damage"))
        ]
        explanation = (
            "The steeper a curve, the better that score finds what holds the network together."
        )
        axes = f"% of {entity} removed", "1 - largest component / n"
        return (
            _chart(f"Damage from removing {entity}", explanation, traces, *axes) if traces else None
        )

    return draw


def charts(db: Database, scope: Scope) -> list[Chart]:
    drawers = (
        _layer_profiles,
        _distances,
        _cycle_lengths,
        _damage("nodes"),
        _damage("relationships"),
    )
    return [chart for draw in drawers if (chart := draw(db, scope))]
