"""What the runs of a prefix have left in a database, as pieces of Cypher."""

import json
import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from loopwise.findings.finding import Kind
from loopwise.jobs.algorithm import Entity
from loopwise.jobs.description import description_of_search
from loopwise.jobs.job import Write
from loopwise.jobs.registry import ALGORITHMS, kinds, scores_on
from loopwise.store.manifest import Manifest
from loopwise.store.records import read_records
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.cypher import any_of, is_users, quote
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.schema import caption_key, labels
from loopwise_connectors.database.session import Database

log = logging.getLogger("loopwise")


@dataclass(frozen=True)
class StoredRun:
    """A run whose scores are current for at least one algorithm."""

    prefix: str
    record: dict[str, Any]
    projection: Projection
    captions: list[str]  # properties that name a node, best first

    @property
    def write(self) -> Write:
        return Write.model_validate(json.loads(self.record["job"]).get("write", {}))

    def settings_of(self, algorithm: str) -> Any:
        given = json.loads(self.record["job"])["algorithms"][algorithm]
        return ALGORITHMS[algorithm].settings.model_validate(given)

    def found_by(self, algorithm: str, database: str) -> str:
        """Return the description of one of its searches. Records before 0.14 have no version."""
        run = self.record.get("version", ""), self.record["started"].to_native()
        settings = self.settings_of(algorithm)
        return description_of_search(self.projection, settings, f"the database {database}", run)

    def quoted(self, name: str) -> str:
        """Return the Cypher for the name of one of its properties."""
        return quote(self.prefix + name)

    def caption(self, node: str) -> str:
        values = [f"{node}.{quote(key)}" for key in self.captions]
        return (
            f"coalesce({', '.join(values)}, elementId({node}))" if values else f"elementId({node})"
        )

    def is_named(self, node: str, values: str) -> str:
        """Return the condition that the node's caption is in a list."""
        ways = [f"{node}.{quote(key)} IN {values}" for key in self.captions]
        return f"({' OR '.join(ways or [f'elementId({node}) IN {values}'])}) AND {is_users(node)}"

    @property
    def labels(self) -> str:
        return self.projection.labels

    @property
    def types(self) -> str:
        return self.projection.types

    def edge(self, source: str, edge: str, target: str) -> str:
        """Return the pattern of one edge, which goes either way if the projection is undirected."""
        return self.projection.edge(source, edge, target, self.projection.direction == "undirected")

    def highest(self, entity: Entity, score: str, limit: str) -> str:
        """Bind `score` and `n`, or `r` from `a` to `b`, for the entities that score highest.

        Ties go by name. An index serves one label or type, so each gets a branch of its own.
        """
        is_nodes = entity == "nodes"
        kinds = self.record.get(f"indexed_{entity}") or getattr(self.projection, entity)
        value, bound = (
            f"{'n' if is_nodes else 'r'}.{self.quoted(score)}",
            "n" if is_nodes else "a, r, b",
        )
        ties = ", ".join(map(self.caption, "n" if is_nodes else "ab"))
        best_first = f"ORDER BY score DESC, {ties} LIMIT {limit}"
        matches = [
            self._match(entity, kind, value) for kind in [any_of([each]) for each in kinds] or [""]
        ]
        if len(matches) == 1:
            return f"{matches[0]}\nWITH {bound}, {value} AS score {best_first}"
        branches = (
            f"  {match}\n  RETURN {bound}, {value} AS score {best_first}\n" for match in matches
        )
        return "CALL () {\n" + "  UNION\n".join(branches) + f"}}\nWITH {bound}, score {best_first}"

    def scored(self, entity: Entity, score: str) -> str:
        """Bind the same names as `highest`, but for `score`, for all that have the score."""
        kind = self.labels if entity == "nodes" else self.types
        return self._match(
            entity, kind, f"{'n' if entity == 'nodes' else 'r'}.{self.quoted(score)}"
        )

    def _match(self, entity: Entity, kind: str, value: str) -> str:
        has_score, via = f"WHERE {value} IS NOT NULL", self.projection.via
        if entity == "nodes":
            is_no_edge = f" AND NOT n:{quote(via.label)}" if via else ""
            return f"MATCH (n{kind}) {has_score}{is_no_edge}"
        if not via:
            return f"MATCH (a)-[r{kind}]->(b) {has_score}"
        # In two steps, so that the plan starts from the scores and not from their ends.
        ends = self.projection.edge(f"a{self.labels}", "r", f"b{self.labels}")
        return f"MATCH (r:{quote(via.label)}) {has_score} WITH r ORDER BY {value} DESC MATCH {ends}"


