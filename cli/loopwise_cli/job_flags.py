"""Flags that stand for the keys of a job, and override those of a job file."""

import functools
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, get_args

from loopwise.jobs.job import Job, as_settings, merge, read_job_file
from loopwise.jobs.registry import ALGORITHMS
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.times import TimeUnit
from loopwise_cli.options import DATE_ORDER_HELP, flag

_graph = functools.partial(flag, panel="Graph")
_algorithm = functools.partial(flag, panel="Algorithms")
_ring = functools.partial(flag, panel="Rings")
_table = functools.partial(flag, panel="Table of scores")


def given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value != []}


@dataclass
class SubgraphFlags:
    nodes: Annotated[
        list[str] | None, _graph(help="A label to include; repeatable.", metavar="LABEL")
    ] = None
    exclude_nodes: Annotated[
        list[str] | None, _graph(help="A label to leave out; repeatable.", metavar="LABEL")
    ] = None
    relationships: Annotated[
        list[str] | None, _graph(help="A type to include; repeatable.", metavar="TYPE")
    ] = None
    node_filter: Annotated[list[str] | None, _graph(help="Such as \"country = 'NL'\".")] = None
    relationship_filter: Annotated[list[str] | None, _graph(help='Such as "amount > 0".')] = None
    key: Annotated[
        str | None, _graph(help="The property that identifies a node.", metavar="PROP")
    ] = None
    via: Annotated[
        str | None, _graph(help="Each node with this label is an edge.", metavar="LABEL")
    ] = None
    via_source: Annotated[
        str | None, _graph(help="The type that links such a node to its source.", metavar="TYPE")
    ] = None
    via_target: Annotated[
        str | None, _graph(help="The type that links it to its target.", metavar="TYPE")
    ] = None

    def projection(self) -> dict[str, Any]:
        return given(
            via=given(label=self.via, source=self.via_source, target=self.via_target) or None,
            nodes=self.nodes,
            exclude_nodes=self.exclude_nodes,
            relationships=self.relationships,
            node_filters=self.node_filter,
            relationship_filters=self.relationship_filter,
            key=self.key,
        )


@dataclass
class EdgeFlags:
    undirected: Annotated[
        bool | None, _graph("--undirected/--directed", help="Ignore, or follow, direction.")
    ] = None
    reverse: Annotated[bool, _graph("--reversed", help="Follow edges backwards.")] = False
    cost: Annotated[str | None, _graph(help="Weights that are distances.", metavar="PROP")] = None
    strength: Annotated[str | None, _graph(help="Weights that are amounts.", metavar="PROP")] = None
    default_weight: Annotated[float | None, _graph(help="For edges that have none.")] = None

    def projection(self) -> dict[str, Any]:
        if self.reverse and self.undirected:
            raise InputError("Give --reversed or --undirected, not both.")
        direction = {True: "undirected", False: "directed", None: None}[self.undirected]
        keys = given(
            direction="reversed" if self.reverse else direction, default_weight=self.default_weight
        )
        # One kind of weight on the command line displaces the other kind in the file.
        weights = {"cost": self.cost, "strength": self.strength}
        return keys | weights if given(**weights) else keys


@dataclass
class RingFlags:
    time: Annotated[
        str | None, _ring(help="The property or column with each payment's time.", metavar="PROP")
    ] = None
    time_unit: Annotated[
        str | None,
        _ring(help=f"What times count, if they are numbers: {', '.join(get_args(TimeUnit))}."),
    ] = None
    date_order: Annotated[str | None, _ring(help=DATE_ORDER_HELP)] = None
    window: Annotated[
        str | None, _ring(help="The most from first payment to last, such as 90m, 12h or 7d.")
    ] = None
    ratio: Annotated[
        str | None,
        _ring(
            help="The least and most for an amount over the one before, or none. "
            "For the whole graph it is 0.5:2 by default."
        ),
    ] = None
    ordered: Annotated[
        bool | None,
        _ring(
            "--ordered/--unordered",
            help="Whether payments must follow each other in time, as by default.",
        ),
    ] = None
    strict: Annotated[
        bool | None, _ring(help="Whether each payment must be later than the one before, not tied.")
    ] = None

    def ring_settings(self) -> dict[str, Any]:
        return given(**{each.name: getattr(self, each.name) for each in fields(RingFlags)})


