"""`what_if` and `new_links`: ask what a failure would do, and which links would soften one."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from loopwise.api.arguments import is_driver, source_of
from loopwise.api.scoring import write_output
from loopwise.api.table_report import names_a_page, write_report
from loopwise.jobs.job import Job, Stream, asking
from loopwise.jobs.overrides import overridden_job
from loopwise.jobs.plan import scored_entities
from loopwise.run.driver import run
from loopwise.run.result import RunLog
from loopwise.sources.source import Source
from loopwise.sources.table_reading import announcing, paths_in, read_tables
from loopwise.views.report.content import Options
from loopwise.views.report.from_result import content_of_result
from loopwise.views.tables import Tables
from loopwise.views.what_if import WhatIf, what_if_of
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError, about
from loopwise_connectors.files.detect.titles import titled
from loopwise_connectors.files.options import file_options
from loopwise_connectors.files.output.writing import check_destination

FORMAT_KEYS = frozenset(("decimal", "encoding"))


def what_if(
    data: Any,
    nodes: Any = (),
    relationships: Any = (),
    projection: Mapping[str, Any] | None = None,
    *,
    node_weight: str | None = None,
    samples: int | None = None,
    seed: int = 0,
    limit: int = 10,
    database: str | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> WhatIf:
    """Find who is stranded if some nodes and relationships fail, and who takes over their load.

    Args:
        data: A Neo4j driver, or anything that `score` takes. It is not changed.
        nodes: The names of the nodes that fail.
        relationships: The relationships that fail. Each is a pair of names, or an id.
        projection: The keys of a job's projection.
        node_weight: A property that weighs the nodes, such as their number of customers.
        samples: The number of sources to sample. By default only a large graph is sampled.
        seed: The seed for that sample.
        limit: How many rises in betweenness to list.
        database: The database to use, if not the server's default.
        runtime: The threads, GPU or cluster to use, and a callback for progress.
        **file_keywords: How to read files, as for `score`.

    Returns:
        A `WhatIf`, with the stranded nodes and the rises in betweenness.

    Example:
        >>> lines = {"from": ["a", "b", "c", "c"], "to": ["b", "c", "a", "d"]}
        >>> lw.what_if(lines, nodes=["c"], projection={"direction": "undirected"}).stranded
        ['d']
    """
    source = source_of(data, database, file_keywords)
    values = {"nodes": nodes, "relationships": relationships, "node_weight": node_weight}
    values |= {"samples": samples, "seed": seed, "limit": limit}
    job = job_for_question("what_if", None, projection=projection or {}, settings=values)
    return answer_what_if(source, job, runtime or Runtime())


def new_links(
    data: Any,
    projection: Mapping[str, Any] | None = None,
    *,
    candidates: Any = None,
    hops: int | None = None,
    limit: int = 10,
    budget: float | None = None,
    node_weight: str | None = None,
    database: str | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> list[dict[str, Any]]:
    """Choose links to add, each in turn removing the most risk for its cost.

    The risk is the sum of `cut_off` over all nodes and links.

    Args:
        data: A Neo4j driver, or anything that `score` takes. It is not changed.
        projection: The keys of a job's projection.
        candidates: A file, table or list with two ends and a cost in each row.
        hops: Without `candidates`, try all pairs up to this many hops apart. The default is 3.
        limit: The most links to choose.
        budget: The most that they may cost together.
        node_weight: A property that weighs the nodes, such as their number of customers.
        database: The database to use, if not the server's default.
        runtime: The threads to use, and a callback for progress.
        **file_keywords: How to read files, as for `score`.

    Returns:
        A dict for each link, with `source`, `target`, `cost`, `risk_removed` and `risk_left`.

    Example:
        >>> lines = {"from": ["a", "b", "c"], "to": ["b", "c", "d"]}
        >>> lw.new_links(lines, {"direction": "undirected"})
        [{'source': 'a', 'target': 'd', 'cost': 3.0, 'risk_removed': 6, 'risk_left': 0}]
    """
    values: dict[str, Any] = {
        "candidates": read_candidates(candidates, file_keywords),
        "node_weight": node_weight,
    }
    values |= {"hops": hops, "limit": limit, "budget": budget}
    job = job_for_question("new_links", None, projection=projection or {}, settings=values)
    if candidates is not None and is_driver(data):
        file_keywords = {k: v for k, v in file_keywords.items() if k not in FORMAT_KEYS}
    source = source_of(data, database, file_keywords)
    return list(answer_new_links(source, job, runtime or Runtime())["chosen"])


def job_for_question(question: str, file: Path | None, **overrides: Any) -> Job:
    """Take the graph from the job file, if there is one, and any weights from its `cuts`."""
    given = {k: v for k, v in overrides.pop("settings", {}).items() if v is not None}
    job = overridden_job(file, algorithms=["cuts"], **overrides)
    return asking(job, question, job.algorithms["cuts"].model_dump() | given)


def answer_what_if(
    source: Source, job: Job, runtime: Runtime, output: Path | None = None
) -> WhatIf:
    """Run a what-if. An `output` gets a report, or each node's figures as a table or a graph."""
    if output:
        check_destination(output)
        source.check_output(output)
    if names_a_page(output):
        weight = job.algorithms["what_if"].model_dump(include={"node_weight"})
        cuts = Job(algorithms={"cuts": weight}).algorithms
        job = job.model_copy(update={"algorithms": cuts | job.algorithms})
    result = run(source, job, runtime, scored_entities(job))
    found = what_if_of(result)
    if output and names_a_page(output):
        write_report(content_of_result(result, Options(what_if=found)), output)
    elif output:
        tables = Tables.of(result, "nodes", {"": source.names()})
        result.log.warn(*write_output(tables, Stream(output=output)))
    return found


def answer_new_links(source: Source, job: Job, runtime: Runtime) -> dict[str, Any]:
    """Return the links that were `chosen`, the `risk` before, and the number of `candidates`."""
    result = run(source, job, runtime, entities=())
    return result.results_of("new_links") | {"warnings": result.log.warnings}


def read_candidates(given: Any, reading: Mapping[str, Any]) -> Sequence[Any] | None:
    """Return the rows of a file or table. The cost is in the column so titled, or the only one.

    Of the keywords on `reading` the graph's file, those on its format hold for this one too.
    """
    if given is None or (isinstance(given, list | tuple) and not paths_in(given)):
        return given
    from loopwise_connectors.files.several import joined_tables

    options = file_options(**{key: reading[key] for key in FORMAT_KEYS & reading.keys()})
    with about("candidates"):
        try:
            table = joined_tables(read_tables(given, options))
        except InputError as error:
            if error.setting not in ("source", "target"):
                raise
            raise InputError("Cannot tell the two ends. Title them 'from' and 'to'.") from None
        titles = list(table.columns)
        of_costs = [titles[column] for column in titled(titles, "cost")] or titles
        if len(of_costs) > 1:
            raise InputError("Cannot tell which column holds the costs. Give it the title 'cost'.")
        with announcing(table, RunLog().warn):
            costs = [table.weights(title, None).numbers.tolist() for title in of_costs]
            table.taken += [f"{title!r} as the candidates' cost" for title in of_costs]
    ends = [[table.names[node] for node in e.tolist()] for e in (table.sources, table.targets)]
    return list(zip(*ends, *costs, strict=True))
