"""The manifest of a prefix: which properties and indexes are Loopwise's, and from which run.

It is JSON in the property `ledger` of the prefix's node. It is brought up to date before anything
is written, so that it covers a run that dies half-way.
"""

from datetime import datetime
from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, Field

from loopwise.jobs.algorithm import Entity
from loopwise_algorithms.errors import LoopwiseError
from loopwise_connectors.database.cypher import PREFIX_LABEL
from loopwise_connectors.values.times import TimeUnit

if TYPE_CHECKING:
    from loopwise_connectors.database.session import Database

FORMAT_VERSION = 1


class WrittenSpan(BaseModel):
    """Where in time the relationships with scores lie, so that the next run need not scan all."""

    time: str
    since: int | float | datetime | None
    until: int | float | datetime | None
    unit: TimeUnit | None
    count: int  # of the relationships that the run left with scores


class Entry(BaseModel):
    """What one algorithm has written."""

    run: str
    nodes: list[str]  # property names, with the prefix
    relationships: list[str]
    types: list[str]  # of the relationships; none means any
    fingerprint: str | None = None  # of graph and settings, once the run has finished
    via: list[str] = Field(default_factory=list)  # of edges that are nodes in the database
    # How many "nodes" and "relationships" it wrote to, if not to all. Under the plural of its kind
    # of finding, how many of those it stored.
    sizes: dict[str, int] = Field(default_factory=dict)
    earlier_runs: list[str] = Field(default_factory=list)  # whose scores a tolerance left standing
    span: WrittenSpan | None = None  # once a run over a span has finished

    def on(self, entity: Entity) -> list[str]:
        """Return the properties stored on the database's nodes, or on its relationships."""
        return sorted({*self.nodes, *self.via}) if entity == "nodes" else self.relationships

    def scoring(self, entity: Entity) -> list[str]:
        """Return the properties that describe the graph's nodes, or its edges."""
        return self.nodes if entity == "nodes" else self.relationships + self.via

    def joined(self, older: "Entry | None") -> "Entry":
        if older is None:
            return self
        types = union_of_types([entry for entry in (self, older) if entry.relationships])
        nodes = sorted({*self.nodes, *older.nodes})
        relationships = sorted({*self.relationships, *older.relationships})
        via = sorted({*self.via, *older.via})
        return Entry(run=self.run, nodes=nodes, relationships=relationships, types=types, via=via)


class Manifest(BaseModel):
    algorithms: dict[str, Entry] = Field(default_factory=dict)  # the latest run's come last
    indexes: list[str] = Field(default_factory=list)

    @classmethod
    def read(cls, db: "Database", prefix: str) -> Self:
        query = f"MATCH (p:{PREFIX_LABEL} {{prefix: $prefix}}) RETURN properties(p)"
        for (stored,) in db.read(query, prefix=prefix):
            check_version(stored["format_version"])
            if "ledger" in stored:
                return cls.model_validate_json(stored["ledger"])
        return cls()

    def enter(self, algorithm: str, entry: Entry) -> None:
        self.algorithms.pop(algorithm, None)
        self.algorithms[algorithm] = entry

    def current_runs(self) -> list[str]:
        return sorted({run for e in self.algorithms.values() for run in (e.run, *e.earlier_runs)})

    def owned(self, entity: Entity) -> set[str]:
        return {name for entry in self.algorithms.values() for name in entry.on(entity)}


def union_of_types(entries: list[Entry]) -> list[str]:
    if not all(entry.types for entry in entries):
        return []
    return sorted({name for entry in entries for name in entry.types})


def check_version(stored: int) -> None:
    if stored > FORMAT_VERSION:
        raise LoopwiseError(
            f"This database holds Loopwise data of format {stored}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade Loopwise."
        )
