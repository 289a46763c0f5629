"""Flags that stand for the keys of a job, and override those of a job file."""

import functools
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, get_args

from loopwise.jobs.job import Job, as_settings, merge, read_job_file
from loopwise.jobs.registry import ALGORITHMS
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import log
from loopwise_cli.options import DATE_ORDER_HELP, METHOD_HELP, flag, given
from loopwise_connectors.values.times import TimeUnit

_algorithm = functools.partial(flag, panel="Algorithms")
_ring = functools.partial(flag, panel="Rings")
_FILTER_FLAGS = {
    "node_filters": "--node-filter",
    "relationship_filters": "--relationship-filter",
    "exclude_nodes": "--exclude-nodes",
}


@dataclass
class RingFlags:
    time: Annotated[
        str | None,
        _ring(help="Take each payment's time from this property or column.", value="PROP"),
    ] = None
    time_unit: Annotated[
        str | None,
        _ring(
            help=f"Say what the times count, if they are numbers: {', '.join(get_args(TimeUnit))}.",
            value="UNIT",
        ),
    ] = None
    date_order: Annotated[str | None, _ring(help=DATE_ORDER_HELP, value="ORDER")] = None
    window: Annotated[
        str | None,
        _ring(
            help="Allow at most this time from a ring's first payment to its last, such as 12h or "
            "7d.",
            value="TIME",
        ),
    ] = None
    ratio: Annotated[
        str | None,
        _ring(
            help="Bound each amount over the one before, or lift the bound with 'none'. For the "
            "whole graph the default is 0.5:2.",
            value="LOW:HIGH",
        ),
    ] = None
    ordered: Annotated[
        bool | None,
        _ring(
            "--ordered/--unordered",
            help="Require the payments to follow each other in time, as by default, or allow any "
            "order.",
        ),
    ] = None
    strict: Annotated[
        bool | None,
        _ring(help="Require each payment to be later than the one before. By default, ties pass."),
    ] = None

    def ring_settings(self) -> dict[str, Any]:
        return given(**{each.name: getattr(self, each.name) for each in fields(RingFlags)})