@dataclass
class JobFlags(RingFlags):
    limit: Annotated[int | None, _ring(help="How many rings to store; 1,000 by default.")] = None
    algorithm: Annotated[
        list[str] | None,
        _algorithm("-a", "--algorithm", help=f"Repeatable: {', '.join(ALGORITHMS)}."),
    ] = None
    raw: Annotated[bool, _algorithm("--raw", help="Do not normalise betweenness.")] = False
    samples: Annotated[int | None, _algorithm(help="Estimate from this many sources.")] = None
    seed: Annotated[int | None, _algorithm(help="Of all that is sampled.")] = None
    cutoff: Annotated[float | None, _algorithm(help="Count pairs up to this distance.")] = None
    min_length: Annotated[int | None, _algorithm(help="The fewest steps of a ring or cycle.")] = (
        None
    )
    max_length: Annotated[int | None, _algorithm(help="The most steps of a ring or cycle.")] = None
    effort: Annotated[float | None, _algorithm(help="Of cyclestats; 1 by default.")] = None
    seconds: Annotated[float | None, _algorithm(help="A time budget for cyclestats.")] = None
    settings: Annotated[
        list[str] | None,
        _algorithm(
            "--set", help="Any setting, as in betweenness.layers=false.", metavar="KEY=VALUE"
        ),
    ] = None
    damage: Annotated[bool | None, _algorithm(help="Add each score's damage curve.")] = None
    threads: Annotated[int | None, _algorithm(help="By default, all cores.")] = None
    backend: Annotated[str | None, _algorithm(help="cpu, or gpu for CuPy.")] = None
    scheduler: Annotated[str | None, _algorithm(help="Of a Dask cluster.", metavar="ADDRESS")] = (
        None
    )
    edges: Annotated[bool, _table("--edges", help="A row for each edge, not each node.")] = False
    output: Annotated[Path | None, _table("-o", "--output", help="A file for the table.")] = None
    format: Annotated[str | None, _table(help="csv, jsonl or parquet.")] = None

    def job(self, file: Path | None, **overrides: Any) -> Job:
        keys = read_job_file(file) if file else {}
        in_file = as_settings(keys.get("algorithms", []))
        keys["algorithms"] = {name: in_file.get(name, {}) for name in self.algorithm or in_file}
        table = "relationships" if self.edges else None
        flags = given(threads=self.threads, damage=self.damage)
        flags |= given(backend=self.backend, scheduler=self.scheduler)
        flags["stream"] = given(output=self.output, format=self.format, table=table)
        flags["algorithms"] = self._shared_settings(list(keys["algorithms"]))
        keys = merge(merge(keys, flags), overrides)
        for assignment in self.settings or []:
            keys = merge(keys, _parse_assignment(assignment, list(keys["algorithms"])))
        return Job(**keys)

    def _shared_settings(self, names: list[str]) -> dict[str, Any]:
        """A flag goes to each chosen algorithm that has such a setting."""
        shared = given(samples=self.samples, seed=self.seed, cutoff=self.cutoff)
        shared |= given(min_length=self.min_length, max_length=self.max_length)
        shared |= given(effort=self.effort, seconds=self.seconds)
        shared |= self.ring_settings() | given(limit=self.limit)
        shared |= {"normalized": False} if self.raw else {}
        known = {
            name: ALGORITHMS[name].settings.model_fields for name in names if name in ALGORITHMS
        }
        for setting in shared.keys() - {"seed"}:
            if known and not any(setting in each for each in known.values()):
                raise InputError(f"No chosen algorithm has the setting {setting}. Leave it out.")
        settings = {name: {k: v for k, v in shared.items() if k in known[name]} for name in known}
        return {name: values for name, values in settings.items() if values}


def _parse_assignment(assignment: str, chosen: list[str]) -> dict[str, Any]:
    key, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(f"--set needs KEY=VALUE, as in betweenness.samples=500, not {key!r}.")
    path = key.strip().removeprefix("algorithms.").split(".")
    if path[0] in ALGORITHMS:
        if path[0] not in chosen:
            raise InputError(
                f"--set names {path[0]}, which the job does not run. Add -a {path[0]}."
            )
        path.insert(0, "algorithms")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text
    for part in reversed(path):
        value = {part: value}
    return dict(value)
