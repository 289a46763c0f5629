"""`Scores`: what a job's algorithms have found, ready to be stored or streamed."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from loopwise.jobs.algorithm import ENTITIES, Entity, NamedRing
from loopwise_algorithms.arrays import Array, Flags

log = logging.getLogger("loopwise")


@dataclass
class Scores:
    """Columns are named without the prefix; results start with their algorithm's name."""

    columns: dict[Entity, dict[str, Array]] = field(
        default_factory=lambda: {entity: {} for entity in ENTITIES}
    )
    results: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    stored_on: dict[str, Mapping[Entity, Flags]] = field(default_factory=dict)  # by algorithm
    rings: dict[str, Sequence[NamedRing]] = field(default_factory=dict)  # likewise

    def warn(self, *messages: str) -> None:
        for message in messages:
            log.warning("%s", message)
            self.warnings.append(message)
