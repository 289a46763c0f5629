"""What a worker may ask of the transaction that called it. Subgraph.java and Pool.java answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loopwise.jobs.algorithm import Entity
from loopwise.procedures.pipes import Pipes
from loopwise.procedures.wire import decode, decode_column
from loopwise_algorithms.arrays import Array, Ids


@dataclass(frozen=True)
class Caller:
    """The calling transaction. Relationships are numbered as given, and nodes as first met."""

    pipes: Pipes
    n_nodes: int
    n_relationships: int

    def ends(self) -> tuple[Ids, Ids]:
        pairs = np.frombuffer(decode(self._ask("ends")), ">u4")
        return pairs[0::2].astype(np.uint32), pairs[1::2].astype(np.uint32)

    def column(self, entity: Entity, key: str) -> Array | list[Any]:
        return decode_column(self._ask("values", of=entity, key=key))

    def node_values(self, key: str, nodes: list[int]) -> list[Any]:
        return list(decode(self._ask("values", of="nodes", key=key, at=nodes)))

    def node_ids(self, nodes: list[int] | None = None) -> list[str]:
        return list(decode(self._ask("entities", of="nodes", at=nodes)))

    def relationship_ids(self) -> list[str]:
        return list(decode(self._ask("entities", of="relationships")))

    def keys(self, entity: Entity) -> list[str]:
        """Return the properties that the first few nodes or relationships have."""
        return list(decode(self._ask("keys", of=entity)))

    def read(self, query: str, /, **parameters: Any) -> list[list[Any]]:
        return list(decode(self._ask("query", text=query, parameters=parameters)))

    def reserve(self, needed_gb: float, available_gb: float) -> float | None:
        """Return the memory that this call may use, or None after a wait for another to end."""
        answer = decode(self._ask("memory", needed=needed_gb, available=available_gb))
        return None if answer is None else float(answer)

    def _ask(self, question: str, **details: Any) -> bytes:
        self.pipes.send({"question": question, **details})
        return self.pipes.receive()
