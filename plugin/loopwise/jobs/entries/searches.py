"""What the algorithms that search shortest paths have in common."""

from typing import Annotated

from pydantic import Field

from loopwise.jobs.algorithm import Cost, Size
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.settings import Flag, Model

# Thread-seconds for one source and one node or arc, from the benchmarks' slower graphs.
_VECTOR_SECONDS = 2e-9
_WEIGHTED_SECONDS = 25e-9
_SEARCH_BYTES_PER_NODE = 260
_SEARCH_BYTES_PER_ARC = 16
_LAYOUT_BYTES_PER_ARC = 28
# With this many weighted sources for each thread, sweeps on a hierarchy take over. They are quicker
# still on a graph with as few arcs for each node as roads have.
_SWEPT_SOURCES = 500
_ROAD_DEGREE = 3.5
_SWEEP_SECONDS = 4e-9
_ROAD_SWEEP_SECONDS = 1e-9
_HIERARCHY_BYTES_PER_ARC = 600


Seed = Annotated[
    int, Field(ge=0), Flag("Seed all sampling with this number, so that a run can be repeated.")
]


class Sampled(Model):
    samples: Annotated[
        int | None, Field(ge=1), Flag("Estimate the scores from this many sampled sources.")
    ] = None
    seed: Seed = 0


def search_cost(
    name: str, size: Size, settings: Sampled, population: int, passes: float = 1
) -> Cost:
    sources = min(settings.samples or population, population)
    per_step = _WEIGHTED_SECONDS if size.weighted else _VECTOR_SECONDS
    per_thread = _SEARCH_BYTES_PER_NODE * size.nodes + _SEARCH_BYTES_PER_ARC * size.arcs
    return Cost(
        bytes=_LAYOUT_BYTES_PER_ARC * size.arcs + size.threads * per_thread,
        seconds=passes * sources * (size.nodes + size.arcs) * per_step / size.threads,
        cheaper=Message(f"Set {setting(f'{name}.samples', 1000)} for an estimate."),
    )


def betweenness_cost(
    name: str, size: Size, settings: Sampled, population: int, passes: float = 1
) -> Cost:
    """Return the cost of searches between nodes, which may use a hierarchy."""
    cost = search_cost(name, size, settings, population, passes)
    sources = min(settings.samples or population, population)
    if not size.weighted or sources < _SWEPT_SOURCES * size.threads:
        return cost
    per_step = _ROAD_SWEEP_SECONDS if size.arcs <= _ROAD_DEGREE * size.nodes else _SWEEP_SECONDS
    if sources < population:
        # Sampled sources lie far apart, and their errors need each one's own part.
        per_step += _SWEEP_SECONDS
    return cost._replace(
        seconds=cost.seconds * per_step / _WEIGHTED_SECONDS,
        optional_bytes=_HIERARCHY_BYTES_PER_ARC * size.arcs,
    )


def sampling_note(name: str, samples: int | None) -> list[str]:
    return [f"{name} is an estimate from {samples:,} sampled sources."] if samples else []
