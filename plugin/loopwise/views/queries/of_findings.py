"""The three named queries that each kind of finding has."""

from functools import partial

from loopwise.findings.finding import Kind
from loopwise.views.queries.query import Query
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults


def queries_of(algorithm: str, kind: Kind) -> dict[str, Query]:
    return {
        kind.plural: Query(
            f"The {kind.best} of the stored {kind.plural}.", ["limit"], partial(_best, algorithm)
        ),
        f"new-{kind.plural}": Query(
            f"The open {kind.plural} that the last run added or brought back."
            if kind.is_queued
            else f"The {kind.best} of the {kind.plural} that the run before did not have.",
            ["limit"],
            partial(_new, algorithm),
        ),
        kind.name: Query(
            f"The payments of one stored {kind.name}, step by step.",
            [kind.name],
            partial(_steps, algorithm),
        ),
    }


def _best(algorithm: str, stored: StoredResults, limit: str) -> str:
    findings = StoredFindings.of(stored, algorithm)
    return f"{findings.best(limit)}\n{rows_of(findings)}"


def _new(algorithm: str, stored: StoredResults, limit: str) -> str:
    findings = StoredFindings.of(stored, algorithm)
    return f"{findings.new()}\n{rows_of(findings)} LIMIT {limit}"


def _steps(algorithm: str, stored: StoredResults, **chosen: str) -> str:
    findings = StoredFindings.of(stored, algorithm)
    payer, payee = findings.ends
    more = ["payment_id"] if findings.run.projection.id else []
    more += ["payer_account", "payee_account"] if findings.run.projection.merge_by else []
    optional = "".join(f"finding.{name}s[i] AS {name}, " for name in more)
    if f"step_{(score := findings.kind.score)}" in findings.kind.lists:
        optional += f"finding.step_{score}[i] AS {score}, "
    wanted = chosen[findings.kind.name]
    by_rank, by_id = findings.matching(f"finding.rank = {wanted}"), findings.with_id(wanted)
    return (
        f"CALL () {{\n{by_rank} RETURN finding\nUNION\n{by_id} RETURN finding\n}}\n"
        f"{findings.steps()}\nRETURN i + 1 AS step, finding.names[{payer}] AS payer,\n"
        f"  finding.names[{payee}] AS payee, finding.amounts[i] AS amount,\n"
        f"  finding.times[i] AS time, {optional}path ORDER BY step"
    )


def rows_of(findings: StoredFindings) -> str:
    """Return Cypher for the columns of `Finding.row`, between rank, nodes and score, and the id."""
    kind, projection = findings.kind, findings.run.projection
    columns = {"rank": "rank", "nodes": "names", kind.score: kind.score}
    columns |= {name: f"amounts[{position}]" for name, position in kind.amounts.items()}
    if projection.keeps_currencies_apart:
        columns["currency"] = "payment_currency"
    if projection.group_by:
        columns["group"] = "payment_group"
    columns |= {name: name for name in kind.values}
    # The steps need not be in order of time.
    steps = "reduce(at = 0, i IN range(1, finding.length - 1) |\n    CASE WHEN"
    is_earlier = "finding.elapsed[i] < finding.elapsed[at]"
    columns["first"] = f"times[{steps} {is_earlier} THEN i ELSE at END)]"
    columns["last"] = f"times[{steps} {is_earlier} THEN at ELSE i END)]"
    columns["id"] = "id"
    returned = ",\n  ".join(f"finding.{value} AS {name}" for name, value in columns.items())
    if kind.is_queued:
        returned += (
            ",\n  finding.reason AS reason, status, came_back,\n"
            "  finding.first_seen AS first_seen, finding.unseen_since AS unseen_since"
        )
    return f"RETURN {returned} ORDER BY rank"
