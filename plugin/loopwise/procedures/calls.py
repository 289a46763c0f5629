"""What each procedure returns. The Java makes rows of it."""

from collections.abc import Mapping
from typing import Any

from loopwise.findings.finding import Finding
from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.job import Job
from loopwise.jobs.plan import steps
from loopwise.jobs.registry import ALGORITHMS, kinds
from loopwise.procedures.caller import Caller
from loopwise.procedures.config import as_config_key, defaults, job_of
from loopwise.procedures.transaction import TransactionSource
from loopwise.run.driver import run
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import worded


def result_of(
    procedure: str, algorithm: str, config: Mapping[str, Any], caller: Caller
) -> dict[str, Any]:
    if procedure == "list":
        return {"rows": [_described(name) for name in ALGORITHMS]}
    algorithm = algorithm and algorithm.replace("-", "_")  # as the commands are spelt
    job, source = job_of(algorithm, config), TransactionSource(caller, config)
    if procedure == "stats":
        result = run(source, job, Runtime(), ENTITIES)
        warnings = [worded(warning, as_config_key) for warning in result.log.warnings]
        graph = result.data.graph
        sizes = {"nodes": graph.n_nodes, "relationships": len(graph.sources)}
        return {"results": result.results, "warnings": warnings, **sizes}
    if procedure == "findings":
        if algorithm not in kinds():
            raise InputError(
                f"{algorithm} gives scores and no findings. Call loopwise.nodes, or choose from "
                f"{', '.join(kinds())}."
            )
        findings = run(source, job, Runtime(), ()).by_algorithm[algorithm].findings
        return {"rows": [_as_row(each, source) for each in findings], "time": source.request.time}
    entity: Entity = "nodes" if procedure == "nodes" else "relationships"
    main = _main_score(job, entity)
    columns = run(source, job, Runtime(), [entity]).columns(entity)
    return {"main": main, "columns": columns, "places": source.positions(entity)}


def _main_score(job: Job, entity: Entity) -> str:
    """Return the first score that the registry names."""
    ((algorithm, settings),) = steps(job)
    if scores := [each.name for each in algorithm.written(settings, entity) if each.is_score]:
        return scores[0]
    is_turned_off = any(each.on == entity and each.is_score for each in algorithm.properties)
    (other,) = set(ENTITIES) - {entity}
    raise InputError(
        f"{algorithm.name} gives no scores to "
        f"{entity}{' with this config' if is_turned_off else ''}. Call "
        f"loopwise.{'findings' if algorithm.finds else other}, or loopwise.stats."
    )


def _as_row(finding: Finding, source: TransactionSource) -> dict[str, Any]:
    """Convert a finding to a row. Nodes and relationships become their positions in the call."""
    values = {name: finding.values.get(name) for name in finding.kind.values}
    if finding.by_step("payer_account"):
        values["owners"] = finding.names
    return {
        "kind": finding.kind.name,
        **{name: getattr(finding, name) for name in ("id", "rank", "score", "reason")},
        "nodes": source.positions("nodes", [node.number or 0 for node in finding.nodes]),
        "edges": source.positions("relationships", finding.by_step("edge") or ()),
        **{f"{field}s": finding.by_step(field) for field in ("payer", "payee", "amount")},
        "values": values | finding.details(),
    }


def _described(name: str) -> dict[str, Any]:
    properties = ALGORITHMS[name].properties
    meanings = {on: {p.name: p.meaning for p in properties if p.on == on} for on in ENTITIES}
    return {"name": name, "settings": defaults(name), **{str(on): meanings[on] for on in ENTITIES}}
