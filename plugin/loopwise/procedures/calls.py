"""What each procedure returns. Procedures.java makes rows of it."""

from collections.abc import Mapping, Sequence
from typing import Any

from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.job import Job, check_algorithms, steps
from loopwise.jobs.registry import ALGORITHMS
from loopwise.jobs.scores import Scores
from loopwise.procedures.caller import Caller
from loopwise.procedures.config import defaults, in_terms_of_config, job_of
from loopwise.procedures.memory import reserved_memory
from loopwise.procedures.reading import read_details, read_graph
from loopwise.run.estimates import size_of, warn_ahead
from loopwise.run.hardware import runtime_for
from loopwise.run.scoring import compute_scores
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError


def result_of(
    procedure: str, algorithm: str, config: Mapping[str, Any], caller: Caller
) -> dict[str, Any]:
    if procedure == "list":
        return {"rows": [_described(name) for name in ALGORITHMS]}
    job = job_of(algorithm, config)
    check_algorithms(job)
    if procedure == "stats":
        scores = _scores(caller, job, config, ENTITIES)
        return {"results": scores.results, "warnings": [*map(in_terms_of_config, scores.warnings)]}
    if procedure == "rings":
        return {"rows": _rings(_scores(caller, job, config, ()))}
    entity: Entity = "nodes" if procedure == "nodes" else "relationships"
    main = _main_score(job, entity)
    return {"main": main, "columns": _scores(caller, job, config, [entity]).columns[entity]}


def _scores(
    caller: Caller, job: Job, config: Mapping[str, Any], entities: Sequence[Entity]
) -> Scores:
    size = size_of(job, Runtime(threads=job.threads), caller.n_nodes, caller.n_relationships, {})
    with runtime_for(job, Runtime()) as runtime, reserved_memory(caller, job, size):
        graph, details = read_graph(caller, job.projection), read_details(caller, job, config)
        counts = {setting: len(nodes) for setting, nodes in details.chosen.items()}
        ahead = warn_ahead(job, size._replace(edges=graph.n_edges, chosen=counts))
        scores = compute_scores(graph, job, runtime, entities, details)
    scores.warnings[:0] = ahead
    if not graph.n_edges:
        scores.warnings.append("The graph has no edges. Check the query's MATCH.")
    return scores


def _main_score(job: Job, entity: Entity) -> str:
    """The first that the registry names."""
    ((algorithm, settings),) = steps(job)
    for each in (each for each in algorithm.written(settings, entity) if each.is_score):
        return each.name
    is_turned_off = any(each.on == entity and each.is_score for each in algorithm.properties)
    (other,) = set(ENTITIES) - {entity}
    raise InputError(
        f"{algorithm.name} gives no scores to {entity}{' with this config' * is_turned_off}. "
        f"Call loopwise.{other}, or loopwise.stats."
    )


def _rings(scores: Scores) -> list[dict[str, Any]]:
    shown = ("nodes", "edges", "surprise", "reason", "id")
    return [
        {"rank": rank} | {name: getattr(ring, name) for name in shown}
        for rank, ring in enumerate(scores.rings["rings"], 1)
    ]


def _described(name: str) -> dict[str, Any]:
    properties = ALGORITHMS[name].properties
    meanings = {on: {p.name: p.meaning for p in properties if p.on == on} for on in ENTITIES}
    return {"name": name, "settings": defaults(name), **{str(on): meanings[on] for on in ENTITIES}}
