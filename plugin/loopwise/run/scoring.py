"""Run a job's algorithms on a graph, wherever it came from, and rank the scores."""

from collections.abc import Mapping, Sequence

import numpy as np

from loopwise.jobs.algorithm import Context, Details, Entity, rank_of
from loopwise.jobs.job import Job, steps
from loopwise.jobs.registry import scores_on
from loopwise.jobs.scores import Scores
from loopwise_algorithms.arrays import Array, Ints
from loopwise_algorithms.compute.runtime import Runtime, noting_places, report
from loopwise_algorithms.damage.curves import damage_at_random, damage_by_score
from loopwise_algorithms.graph.graph import Graph

PERCENTILES = (0, 50, 75, 90, 95, 99, 100)


def compute_scores(
    graph: Graph,
    job: Job,
    runtime: Runtime,
    entities: Sequence[Entity],
    details: Details | None = None,
) -> Scores:
    runtime, places = noting_places(runtime)
    scores, context = Scores(), Context(graph, runtime, entities, details or Details())
    scores.warn(*context.details.warnings)
    for algorithm, settings in steps(job):
        output = algorithm.compute(context, settings)
        scores.warn(*output.warnings)
        scores.stored_on[algorithm.name] = output.stored_on
        if output.rings is not None:
            scores.rings[algorithm.name] = output.rings
        for name, value in output.results.items():
            if value is not None:
                scores.results[f"{algorithm.name}_{name}"] = np.asarray(value).tolist()
        for entity in entities:
            columns = scores.columns[entity]
            for each in algorithm.written(settings, entity):
                if (values := getattr(output, entity)[each.name]) is None:
                    continue
                columns[each.name] = values
                if each.is_score:
                    columns[rank_of(each.name)] = ranks(values, each.resolution)
                if each.is_score and len(values):
                    spread = np.percentile(values, PERCENTILES).tolist()
                    scores.results[f"{entity}_{each.name}_percentiles"] = spread
    scores.results["ran_on"] = list(places)
    if job.damage:
        for entity in entities:
            scores.results |= _damage_curves(graph, entity, scores.columns[entity], runtime)
    return scores


def _damage_curves(
    graph: Graph, entity: Entity, columns: Mapping[str, Array], runtime: Runtime
) -> dict[str, list[float]]:
    """Index i is the damage once i per cent have been removed."""
    of_edges, curves = entity == "relationships", {}
    names = [name for name in scores_on(entity) if name in columns]
    for done, name in enumerate([*names, "random"] if names else []):
        report(runtime, "damage curves", done, len(names) + 1)
        if name in columns:
            curve = damage_by_score(graph, -columns[rank_of(name)], of_edges)
        else:
            curve = damage_at_random(graph, of_edges)
        removed = np.linspace(0, len(curve) - 1, 101).round().astype(np.int64)
        curves[f"{entity}_{name}_damage"] = curve[removed].tolist()
    return curves


def ranks(scores: Array, resolution: float) -> Ints:
    """1 for the highest. Ties share the best of their places, though rounding may part them."""
    order = np.argsort(-scores)
    ordered = scores[order]
    places = np.arange(1, len(scores) + 1)
    noise = resolution * ordered[:-1] if scores.dtype.kind == "f" else 0
    places[1:][ordered[:-1] - ordered[1:] <= noise] = 0
    ranked = np.empty(len(scores), np.int64)
    ranked[order] = np.maximum.accumulate(places)
    return ranked
