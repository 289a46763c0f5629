"""The report's sections, and the page of one finding, from a run on a file or table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from loopwise.findings.decisions import OPEN, Decision, Standing
from loopwise.findings.finding import Finding
from loopwise.findings.overlaps import standings_of
from loopwise.jobs.description import description_of_search
from loopwise.jobs.registry import kinds
from loopwise.run.result import Result
from loopwise.sources.table import TableSource
from loopwise.views.report.content import Handover, Listed, Options, Section
from loopwise.views.report.handover import frozen_handover
from loopwise.views.report.memos import without_other_currencies
from loopwise.views.unknown_case import no_such_case_in
from loopwise_connectors.database.cypher import literal, quote


def sections_of_result(
    result: Result, source: TableSource, options: Options, decisions: Sequence[Decision]
) -> list[Section]:
    sections = []
    for algorithm in (name for name in kinds() if name in result.by_algorithm):
        found, standings = result.by_algorithm[algorithm], _standings(result, algorithm, decisions)
        # Decided cases must not use up the limit.
        decided = {each for each, standing in standings.items() if standing.status != OPEN}
        chosen = sorted(found.findings, key=lambda each: each.id in decided)[: options.limit]
        chosen.sort(key=lambda each: each.rank)
        section = _section(result, source, algorithm, chosen, standings, options)
        total = found.results.get(f"{algorithm}_total", len(found.findings))
        sections.append(replace(section, total=total))
    return sections


def handover_of_result(
    result: Result, source: TableSource, options: Options, decisions: Sequence[Decision]
) -> Handover:
    """Gather one case. If the ledger no longer has it, show it as of its last decision."""
    found = {
        finding.id: (algorithm, finding)
        for algorithm, each in result.by_algorithm.items()
        for finding in each.findings
        if finding.kind.page == "findings"
    }
    # The commands hold the user's flags, which may name other customers.
    options = options._replace(commands=None)
    if options.case not in found:
        if own := [each for each in decisions if each.evidence.id == options.case]:
            return frozen_handover(own, options)
        raise no_such_case_in(source.name, str(options.case), found)
    algorithm, finding = found[options.case]
    standings = _standings(result, algorithm, decisions)
    section = _section(result, source, algorithm, [finding], standings, options)
    columns, names = source.node_values(), set(finding.account_names())
    accounts = {
        name: {title: values[node] for title, values in columns.items()}
        for node, name in enumerate(map(str, source.names() if columns else ()))
        if name in names
    }
    return Handover(section, accounts)


def _standings(
    result: Result, algorithm: str, decisions: Sequence[Decision]
) -> dict[str, Standing]:
    if not kinds()[algorithm].is_queued:
        return {}
    return standings_of(result.by_algorithm[algorithm].findings, decisions)


def _section(
    result: Result,
    source: TableSource,
    algorithm: str,
    findings: list[Finding],
    standings: dict[str, Standing],
    options: Options,
) -> Section:
    projection = source.request.projection
    edges = [edge for finding in findings for edge in finding.by_step("edge") or ()]
    columns = source.edge_values(edges)
    titles = without_other_currencies(columns, options, projection)
    cells = {title: dict(zip(edges, columns[title], strict=True)) for title in titles}
    listed = [
        Listed(
            finding,
            {title: [cells[title][step.edge] for step in finding.steps] for title in titles},
            _cypher_once_loaded(finding, source.weight_title, projection.direction),
            standings.get(finding.id),
        )
        for finding in findings
    ]
    return Section(
        kind=kinds()[algorithm],
        listed=listed,
        total=len(listed),
        settings=result.job.algorithms[algorithm],
        has_amounts=bool(projection.weight),
        found_by=description_of_search(projection, result.job.algorithms[algorithm], source.name),
        commands=options.commands,
        on_cypher="Once Loopwise has loaded the file, paste this into Neo4j Browser. It goes by "
        "names and amounts, so it also shows any repeats of these payments.",
    )


def _cypher_once_loaded(finding: Finding, amount: str | None, direction: str) -> str:
    """Return Cypher that draws a finding after `load`. It scans all nodes, whatever the label."""
    names = finding.account_names()
    position = {name: at for at, name in enumerate(names)}
    steps: list[list[Any]] = [[position[name] for name in ends] for ends in finding.account_ends()]
    conditions = ["a.name = names[step[0]]", "b.name = names[step[1]]"]
    if amount and "\\" not in amount:
        steps = [[*ends, step.amount] for ends, step in zip(steps, finding.steps, strict=True)]
        conditions.append(f"coalesce(abs(toFloatOrNull(r.{quote(amount)})), step[2]) = step[2]")
    arrow = "<-[r]-" if direction == "reversed" else "-[r]->"
    return (
        f"WITH {literal(names)} AS names, {literal(steps)} AS steps\n"
        f"MATCH (a) WHERE a.name IN names\nMATCH path = (a){arrow}(b)\n"
        f"WHERE any(step IN steps WHERE {' AND '.join(conditions)})\nRETURN path"
    )
