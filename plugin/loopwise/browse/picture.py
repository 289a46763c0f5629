"""An interactive picture of the top-scoring subgraph, as a page of its own drawn by neo4j-viz."""

from neo4j_viz import Node, Relationship, VisualizationGraph
from plotly.colors import sample_colorscale

from loopwise.browse.scope import Scope
from loopwise_connectors.database.cypher import seek_nodes
from loopwise_connectors.database.session import Database

_TOP_NODES, _TOP_RELATIONSHIPS, _MOST_RELATIONSHIPS = 30, 15, 400
_SMALLEST, _LARGEST = 14, 44
# neo4j-viz reads local storage, which its sandboxed frame may not touch.
_NO_STORAGE = (
    "<script>Object.defineProperty(window, 'localStorage', "
    "{value: {getItem: () => null, setItem() {}, removeItem() {}}})</script>"
)


def picture(db: Database, scope: Scope) -> tuple[str, str] | None:
    """What the picture shows, and its HTML."""
    node_scores, edge_scores = scope.scores("nodes"), scope.scores("relationships")
    ids: dict[str, None] = {}
    for score in node_scores[:1]:
        highest = scope.of("nodes", score).highest("nodes", score, str(_TOP_NODES))
        ids |= {each: None for (each,) in db.read(f"{highest} RETURN elementId(n)")}
    for score in edge_scores[:1] + [s for s in edge_scores[1:] if s == "looprank"]:
        highest = scope.of("relationships", score).highest(
            "relationships", score, str(_TOP_RELATIONSHIPS)
        )
        rows = db.read(f"{highest} RETURN elementId(a), elementId(b)")
        ids |= {each: None for ends in rows for each in ends}
    if not ids:
        return None

    scored = scope.of("nodes", node_scores[0]) if node_scores else scope.latest
    values = ", ".join(f"{score}: n.{scored.stored(score)}" for score in node_scores)
    rows = db.read(
        f"{seek_nodes('n')} RETURN i, {scored.caption('n')}, {{{values}}}", ids=list(ids)
    )
    sized = next(iter(node_scores), "")
    coloured = "looprank" if "looprank" in node_scores else sized

    def shares(score: str) -> list[float]:
        each = [scores.get(score) or 0 for _, _, scores in rows]
        return [value / (max(each) or 1) for value in each]

    colours = sample_colorscale("OrRd", [0.1 + 0.6 * share for share in shares(coloured)])
    nodes = [
        Node(
            id=i,
            caption=str(name),
            size=_SMALLEST + (_LARGEST - _SMALLEST) * share**0.5,
            color=colour,
            properties=scores,
        )
        for (i, name, scores), share, colour in zip(rows, shares(sized), colours, strict=True)
    ]
    number = {each: i for i, each in enumerate(ids)}
    links = db.read(
        f"{seek_nodes('a')} MATCH {scored.projection.edge('a', '', 'b')} "
        "WHERE elementId(b) IN $ids AND a <> b "
        f"RETURN DISTINCT i, elementId(b) LIMIT {_MOST_RELATIONSHIPS}",
        ids=list(ids),
    )
    relationships = [Relationship(source=i, target=number[target]) for i, target in links]
    page = VisualizationGraph(nodes=nodes, relationships=relationships).render(
        height="560px", theme="light"
    )
    legend = f"Size is {sized} and colour is {coloured}. " if sized else ""
    return f"{legend}Drag to move, scroll to zoom, and click a node for its scores.", str(
        page.data
    ).replace("<head>", f"<head>{_NO_STORAGE}", 1)
