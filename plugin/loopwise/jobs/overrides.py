"""A job from its file, with some keys overridden, as the command's flags do."""

import logging
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from loopwise.jobs.job import Job, as_settings, merge, nested, read_job_file
from loopwise.jobs.registry import ALGORITHMS
from loopwise.jobs.time_settings import TimeSettings
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.projection import WEIGHT_KEYS

_FILTERS = ("node_filters", "relationship_filters", "exclude_nodes", "exclude")
# These say where the graph is in a database, so a file takes their place.
_PLACE_IN_DATABASE = ("nodes", "relationships", "key")
_FOR_WRITING = (
    *("prefix", "indexes", "if_changed", "write"),
    *("keep_runs", "keep_days", "lease_seconds"),
)

log = logging.getLogger("loopwise")


def overridden_job(
    file: Path | None,
    *,
    algorithms: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
    assignments: Sequence[str] = (),
    reads_a_file: bool = False,
    **overrides: Any,
) -> Job:
    """Return the job in the file, if there is one, with the other keys in place of its own.

    `algorithms` replaces its list, and keeps their settings. Each of `settings` goes to every
    algorithm that has it. `assignments` are texts such as "betweenness.samples=500".
    """
    keys = read_job_file(file) if file else {}
    in_file = as_settings(keys.get("algorithms", []))
    keys["algorithms"] = {name: in_file.get(name, {}) for name in algorithms or in_file}
    if isinstance(keys.get("projection"), dict):
        _make_room(keys["projection"], overrides.get("projection", {}), reads_a_file)
    # A time key of the projection takes the place of its aliases in the file.
    for key in TimeSettings.model_fields.keys() & overrides.get("projection", {}).keys():
        for values in keys["algorithms"].values():
            if isinstance(values, dict):
                values.pop(key, None)
    given = merge(overrides, {"algorithms": _shared_out(settings or {}, list(keys["algorithms"]))})
    for assignment in assignments:
        given = merge(given, _parse_assignment(assignment, list(keys["algorithms"])))
    try:
        job = Job(**merge(keys, given))
    except InputError as error:
        if file and not _holds(given, error.setting):
            # The mistake is in the file, so it keeps the name that it has there.
            raise InputError(str(error)) from None
        raise
    _check_used(job, overrides, given, reads_a_file)
    return job


def warn_of_unused(names: Sequence[str], why: str) -> None:
    """Warn of settings that cannot change this result."""
    for name in names:
        log.warning("%s", Message(f"{setting(name)} has no effect, since {why}."))


def _make_room(projection: dict[str, Any], new: Mapping[str, Any], reads_a_file: bool) -> None:
    """Drop what the overrides displace from a job file's projection. Warn of lost filters."""
    if new.keys() & set(WEIGHT_KEYS):
        for key in WEIGHT_KEYS:
            projection.pop(key, None)
    for key in _FILTERS:
        if key in projection and key in new:
            old = projection[key] if isinstance(projection[key], list) else [projection[key]]
            if dropped := ", ".join(repr(each) for each in old if str(each) not in new[key]):
                warning = Message(
                    f"{setting(key)} replaces the job's {key}, so this no longer holds: {dropped}. "
                    f"To keep it, give it with another {setting(key)}."
                )
                log.warning("%s", warning)
    if reads_a_file:
        displaced = [key for key in _PLACE_IN_DATABASE if projection.pop(key, None)]
        if displaced:
            log.warning("The whole file is read, in place of the job's %s.", ", ".join(displaced))


def _shared_out(settings: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    known = {name: ALGORITHMS[name].settings.model_fields for name in names if name in ALGORITHMS}
    for key in settings:
        # An algorithm that does not sample repeats its result, which is all that a seed asks.
        if known and key != "seed" and not any(key in fields for fields in known.values()):
            raise InputError(f"No chosen algorithm has the setting {setting(key)}. Leave it out.")
    shared = {name: {k: v for k, v in settings.items() if k in known[name]} for name in known}
    return {name: values for name, values in shared.items() if values}


def _parse_assignment(assignment: str, chosen: list[str]) -> dict[str, Any]:
    key, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(
            f"{setting('assignments')} needs KEY=VALUE, as in betweenness.samples=500, not {key!r}."
        )
    path = key.strip().removeprefix("algorithms.").split(".")
    if path[0] in ALGORITHMS:
        if path[0] not in chosen:
            raise InputError(
                f"{setting('assignments')} names {path[0]}, which the job does not run. Add "
                f"{setting('algorithms', path[0])}."
            )
        path.insert(0, "algorithms")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text
    return nested(path, value)


def _holds(keys: Any, dotted: str | None) -> bool:
    for part in (dotted or "").split("."):
        if not isinstance(keys, Mapping):
            return True
        if part not in keys:
            return False
        keys = keys[part]
    return True


def _check_used(
    job: Job, overrides: Mapping[str, Any], given: Mapping[str, Any], reads_a_file: bool
) -> None:
    """Refuse or warn of overrides that this run does not use. A job file may hold such keys."""
    if reads_a_file:
        unused = [key for key in (*_FOR_WRITING, "mode", "database") if key in given]
        warn_of_unused(unused, "a file is read and no database")
    elif job.mode in ("stream", "stats"):
        if overrides.get("write"):
            name = f"write.{next(iter(overrides['write']))}"
            raise InputError(f"Mode {job.mode} stores nothing, so leave out {setting(name)}.")
        warn_of_unused([key for key in _FOR_WRITING if key in given], "nothing is stored")
    elif "keep_days" in given and "cases" not in job.algorithms:
        warn_of_unused(["keep_days"], "the job looks for no cases")
    if not reads_a_file and job.mode in ("write", "stats") and overrides.get("stream"):
        name = next(iter(overrides["stream"]))
        raise InputError(
            f"{setting(f'stream.{name}')} describes a table. Add {setting('mode', 'stream')}."
        )
