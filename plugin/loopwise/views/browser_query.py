"""What `--cypher` prints: a query that draws some findings in Neo4j Browser."""

from collections.abc import Sequence

from loopwise.findings.finding import Finding
from loopwise_connectors.database.cypher import literal
from loopwise_connectors.database.projection import Projection


def browser_query(findings: Sequence[Finding], projection: Projection) -> str:
    """Return a query for the payments; or for the accounts, if the edges are not relationships."""
    ids = dict.fromkeys(each for finding in findings for each in _relationship_ids(finding))
    if findings and not ids:
        nodes = dict.fromkeys(node.element_id for finding in findings for node in finding.nodes)
        return f"MATCH (n) WHERE elementId(n) IN {literal(list(nodes))} RETURN n"
    ends = projection.labels
    pattern = projection.edge(ends, "r", ends) if projection.via else "()-[r]->()"
    return f"MATCH path = {pattern} WHERE elementId(r) IN {literal(list(ids))} RETURN path"


def _relationship_ids(finding: Finding) -> list[str]:
    """Return the ids of a finding's relationships. A step may stand for several parallel ones."""
    by_step = finding.values.get("relationship_ids") or [[s.element_id] for s in finding.steps]
    return [each for ids in by_step for each in ids if each]
