"""`Job`: what to read, what to compute, and where the scores go."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializeAsAny, ValidationError, field_validator, model_validator

from loopwise.jobs.algorithm import ENTITIES
from loopwise.jobs.registry import ALGORITHMS, QUESTIONS, askable, kinds
from loopwise.jobs.time_settings import TimeSettings
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.names import Name, Names
from loopwise_connectors.database.projection import Projection, Via
from loopwise_connectors.files.streams.decoding import read_settings
from loopwise_connectors.settings import Flag, Model
from loopwise_connectors.values.rates import is_path

DEFAULT_PREFIX = "lw_"


class Stream(Model):
    """Where mode `stream` puts its table. Without `output`, it stays in the summary."""

    output: Annotated[
        Path | None,
        Flag(
            "Write the table to this file, and not to standard output. An ending .graphml or "
            ".gexf gives the whole graph with its scores.",
            "FILE",
            "-o --output",
        ),
    ] = None
    format: Annotated[
        Literal["csv", "jsonl", "parquet"] | None,
        Flag(
            "Write the table as csv, jsonl or parquet. By default the file's ending decides.",
            names="--format",
        ),
    ] = None
    # By default it is the nodes, unless only relationships get scores.
    table: Annotated[
        str | None,
        Flag(
            "Give a row for each of the nodes, the relationships, or the findings of this kind.",
            names="--table",
        ),
        Flag("Give a row for each edge.", names="--edges", sets=("relationships",)),
    ] = None
    keys: Names = []

    @field_validator("table")
    @classmethod
    def _is_a_table(cls, given: str | None) -> str | None:
        known = [*ENTITIES, *(kind.plural for kind in kinds().values())]
        if given == "edges":
            return "relationships"
        if given is not None and given not in known:
            raise ValueError(f"there is no table {given!r}. {suggestion(given, known)}")
        return given


class Write(Model):
    """How mode `write` may write less. By default, every run writes every score."""

    top: Annotated[
        int | None,
        Field(ge=1, lt=2**63),
        Flag("Store only the N highest of each score, with ties."),
    ] = None
    tolerance: Annotated[
        float | None,
        Field(ge=0),
        Flag("Leave a stored score that moved by no more than this share, such as 0.05.", "SHARE"),
    ] = None


class Job(Model):
    """The description of a job. It takes the keys of a job file as keywords.

    `algorithms` is a list of names, or a mapping from each name to its settings. The manual's page
    on jobs describes all the keys.

    Example:
        >>> job = lw.Job(algorithms={"betweenness": {"samples": 500}}, projection={"nodes": "Bank"})
        >>> job.prefix
        'lw_'
    """

    version: Literal[1] = 1
    algorithms: Annotated[dict[str, SerializeAsAny[Model]], Field(min_length=1)]
    projection: Projection = Projection()
    prefix: Annotated[Name, Flag("Begin the name of every property with this.", "TEXT")] = (
        DEFAULT_PREFIX
    )
    mode: Annotated[
        Literal["write", "stream", "stats", "estimate"],
        Flag(
            "Choose 'write' to store the scores, 'stream' for a table, 'stats' for graph-wide "
            "results, or 'estimate' for the memory and time."
        ),
    ] = "write"
    stream: Stream = Stream()
    write: Write = Write()
    database: str | None = None
    damage: Annotated[
        bool, Flag("Also measure how the graph falls apart as its top scorers are removed.")
    ] = False
    indexes: Annotated[
        bool, Flag("Create range indexes on the scores, and on the time if there is a span.")
    ] = False
    if_changed: Annotated[
        bool, Flag("Skip the work if graph and settings are as they were last time.")
    ] = False
    keep_runs: int = Field(20, ge=1)
    keep_days: Annotated[
        int,
        Field(ge=0, le=36_500),
        Flag("Keep a case that the job no longer finds for this many days."),
    ] = 90
    lease_seconds: float = Field(30, ge=1, le=86_400)
    max_memory_gb: float | None = Field(None, gt=0)
    backend: Annotated[
        Literal["cpu", "gpu"], Flag("Compute on the 'cpu', or on the 'gpu' with CuPy.")
    ] = "cpu"
    scheduler: Annotated[
        str | None, Flag("Compute on the Dask cluster whose scheduler has this address.", "ADDRESS")
    ] = None
    threads: Annotated[
        int | None,
        Field(ge=1, le=1024),
        Flag("Compute with this many threads. By default all cores are used."),
    ] = None

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise _input_error(error) from None

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **overrides: Any) -> Self:
        """Read a job from a TOML file.

        Args:
            path: The file. A relative path inside it starts from the file's folder.
            **overrides: Keys that replace those of the file.

        Returns:
            The `Job`.

        Example:
            >>> lw.Job.from_file("docs/examples/nightly.toml", prefix="trial_").prefix
            'trial_'
        """
        return cls(**merge(read_job_file(Path(path)), overrides))

    @model_validator(mode="after")
    def _with_times_of_projection(self) -> Self:
        """Copy the projection's time keys into the algorithms that have them as aliases."""
        of_projection = {key: getattr(self.projection, key) for key in TimeSettings.model_fields}
        given = {key: value for key, value in of_projection.items() if value}
        for name, settings in self.algorithms.items():
            if not isinstance(settings, TimeSettings):
                continue
            for key, value in given.items():
                if getattr(settings, key) not in (None, value):
                    raise _Described(
                        InputError(f"projection.{key} and {name}.{key} differ. Keep one of them.")
                    )
            self.algorithms[name] = settings.model_copy(update=given)
        return self

    @field_validator("algorithms", mode="before")
    @classmethod
    def _with_settings(cls, given: Any) -> dict[str, Model]:
        settings = {}
        for name, values in as_settings(given).items():
            if name.replace("-", "_") in QUESTIONS:
                command = name.replace("_", "-")
                raise ValueError(f"no job stores {name}. Ask it with `loopwise {command}`")
            if name not in ALGORITHMS:
                raise ValueError(f"there is no algorithm {name!r}. {suggestion(name, ALGORITHMS)}")
            try:
                settings[name] = ALGORITHMS[name].settings.model_validate(values)
            except ValidationError as error:
                raise _Described(_input_error(error, name)) from None
        return {name: settings[name] for name in ALGORITHMS if name in settings}


