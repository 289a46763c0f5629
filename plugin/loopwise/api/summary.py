"""`Summary`: what a job reports when it ends."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from loopwise.findings.finding import OPTIONAL_STEP_FIELDS
from loopwise.run.estimates import Estimate
from loopwise_algorithms.errors import InputError, LoopwiseError

if TYPE_CHECKING:
    from loopwise.views.tables import Tables

_LISTS_OF_FINDINGS = {"nodes", "payers", "payees", "amounts", "times", "edges"}
_LISTS_OF_FINDINGS |= {f"{name}s" for name in OPTIONAL_STEP_FIELDS}


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The result of `score` and of `enrich`.

    Attributes:
        status: "finished", "estimated", or "unchanged" if `if_changed` skipped the work.
        mode: The job's mode.
        run_id: The id of the run record. If nothing changed, it is that of the earlier run.
        nodes: The number of nodes that were read.
        relationships: The number of relationships that were read.
        nodes_written: The number of nodes that were written to.
        relationships_written: The number of relationships that were written to.
        read_seconds: The time that reading took.
        compute_seconds: The time that computing took.
        write_seconds: The time that writing took.
        warnings: The warnings that were logged.
        results: The graph-wide results, named as in the run record.
        new_cases: In mode write, the rows of the query `new-cases`.
        estimate: In mode estimate, the expected memory and time.
        table: In mode stream, the columns of the job's table.
    """

    status: Literal["finished", "unchanged", "estimated"]
    mode: str
    run_id: str | None = None
    nodes: int
    relationships: int
    nodes_written: int = 0
    relationships_written: int = 0
    read_seconds: float = 0.0
    compute_seconds: float = 0.0
    write_seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)
    # In mode write, the rows of the query `new-cases`.
    new_cases: list[dict[str, Any]] = field(default_factory=list)
    estimate: Estimate | None = None
    table: dict[str, Any] | None = field(default=None, repr=False)
    _tables: "Tables | None" = field(default=None, repr=False, compare=False)

    def to_arrow(self, table: str | None = None) -> Any:
        """Return the scores or the findings as a `pyarrow.Table`.

        Args:
            table: "nodes", "edges", or a kind of finding such as "cases". The default is the nodes,
                or the edges if only they have scores.

        Example:
            >>> lw.score({"from": ["a"], "to": ["b"]}, "looprank").to_arrow("edges").column_names
            ['source', 'target', 'looprank', 'looprank_rank']
        """
        # Arrow is slow to import, and most jobs write to the database.
        from loopwise_connectors.files.output.arrow import arrow_table

        return arrow_table(self._kept_tables().columns(table))

    def to_networkx(self) -> Any:
        """Return the graph for NetworkX, with the scores as attributes of its nodes and edges.

        It is a multigraph only if the data has parallel edges.

        Example:
            >>> summary = lw.score({"from": ["a", "b"], "to": ["b", "a"]}, "looprank")
            >>> summary.to_networkx().nodes["a"]["looprank"]
            0.5
        """
        from loopwise.views.networks import networkx_graph

        return networkx_graph(self._kept_tables())

    def _kept_tables(self) -> "Tables":
        if self._tables is None:
            raise InputError(f"Mode {self.mode} keeps no tables. Run the job with mode='stream'.")
        return self._tables

    def to_pandas(self, table: str | None = None) -> Any:
        """Return the scores or the findings as a `pandas.DataFrame`.

        Args:
            table: The table to return, as for `to_arrow`.

        Example:
            >>> lw.score({"from": ["a"], "to": ["b"]}, "looprank").to_pandas()["node"].tolist()
            ['a', 'b']
        """
        arrow = self.to_arrow(table)
        try:
            frame = arrow.to_pandas()
        except ImportError:
            raise LoopwiseError("to_pandas needs pandas. Install it, or use to_arrow.") from None
        if self._tables and self._tables.holds_findings(table):
            # As arrays, these would lose their time zones, and not compare as users expect.
            for name in _LISTS_OF_FINDINGS.intersection(frame.columns):
                frame[name] = np.fromiter(arrow[name].to_pylist(), object, len(frame))
        return frame
