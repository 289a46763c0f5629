"""Cypher for the short cycles through a node, which Bloom can show with no job that found them."""

from loopwise.views.stored_results import StoredRun

PHRASE = "rings through $name"
DESCRIPTION = "The shortest ring along each of a node's relationships"
ACTION = "Show rings through the selection"

_LONGEST_RING = 6
_MAX_RINGS = 100


def cypher(run: StoredRun, binding_n: str) -> str:
    """Find a shortest way back for each first step: a variable-length pattern would explode."""
    way_back = _back_via_nodes(run) if run.projection.via else _back_by_relationships(run)
    return (
        f"{binding_n}\nMATCH out = {run.edge('n', '', f'm{run.labels}')} WHERE m <> n\n"
        f"WITH n, m, out\nMATCH back = {way_back}\n"
        f"WITH out, back ORDER BY length(back) LIMIT {_MAX_RINGS} RETURN out, back"
    )


def _back_by_relationships(run: StoredRun) -> str:
    undirected = run.projection.direction == "undirected"
    arrow = "-" if undirected else "->"
    conditions = [f"all(x IN nodes(back) WHERE {run.projection.is_node('x')})"]
    if undirected:
        is_first_step = "startNode(x) IN [n, m] AND endNode(x) IN [n, m]"
        conditions.append(f"none(x IN relationships(back) WHERE {is_first_step})")
    way_back = f"(m)-[{run.types}*..{_LONGEST_RING - 1}]{arrow}(n)"
    return f"shortestPath({way_back})\nWHERE {' AND '.join(conditions)}"


def _back_via_nodes(run: StoredRun) -> str:
    """Return the pattern of the way back under `via`, where `shortestPath` cannot be used."""
    step = run.edge("x", "", f"y{run.labels}")
    if run.projection.direction == "undirected":
        step += " WHERE NOT (x IN [n, m] AND y IN [n, m])"
    return f"SHORTEST 1 (m) ({step}){{1,{_LONGEST_RING - 1}}} (n)"
