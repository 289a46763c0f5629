"""Bloom's search phrases and scene actions. They return nodes and paths, as Bloom needs."""

from typing import NamedTuple

from loopwise.views.stored_findings import StoredRings
from loopwise.views.stored_results import Scope, Scored

_LONGEST_RING, _MOST_RINGS = 6, 100
_TOP_WORDS = {
    ("nodes", "betweenness"): "brokers",
    ("relationships", "betweenness"): "critical links",
}


class Phrase(NamedTuple):
    text: str
    description: str
    cypher: str


class Action(NamedTuple):
    name: str
    cypher: str
    is_for_rings: bool = False  # and so offered only on those


def phrases(scope: Scope) -> list[Phrase]:
    found = _ring_phrases(StoredRings.of(scope)) if scope.has_rings else []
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
    description = "The shortest ring along each of a node's relationships"
    return [*found, Phrase("rings through $name", description, _rings(scored, _named(scored)))]


def _ring_phrases(stored: StoredRings) -> list[Phrase]:
    by_rank = "RETURN ring ORDER BY ring.rank"
    return [
        Phrase("top $k rings", "The most surprising rings", f"{stored.best('$k')}\n{by_rank}"),
        Phrase(
            "new rings", "The rings that the run before did not have", f"{stored.new()}\n{by_rank}"
        ),
        Phrase(
            "rings of $name",
            "An account, and the stored rings that it lies on",
            f"{_named(stored.scored)}\n{stored.through('n')}\nRETURN n, ring ORDER BY ring.rank",
        ),
        Phrase(
            "open ring $k",
            "The accounts and payments of the ring with this rank",
            f"{stored.matching('ring.rank = $k')}\n{stored.opened()}",
        ),
    ]


def _named(scored: Scored) -> str:
    is_named = scored.is_named("n", "[$name, toIntegerOrNull($name)]")
    return f"MATCH (n{scored.labels}) WHERE {is_named}"


def actions(scope: Scope) -> list[Action]:
    selected, found = "MATCH (n) WHERE elementId(n) IN $nodes", []
    if scope.has_rings:
        stored = StoredRings.of(scope)
        rings = stored.matching("elementId(ring) IN $nodes")
        found += [
            Action("Open the ring's accounts and payments", f"{rings}\n{stored.opened()}", True),
            Action(
                "Show the stored rings of the selection",
                f"{selected}\n{stored.through('n')}\nRETURN DISTINCT ring",
            ),
        ]
    found.append(Action("Show rings through the selection", _rings(ring_scope(scope), selected)))
    for score in scope.scores("relationships"):
        scored = scope.of("relationships", score)
        value = f"r.{scored.stored(score)}"
        path = scored.projection.edge("n", "r", "", either_way=True)
        cypher = (
            f"{selected}\nMATCH path = {path} WHERE {value} > 0\n"
            f"WITH path, r ORDER BY {value} DESC LIMIT 10 RETURN path"
        )
        found.append(Action(f"Expand along the highest {score.replace('_', ' ')}", cypher))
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
