"""`Job`: what to read, what to compute, and where the scores go."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializeAsAny, ValidationError, field_validator

from loopwise.jobs.algorithm import ENTITIES, Algorithm, Entity
from loopwise.jobs.entries.rings.entry import RingsSettings
from loopwise.jobs.registry import ALGORITHMS
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_connectors.database.projection import Model, Name, Names, Projection, Via
from loopwise_connectors.files.streams.decoding import read_settings
from loopwise_connectors.values.dates import DateOrder


class Stream(Model):
    """Where mode `stream` puts its table. Without `output`, it stays in the summary."""

    output: Path | None = None
    format: Literal["csv", "jsonl", "parquet"] | None = None
    table: Entity | None = None  # nodes, unless only relationships get scores
    keys: Names = Field(default_factory=list)


class Write(Model):
    """How mode `write` may write less. By default, every run writes every score."""

    top: int | None = Field(default=None, ge=1, lt=2**63)  # of each score, with ties
    tolerance: float | None = Field(default=None, ge=0)  # the relative change that is not written


class Job(Model):
    """The keys of a job file. `algorithms` is a list of names, or maps each to its settings.

    >>> Job(algorithms={"betweenness": {"samples": 500}}, projection={"nodes": "Account"}).prefix
    'lw_'
    """

    version: Literal[1] = 1
    algorithms: Annotated[dict[str, SerializeAsAny[Model]], Field(min_length=1)]
    projection: Projection = Projection()
    prefix: Name = "lw_"
    mode: Literal["write", "stream", "stats", "estimate"] = "write"
    stream: Stream = Stream()
    write: Write = Write()
    database: str | None = None
    damage: bool = False
    indexes: bool = False
    if_changed: bool = False
    keep_runs: int = Field(20, ge=1)
    lease_seconds: float = Field(30, ge=1, le=86_400)
    max_memory_gb: float | None = Field(None, gt=0)
    backend: Literal["cpu", "gpu"] = "cpu"
    scheduler: str | None = None
    threads: int | None = Field(None, ge=1, le=1024)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(_describe(error)) from None

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **overrides: Any) -> Self:
        """A job from TOML. A relative output path counts from the file's folder."""
        return cls(**merge(read_job_file(Path(path)), overrides))

    @field_validator("algorithms", mode="before")
    @classmethod
    def _with_settings(cls, given: Any) -> dict[str, Model]:
        settings = {}
        for name, values in as_settings(given).items():
            if name not in ALGORITHMS:
                raise ValueError(f"there is no algorithm {name!r}. {suggestion(name, ALGORITHMS)}")
            try:
                settings[name] = ALGORITHMS[name].settings.model_validate(values)
            except ValidationError as error:
                raise _Described(_describe(error, name)) from None
        return {name: settings[name] for name in ALGORITHMS if name in settings}


def steps(job: Job) -> Iterator[tuple[Algorithm[Any], Model]]:
    return ((ALGORITHMS[name], settings) for name, settings in job.algorithms.items())


def check_algorithms(job: Job) -> None:
    """Refuse a projection that one of them cannot work on, before anything is read."""
    for algorithm, settings in steps(job):
        algorithm.check(job.projection, settings)


def time_property(job: Job) -> str | None:
    return next(
        filter(None, (algorithm.time(settings) for algorithm, settings in steps(job))), None
    )


def node_choices(job: Job) -> dict[str, list[str]]:
    """By a key such as `betweenness.sources`."""
    return {
        f"{algorithm.name}.{setting}": choice
        for algorithm, settings in steps(job)
        for setting in algorithm.choices
        if (choice := getattr(settings, setting))
    }


def ring_settings(job: Job) -> RingsSettings:
    settings = job.algorithms["rings"]
    assert isinstance(settings, RingsSettings)
    return settings


def date_order(job: Job) -> DateOrder | None:
    orders = (getattr(settings, "date_order", None) for _, settings in steps(job))
    return next(filter(None, orders), None)


def scores_anything_on(job: Job, entity: Entity) -> bool:
    return any(algorithm.written(settings, entity) for algorithm, settings in steps(job))


def holder_of(job: Job, entity: Entity) -> Entity:
    """What holds its scores in the database."""
    return "nodes" if job.projection.via else entity


def streamed_entity(job: Job) -> Entity:
    entity = job.stream.table or ("nodes" if scores_anything_on(job, "nodes") else "relationships")
    if not scores_anything_on(job, entity):
        raise InputError(f"This job gives no scores to {entity}. Ask for the other table.")
    return entity


def tabled_entities(job: Job) -> list[Entity]:
    """The streamed one comes first, and alone if the job names it."""
    first = streamed_entity(job)
    others = (entity for entity in ENTITIES if entity != first and scores_anything_on(job, entity))
    return [first] if job.stream.table else [first, *others]


def with_one_table(job: Job) -> Job:
    """For the command line, which prints one, and need not compute the other."""
    stream = job.stream.model_copy(update={"table": streamed_entity(job)})
    return job.model_copy(update={"stream": stream})


def checked_projection(keys: Mapping[str, Any]) -> Projection:
    return Job(algorithms=list(ALGORITHMS), projection=keys).projection


def as_settings(algorithms: Any) -> dict[str, Any]:
    if isinstance(algorithms, Mapping):
        return {str(name): settings for name, settings in algorithms.items()}
    names = algorithms if isinstance(algorithms, list | tuple) else [algorithms]
    return {str(name): {} for name in names}


def read_job_file(path: Path) -> dict[str, Any]:
    try:
        keys = tomllib.loads(read_settings(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    if isinstance(stream := keys.get("stream"), dict) and isinstance(stream.get("output"), str):
        stream["output"] = path.parent / Path(stream["output"]).expanduser()
    return keys


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in overrides.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both_tables else value
    return merged


class _Described(ValueError):
    """Already names its key."""


def _describe(error: ValidationError, algorithm: str | None = None) -> str:
    """One line for the first mistake. A value is never repeated: it might be a password."""
    problems = error.errors()
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    if isinstance(cause := problem.get("ctx", {}).get("error"), _Described):
        return str(cause)
    path = [str(part) for part in problem["loc"]]
    key = ".".join(["algorithms", algorithm, *path] if algorithm else path)
    if key == "algorithms" and problem["type"] in ("missing", "too_short"):
        return f"algorithms: name at least one (-a NAME) of {', '.join(ALGORITHMS)}."
    if problem["type"] != "extra_forbidden":
        message = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {message}{'' if message.endswith(('.', '?')) else '.'}"
    tables: dict[str, type[Model]] = {"projection": Projection, "stream": Stream, "write": Write}
    model = ALGORITHMS[algorithm].settings if algorithm else tables.get(path[0], Job)
    model = Via if path[:-1] == ["projection", "via"] else model
    homes = {f"under [{name}]": table for name, table in tables.items()} | {"above all tables": Job}
    if key in ("projection.source", "projection.target"):
        return f"{key}: a table's ends are no part of a job. Pass them to lw.score, as source=."
    if path[-1] in ("time", "window"):
        return f"{key}: this key belongs under [algorithms.rings]."
    for home, table in homes.items():
        if path[-1] in table.model_fields:
            return f"{key}: this key belongs {home}."
    return f"{key}: no such key. {suggestion(path[-1], model.model_fields)}"