@dataclass
class JobFlags(RingFlags):
    limit: Annotated[
        int | None, _ring(help="Keep this many of the best rings. The default is 1,000.", value="N")
    ] = None
    distinct: Annotated[
        bool | None,
        _ring("--distinct", help="Keep only the best ring of each cycle of accounts."),
    ] = None
    algorithm: Annotated[
        list[str] | None,
        _algorithm(
            "-a",
            "--algorithm",
            help=f"Run this algorithm: {', '.join(ALGORITHMS)}. Repeat it for several.",
            value="NAME",
        ),
    ] = None
    raw: Annotated[
        bool, _algorithm("--raw", help="Leave betweenness as raw counts, and do not normalise it.")
    ] = False
    samples: Annotated[
        int | None,
        _algorithm(help="Estimate the scores from this many sampled sources.", value="N"),
    ] = None
    error: Annotated[
        float | None,
        _algorithm(
            help="Sample until every normalised betweenness is within this of the truth, with a "
            "probability of 0.9.",
            value="NUMBER",
        ),
    ] = None
    seed: Annotated[
        int | None,
        _algorithm(
            help="Seed all sampling with this number, so that a run can be repeated.", value="N"
        ),
    ] = None
    cutoff: Annotated[
        float | None,
        _algorithm(
            help="Count only the pairs of nodes that are at most this far apart.", value="NUMBER"
        ),
    ] = None
    sources: Annotated[
        list[str] | None,
        _algorithm(
            help="Count betweenness only on paths from the nodes with this label or that meet this "
            "filter; in a file, from the node of this name. Repeat it for several.",
            value="NODES",
        ),
    ] = None
    targets: Annotated[
        list[str] | None,
        _algorithm(help="Count it only on paths to these nodes, chosen likewise.", value="NODES"),
    ] = None
    parallel_paths: Annotated[
        bool | None,
        _algorithm(
            "--parallel-paths",
            help="Count parallel relationships as separate paths for betweenness, as GDS does.",
        ),
    ] = None
    min_length: Annotated[
        int | None,
        _algorithm(help="Find only rings and cycles with at least this many steps.", value="N"),
    ] = None
    max_length: Annotated[
        int | None,
        _algorithm(help="Find only rings and cycles with at most this many steps.", value="N"),
    ] = None
    method: Annotated[str | None, _algorithm(help=METHOD_HELP, value="NAME")] = None
    effort: Annotated[
        float | None,
        _algorithm(
            help="Multiply the sampling that cyclestats does by this factor. The default is 1.",
            value="NUMBER",
        ),
    ] = None
    seconds: Annotated[
        float | None,
        _algorithm(help="Let cyclestats sample for about this many seconds.", value="NUMBER"),
    ] = None
    settings: Annotated[
        list[str] | None,
        _algorithm(
            "--set",
            help="Set any key of the job, as in betweenness.layers=false. Repeat it for several.",
            value="KEY=VALUE",
        ),
    ] = None
    damage: Annotated[
        bool | None,
        _algorithm(help="Also measure how the graph falls apart as its top scorers are removed."),
    ] = None
    threads: Annotated[
        int | None,
        _algorithm(
            help="Compute with this many threads. By default all cores are used.", value="N"
        ),
    ] = None
    backend: Annotated[
        str | None,
        _algorithm(
            help="Compute on the 'cpu', as by default, or on the 'gpu' with CuPy.", value="NAME"
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        _algorithm(
            help="Compute on the Dask cluster whose scheduler has this address.", value="ADDRESS"
        ),
    ] = None

    def job(self, file: Path | None, **overrides: Any) -> Job:
        keys = read_job_file(file) if file else {}
        in_file = as_settings(keys.get("algorithms", []))
        keys["algorithms"] = {name: in_file.get(name, {}) for name in self.algorithm or in_file}
        flags = given(threads=self.threads, damage=self.damage)
        flags |= given(backend=self.backend, scheduler=self.scheduler)
        flags["algorithms"] = self._shared_settings(list(keys["algorithms"]))
        warn_of_replaced_filters(keys, overrides)
        keys = merge(merge(keys, flags), overrides)
        for assignment in self.settings or []:
            keys = merge(keys, _parse_assignment(assignment, list(keys["algorithms"])))
        return Job(**keys)

    def _shared_settings(self, names: list[str]) -> dict[str, Any]:
        """A flag goes to each chosen algorithm that has such a setting."""
        shared = given(samples=self.samples, seed=self.seed, cutoff=self.cutoff)
        shared |= given(error=self.error, sources=self.sources, targets=self.targets)
        shared |= given(parallel_paths=self.parallel_paths)
        shared |= given(min_length=self.min_length, max_length=self.max_length)
        shared |= given(method=self.method, effort=self.effort, seconds=self.seconds)
        shared |= self.ring_settings() | given(limit=self.limit, distinct=self.distinct)
        shared |= {"normalized": False} if self.raw else {}
        known = {
            name: ALGORITHMS[name].settings.model_fields for name in names if name in ALGORITHMS
        }
        for setting in shared.keys() - {"seed"}:
            if known and not any(setting in each for each in known.values()):
                raise InputError(f"No chosen algorithm has the setting {setting}. Leave it out.")
        settings = {name: {k: v for k, v in shared.items() if k in known[name]} for name in known}
        return {name: values for name, values in settings.items() if values}


def warn_of_replaced_filters(in_file: Mapping[str, Any], flags: Mapping[str, Any]) -> None:
    """A flag replaces a job file's whole list, where a user may expect it to add one filter."""
    old, new = in_file.get("projection"), flags.get("projection", {})
    for key, name in _FILTER_FLAGS.items():
        if isinstance(old, Mapping) and key in old and key in new:
            listed = old[key] if isinstance(old[key], list) else [old[key]]
            if dropped := ", ".join(repr(each) for each in listed if each not in new[key]):
                log.warning(
                    "%s replaces the job's %s, so this no longer holds: %s. To keep it, give it "
                    "with another %s.",
                    *(name, key, dropped, name),
                )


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
