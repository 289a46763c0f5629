"""`Summary`: what a job reports when it ends."""

from dataclasses import dataclass, field
from typing import Any, Literal

from loopwise.running.estimates import Estimate


@dataclass(frozen=True, kw_only=True)
class Summary:
    status: Literal["finished", "unchanged", "estimated"]
    mode: str
    run_id: str | None = None  # of the run record; if unchanged, of the run that still stands
    nodes: int
    relationships: int
    nodes_written: int = 0
    relationships_written: int = 0
    read_seconds: float = 0.0
    compute_seconds: float = 0.0
    write_seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)  # graph-wide, as in the run record
    estimate: Estimate | None = None
    table: dict[str, Any] | None = field(default=None, repr=False)  # columns, in mode stream
