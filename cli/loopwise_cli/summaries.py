"""What `loopwise enrich` prints when a job has ended."""

import shlex
from typing import TYPE_CHECKING, Any

from loopwise.findings.finding import Kind
from loopwise.findings.timing import counted
from loopwise.jobs.algorithm import ENTITIES
from loopwise.jobs.job import DEFAULT_PREFIX, Job
from loopwise.jobs.plan import steps
from loopwise.jobs.registry import kinds
from loopwise_cli.display import print_rows

if TYPE_CHECKING:
    from loopwise.api.summary import Summary

_TOP_QUERIES = {"nodes": "top", "relationships": "top-relationships"}


def print_summary(summary: "Summary") -> None:
    size = f"{summary.nodes:,} nodes and {summary.relationships:,} relationships"
    if needs := summary.estimate:
        verdict = "fits" if needs.fits else "does not fit"
        room = f"{needs.available_gb:.2f} GB"
        print(f"{size}: about {needs.memory_gb:.2f} GB, which {verdict} in {room}.")
        stages = {"read": needs.read_seconds, **needs.compute_seconds, "write": needs.write_seconds}
        print_rows([{"stage": name, "rough seconds": round(s, 1)} for name, s in stages.items()])
    elif summary.status == "unchanged":
        print(f"Nothing has changed since run {summary.run_id}: {size}.")
    else:
        read, scored = summary.read_seconds, summary.compute_seconds
        print(f"Read {size} in {read:.1f} s, and scored them in {scored:.1f} s.")
    if summary.status == "finished" and summary.mode == "write":
        print(
            f"Run {summary.run_id} wrote to {summary.nodes_written:,} nodes and "
            f"{summary.relationships_written:,} relationships in {summary.write_seconds:.1f} s."
        )
    if summary.mode == "stats":
        print_rows([{"result": name, "value": value} for name, value in summary.results.items()])


def print_outcome(summary: "Summary", job: Job, connection_flags: list[str]) -> None:
    """Say what a run that writes has found and kept, and what to type next."""
    queries, results = [], summary.results
    for name, kind in kinds().items():
        if name in job.algorithms:
            queries.append(kind.plural)
        if f"{name}_listed" in results:
            print(_found(kind, results[f"{name}_total"], results[f"{name}_listed"]))
    if "cuts" in job.algorithms:
        queries.append("single-points")
    if "cuts_nodes" in results:
        points = counted(results["cuts_nodes"], "node"), counted(results["cuts_links"], "link")
        print(f"Found {' and '.join(points)} whose failure alone cuts something off.")
    if summary.status == "finished" and "cases" in job.algorithms:
        print(_on_new_cases(summary.new_cases))
    leaves_old_scores = summary.status == "unchanged" or job.write.tolerance is not None
    for entity in ENTITIES:
        written = (
            each for entry, settings in steps(job) for each in entry.written(settings, entity)
        )
        scores = [each.name for each in written if each.is_score]
        if scores and (leaves_old_scores or getattr(summary, f"{entity}_written")):
            print(f"Kept on the {entity}: {', '.join(job.prefix + score for score in scores)}.")
            queries = queries or [f"{_TOP_QUERIES[entity]} --score {scores[0]}"]
    flags = connection_flags + ([] if job.prefix == DEFAULT_PREFIX else ["--prefix", job.prefix])
    print("Next, type:")
    for command in [*(f"query {query}" for query in queries), "report"]:
        print(f"  loopwise {command} {shlex.join(flags)}".rstrip())


def _found(kind: Kind, total: int, kept: int) -> str:
    if not total:
        return f"Found no {kind.plural}. Looser rules may find some."
    if total == 1:
        return f"Found 1 {kind.name}, and kept it as (:{kind.label})."
    which = "them all" if kept == total else f"the {kept:,} {kind.best}"
    return f"Found {total:,} {kind.plural}, and kept {which} as (:{kind.label})."


def _on_new_cases(new: list[dict[str, Any]]) -> str:
    n_back = sum(case["came_back"] is not None for case in new)
    back = f", and {n_back:,} came back after a decision" if n_back else ""
    return f"New in the queue: {counted(len(new) - n_back, 'case')}{back}."
