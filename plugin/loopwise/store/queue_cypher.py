"""Cypher for the status of the stored cases, by the rule of `findings/decisions.py`.

Arguments that are text are the Cypher for a value, such as `$prefix`.
"""

from loopwise.findings import decisions as rule
from loopwise.jobs.entries.cases.kind import CASE
from loopwise.store.finding_format import match_findings
from loopwise_connectors.database.cypher import literal

DECISION_LABEL = "LoopwiseDecision"
_JOINED = (
    "[name IN finding.names WHERE NOT toString(name) IN [old IN decision.names | toString(old)]]"
)


def match_decisions(prefix: str) -> str:
    """Bind each `decision`. A node that was made by hand with no evidence is none."""
    return (
        f"MATCH (decision:{DECISION_LABEL} {{of_prefix: {prefix}}})\n"
        "WHERE decision.names IS NOT NULL AND decision.case_id IS NOT NULL\n"
        "  AND decision.decided IS NOT NULL"
    )


def match_case(prefix: str, case_id: str) -> str:
    """Bind `finding` to the case that has this id, or else that had it or was decided under it."""
    return (
        f"{match_findings(CASE, prefix)}\n"
        f"WHERE finding.rank > 0 AND (finding.id = {case_id} OR {case_id} IN finding.other_ids)\n"
        f"WITH finding ORDER BY finding.id = {case_id} DESC, finding.rank LIMIT 1"
    )


def with_status(prefix: str) -> str:
    """Bind each `finding`, the `decision` that counts for it, its `status` and `came_back`.

    Once a run has seen it come back, it stays open until the next decision, also if a look-back
    moves past the cause.
    """
    statuses = "".join(
        f" WHEN {literal(verdict)} THEN {literal(status)}"
        for verdict, status in rule.STATUS_AFTER.items()
    )
    is_open = literal(rule.OPEN)
    # Grouping by id joins the two without an index, and without comparing every pair.
    return f"""CALL () {{
  {match_findings(CASE, prefix)} WHERE finding.rank > 0
  UNWIND [finding.id] + coalesce(finding.other_ids, []) AS id RETURN id, finding, null AS decision
  UNION ALL
  {match_decisions(prefix)} RETURN decision.case_id AS id, null AS finding, decision
}}
WITH id, collect(finding) AS findings, collect(decision) AS decisions
UNWIND findings AS finding UNWIND decisions + [null] AS decision
WITH finding, decision
  ORDER BY decision.case_id = finding.id DESC, decision.decided DESC, decision.id DESC
WITH finding, head(collect(decision)) AS decision
WITH finding, decision, CASE decision.verdict{statuses} ELSE {is_open} END AS status,
  datetime(toString(decision.until)) AS until, {_JOINED} AS joined
WITH finding, decision, status, [change IN [
{_changes()}
] WHERE change IS NOT NULL AND status <> {is_open}] AS changes
WITH finding, decision, status, coalesce({_joined_by("changes", " ")},
  CASE WHEN finding.returned > decision.decided THEN finding.returned_because END) AS came_back
WITH finding, decision, came_back,
  CASE WHEN came_back IS NULL THEN status ELSE {is_open} END AS status"""


def _changes() -> str:
    """Return one expression for each way to come back, which is a sentence or null."""
    named = _joined_by(f"joined[..{rule.MAX_NAMED}]", ", ")
    named += f" + CASE WHEN size(joined) > {rule.MAX_NAMED} THEN ' and others' ELSE '' END"
    now, then = "finding.largest_round", "decision.largest_round"
    sentences = {
        "until <= datetime()": _filled(rule.ENDED, "toString(date(until))"),
        "joined <> []": _filled(rule.JOINED, named),
        f"{now} > {rule.GROWTH} * {then}": _filled(
            rule.GROWN, f"toString(toInteger({now} / {then}))"
        ),
        "finding.shape <> decision.shape": _filled(
            rule.RESHAPED, "decision.shape", "finding.shape"
        ),
    }
    return ",\n".join(
        f"  CASE WHEN {when}\n    THEN {text} END" for when, text in sentences.items()
    )


def _filled(template: str, *values: str) -> str:
    first, *rest = map(literal, template.split("{}"))
    return first + "".join(f" + {value} + {text}" for value, text in zip(values, rest, strict=True))


def _joined_by(items: str, separator: str) -> str:
    """Return Cypher that joins a list into text. It gives null for an empty list."""
    joining = f"text + {literal(separator)} + toString(item)"
    return f"reduce(text = toString(head({items})), item IN tail({items}) | {joining})"
