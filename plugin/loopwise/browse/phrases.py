"""Bloom's search phrases and scene actions. They return nodes and paths, as Bloom needs."""

from typing import NamedTuple

from loopwise.browse.scope import Scope, Scored

_LONGEST_RING, _MOST_RINGS = 6, 100
_TOP_WORDS = {
    ("nodes", "betweenness"): "brokers",
    ("relationships", "betweenness"): "critical links",
}


class Phrase(NamedTuple):
    text: str
    description: str
    cypher: str


def phrases(scope: Scope) -> list[Phrase]:
    found = []
    for score in scope.scores("nodes"):
        words = _TOP_WORDS.get(("nodes", score), f"nodes by {score.replace('_', ' ')}")
        cypher = f"{scope.of('nodes', score).highest('nodes', score, '$k')}\nRETURN n"
        found.append(Phrase(f"top $k {words}", f"The nodes with the highest {score}", cypher))
    for score in scope.scores("relationships"):
        words = _TOP_WORDS.get(("relationships", score), f"links by {score.replace('_', ' ')}")
        scored = scope.of("relationships", score)
        path = scored.projection.edge("a", "r", "b")
        cypher = f"{scored.highest('relationships', score, '$k')}\nMATCH path = {path} RETURN path"
        found.append(
            Phrase(f"top $k {words}", f"The relationships with the highest {score}", cypher)
        )
    scored = ring_scope(scope)
    named = (
        f"MATCH (n{scored.labels}) WHERE {scored.is_named('n', '[$name, toIntegerOrNull($name)]')}"
    )
    description = "The shortest ring along each of a node's relationships"
    return [*found, Phrase("rings through $name", description, _rings(scored, named))]


def actions(scope: Scope) -> dict[str, str]:
    scored, selected = ring_scope(scope), "MATCH (n) WHERE elementId(n) IN $nodes"
    found = {"Show rings through the selection": _rings(scored, selected)}
    for score in scope.scores("relationships"):
        scored = scope.of("relationships", score)
        value = f"r.{scored.stored(score)}"
        path = scored.projection.edge("n", "r", "", either_way=True)
        found[f"Expand along the highest {score.replace('_', ' ')}"] = (
            f"{selected}\nMATCH path = {path} WHERE {value} > 0\n"
            f"WITH path, r ORDER BY {value} DESC LIMIT 10 RETURN path"
        )
    return found


def ring_scope(scope: Scope) -> Scored:
    on_loops = (scope.by_algorithm.get(name) for name in ("rings", "looprank", "cycles"))
    return next(filter(None, on_loops), scope.latest)


def _rings(scored: Scored, binding_n: str) -> str:
    """A shortest way back for each first step: a variable-length pattern would explode."""
    way_back = _back_via_nodes(scored) if scored.projection.via else _back_by_relationships(scored)
    return (
        f"{binding_n}\nMATCH out = {scored.edge('n', '', f'm{scored.labels}')} WHERE m <> n\n"
        f"WITH n, m, out\nMATCH back = {way_back}\n"
        f"WITH out, back ORDER BY length(back) LIMIT {_MOST_RINGS} RETURN out, back"
    )


def _back_by_relationships(scored: Scored) -> str:
    undirected = scored.projection.direction == "undirected"
    arrow = "-" if undirected else "->"
    conditions = [f"all(x IN nodes(back) WHERE {scored.projection.is_node('x')})"]
    if undirected:
        is_first_step = "startNode(x) IN [n, m] AND endNode(x) IN [n, m]"
        conditions.append(f"none(x IN relationships(back) WHERE {is_first_step})")
    way_back = f"(m)-[{scored.types}*..{_LONGEST_RING - 1}]{arrow}(n)"
    return f"shortestPath({way_back})\nWHERE {' AND '.join(conditions)}"


def _back_via_nodes(scored: Scored) -> str:
    """`shortestPath` cannot take two types in turn."""
    step = scored.edge("x", "", f"y{scored.labels}")
    if scored.projection.direction == "undirected":
        step += " WHERE NOT (x IN [n, m] AND y IN [n, m])"
    return f"SHORTEST 1 (m) ({step}){{1,{_LONGEST_RING - 1}}} (n)"