def asking(job: Job, question: str, values: Mapping[str, Any]) -> Job:
    """Return a job that asks one of the registry's questions about the same graph."""
    try:
        settings = QUESTIONS[question].settings.model_validate(values)
    except ValidationError as error:
        raise _input_error(error, question) from None
    return job.model_copy(
        update={"algorithms": {question: settings}, "mode": "stream", "damage": False}
    )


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
    if isinstance(projection := keys.get("projection"), dict) and is_path(projection.get("rates")):
        projection["rates"] = path.parent / Path(projection["rates"]).expanduser()
    return keys


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in overrides.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both_tables else value
    return merged


def nested(path: Sequence[str], value: Any) -> dict[str, Any]:
    """Return the keys that set one value, such as {"write": {"top": 10}}."""
    for part in reversed(path):
        value = {part: value}
    return dict(value)


class _Described(ValueError):
    """A wrapper that carries an `InputError`, which already names its key, out of a validator."""


def _input_error(error: ValidationError, algorithm: str | None = None) -> InputError:
    """Describe the first mistake in one line. A value is never repeated: it might be a password."""
    problems = error.errors()
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    cause = problem.get("ctx", {}).get("error")
    if isinstance(cause, _Described):
        described: InputError = cause.args[0]
        return described
    path = [str(part) for part in problem["loc"]]
    tables = [algorithm] if algorithm in QUESTIONS else ["algorithms", algorithm]
    key = ".".join([*map(str, tables), *path] if algorithm else path)
    if problem["type"] == "extra_forbidden":
        return InputError(f"{key}: {_about_unknown_key(path, algorithm)}")
    if key == "algorithms" and problem["type"] in ("missing", "too_short"):
        return InputError(f"{setting(key)}: name at least one of {', '.join(ALGORITHMS)}.")
    said = problem["msg"].removeprefix("Value error, ")
    message = cause.message if isinstance(cause, InputError) else said
    return InputError(f"{setting(key)}: ", message, "" if message.endswith((".", "?")) else ".")


def _about_unknown_key(path: list[str], algorithm: str | None) -> str:
    """Say where the key belongs, or which one may be meant."""
    if path in (["projection", "source"], ["projection", "target"]):
        return "a table's ends are not part of a job. Pass them to lw.score, as source=."
    tables: dict[str, type[Model]] = {"projection": Projection, "stream": Stream, "write": Write}
    homes = {f"under [{name}]": table for name, table in tables.items()} | {"above all tables": Job}
    homes |= {f"under [algorithms.{name}]": each.settings for name, each in ALGORITHMS.items()}
    if fitting := [home for home, table in homes.items() if path[-1] in table.model_fields]:
        return f"this key belongs {' or '.join(fitting)}."
    model = askable()[algorithm].settings if algorithm else tables.get(path[0], Job)
    model = Via if path[:-1] == ["projection", "via"] else model
    return f"no such key. {suggestion(path[-1], model.model_fields)}"