@dataclass(frozen=True)
class StoredResults:
    """The current results of a prefix. Each algorithm's are those of its own latest run."""

    prefix: str
    manifest: Manifest
    by_algorithm: dict[str, StoredRun]  # the latest run's come last

    @classmethod
    def read(cls, db: Database, prefix: str) -> Self:
        manifest, records = Manifest.read(db, prefix), {r["id"]: r for r in read_records(db)}
        by_run: dict[str, StoredRun] = {}
        for run in {entry.run for entry in manifest.algorithms.values()} & records.keys():
            projection = Projection.model_validate(json.loads(records[run]["job"])["projection"])
            label_lists = [[label] for label in projection.nodes or labels(db)] or [[]]
            keys = (
                caption_key(db, projection.model_copy(update={"nodes": s})) for s in label_lists
            )
            by_run[run] = StoredRun(
                prefix, records[run], projection, list(dict.fromkeys(filter(None, keys)))
            )
        found = {name: by_run[e.run] for name, e in manifest.algorithms.items() if e.run in by_run}
        if not found:
            others = sorted({record["prefix"] for record in records.values()} - {prefix})
            hint = f", or pass {setting('prefix')}. {suggestion(prefix, others)}" if others else "."
            raise InputError(
                f"No scores have the prefix {prefix!r}. Run `loopwise enrich` first{hint}"
            )
        stored = cls(prefix, manifest, found)
        for warning in stored.warnings:
            log.warning("%s", warning)
        return stored

    @property
    def warnings(self) -> list[str]:
        """Name each run that began to write the current scores and has not finished."""
        runs = {each.record["id"]: each.record["status"] for each in self.by_algorithm.values()}
        return [
            f"Run {run} is {status}, so its results may be half-written. "
            + ("Let it finish." if status == "running" else "Run the job again.")
            for run, status in runs.items()
            if status != "finished"
        ]

    @property
    def latest(self) -> StoredRun:
        return next(reversed(self.by_algorithm.values()))

    @property
    def kinds(self) -> dict[str, Kind]:
        """Return the kinds of finding that are stored, by the name of their algorithm."""
        return {
            name: kind for name, kind in kinds().items() if self.has("nodes", kind.ids_property)
        }

    def has(self, entity: Entity, name: str) -> bool:
        entries = (self.manifest.algorithms[algorithm] for algorithm in self.by_algorithm)
        return any(self.prefix + name in entry.scoring(entity) for entry in entries)

    def scores(self, entity: Entity) -> list[str]:
        return [name for name in scores_on(entity) if self.has(entity, name)]

    def of(self, entity: Entity, name: str) -> StoredRun:
        """Return the run that wrote a stored property."""
        for algorithm in ALGORITHMS.values():
            if any((each.on, each.name) == (entity, name) for each in algorithm.properties):
                if self.has(entity, name):
                    return self.by_algorithm[algorithm.name]
                raise InputError(
                    f"The {entity} have no {self.prefix}{name}. Run `loopwise enrich -a "
                    f"{algorithm.name}` with its default settings first."
                )
        raise InputError(
            f"The {entity} have no score {name!r}. {suggestion(name, self.scores(entity))}"
        )

    @cached_property
    def results(self) -> dict[str, Any]:
        """Return the graph-wide results, each from the latest run of its algorithm."""
        results: dict[str, Any] = {}
        for algorithm, run in self.by_algorithm.items():
            properties = ALGORITHMS[algorithm].properties if algorithm in ALGORITHMS else ()
            names = [name for name in run.record if name.startswith(f"{algorithm}_")]
            for each in properties:
                names += [f"{each.on}_{each.name}_{what}" for what in ("percentiles", "damage")]
                if f"{each.on}_{each.name}_damage" in run.record:
                    names.append(f"{each.on}_random_damage")
            results |= {name: run.record[name] for name in names if name in run.record}
        return results

    def runs(self) -> list[tuple[dict[str, Any], list[str]]]:
        """Return each current run's record, newest first, and its algorithms that still stand."""
        records = {run.record["id"]: run.record for run in reversed(self.by_algorithm.values())}
        return [
            (record, [name for name, run in self.by_algorithm.items() if run.record is record])
            for record in records.values()
        ]

    def recorded_warnings(self) -> list[str]:
        """Return the warnings of the current runs, but none on results that have been replaced."""
        kept = []
        for record, current in self.runs():
            warnings, replaced = (
                record.get("warnings", []),
                set(record["algorithms"]) - set(current),
            )
            # Before release 0.10, only a warning's first word told which algorithm gave it.
            owners = record.get("warned_by") or [text.split()[0].rstrip(":") for text in warnings]
            kept += [text for text, by in zip(warnings, owners, strict=True) if by not in replaced]
        return kept
