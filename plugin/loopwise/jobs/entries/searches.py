"""What the algorithms that search shortest paths have in common."""

from typing import Annotated

from pydantic import Field

from loopwise.jobs.algorithm import Cost, Size
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.settings import Flag, Model

# Thread-seconds for one source and one node or arc, from the benchmarks' slower graphs.
_VECTOR_SECONDS, _WEIGHTED_SECONDS = 2e-9, 25e-9
_SEARCH_BYTES_PER_NODE, _SEARCH_BYTES_PER_ARC = 260, 16
_LAYOUT_BYTES_PER_ARC = 28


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


def sampling_note(name: str, samples: int | None) -> list[str]:
    return [f"{name} is an estimate from {samples:,} sampled sources."] if samples else []
