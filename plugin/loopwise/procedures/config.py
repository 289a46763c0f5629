"""A call's config as a job. Only the settings that are listed here get through."""

from collections.abc import Mapping
from typing import Any

from loopwise.jobs.job import Job, Stream, Write, asking
from loopwise.jobs.registry import ALGORITHMS, QUESTIONS, askable
from loopwise.procedures.transaction import TransactionSource
from loopwise_algorithms.compute.runtime import Runtime, thread_count
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_connectors.database.cypher import literal
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Model

# Beside the algorithm's own. None of them names anything outside the computation.
_OF_PROJECTION = TransactionSource.projection_keys
_OF_JOB = ("damage", "threads", "max_memory_gb")

_IN_GDS = {
    "relationshipWeightProperty": "cost for distances, amount for money, or else strength",
    "orientation": "direction: 'directed', 'reversed' or 'undirected'",
    "samplingSize": "samples",
    "samplingSeed": "seed",
    "concurrency": "threads",
}


def defaults(algorithm: str) -> dict[str, Any]:
    """Return the default of every setting that a call may give."""
    tables: list[tuple[type[Model], Any]] = [
        (askable()[algorithm].settings, askable()[algorithm].settings.model_fields),
        (Projection, _OF_PROJECTION),
        (Job, [name for name in _OF_JOB if name != "damage" or algorithm in ALGORITHMS]),
    ]
    return {name: model.model_fields[name].default for model, names in tables for name in names}


def job_of(algorithm: str, config: Mapping[str, Any]) -> Job:
    """Build a job from a call's config. A null counts as left out, and threads are capped."""
    if algorithm not in askable():
        raise InputError(f"There is no algorithm {algorithm!r}. {suggestion(algorithm, askable())}")
    allowed = defaults(algorithm)
    for name, value in config.items():
        if name not in allowed:
            raise InputError(
                f"A call of {algorithm} has no setting {name!r}. {_hint(name, allowed)}"
            )
        # A query must not make the server open a file.
        if name == "rates" and not isinstance(value, Mapping | None):
            raise InputError("In a call, rates is a map, as in {EUR: 1, USD: 0.92}.")
        if isinstance(value, list) and None in value:
            raise InputError(f"{name} holds null. Make the list with collect(), which drops nulls.")

    def given(names: Any) -> dict[str, Any]:
        return {name: config[name] for name in names if config.get(name) is not None}

    settings = given(askable()[algorithm].settings.model_fields)
    keys = {"projection": given(_OF_PROJECTION), **given(_OF_JOB)}
    if algorithm in QUESTIONS:
        job = asking(Job(algorithms="cuts", **keys), algorithm, settings)
    else:
        job = Job(algorithms={algorithm: settings}, **keys)
    cores = thread_count(Runtime())
    return job.model_copy(update={"threads": min(job.threads or cores, cores)})


def _hint(name: str, allowed: Mapping[str, Any]) -> str:
    if name in _IN_GDS:
        return f"In Loopwise it is {_IN_GDS[name]}."
    if name in ("projection", "algorithms", *askable()):
        return "Put its settings straight into the config, as in {amount: 'eur'}."
    if name in Projection.model_fields:
        return "Choose the relationships in the query's own MATCH."
    if any(name in model.model_fields for model in (Job, Stream, Write)):
        return "It is for jobs only; run one with `loopwise enrich`."
    return suggestion(name, allowed)


def as_config_key(name: str, value: Any) -> str:
    """Word a setting for a call, whose config has no tables."""
    tables = {"algorithms", "projection", *askable()}
    key = ".".join(part for part in name.split(".") if part not in tables)
    if value is not None:
        return f"{key}: {repr(value) if isinstance(value, str) else literal(value)}"
    is_key_at_fault = name.startswith(("algorithms.", "projection"))
    return f"config.{key}".removesuffix(".") if is_key_at_fault else key
