"""A finding's id: a hash of who paid whom, when and how much, or of what its entry gives instead.

So it outlasts a reload and new element ids. Users store these ids, and the way that one is made
must not change.
"""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from typing import Any

import numpy as np

from loopwise.findings.finding import Finding
from loopwise_algorithms.arrays import Array


def ids_of(
    findings: Sequence[Finding],
    identities: Sequence[str | None],
    times: Array | None,
    amounts: Array | None,
) -> list[str]:
    """Return each finding's id. Findings that are alike are numbered to tell them apart.

    `times` and `amounts` are indexed by given edge.
    """
    ids, seen = [""] * len(findings), Counter[str]()
    edges = [sorted(finding.by_step("edge") or ()) for finding in findings]
    values = {
        edge: [_formatted(0 if column is None else column[edge]) for column in (times, amounts)]
        for edge in set().union(*edges)
    }
    for position in sorted(range(len(findings)), key=edges.__getitem__):
        text = identities[position] or _as_text(findings[position], values)
        seen[text] += 1
        ids[position] = blake2b(f"{seen[text]}\0{text}".encode(), digest_size=8).hexdigest()
    return ids


def _as_text(finding: Finding, values: Mapping[int | None, list[str]]) -> str:
    names = [str(name) for name in finding.names]
    steps = ((names[s.payer], names[s.payee], *values[s.edge]) for s in finding.steps)
    kind = finding.kind
    return (kind.name if kind.is_in_ids else "") + json.dumps(sorted(steps))


def _formatted(value: Any) -> str:
    """Format a value so that 5 and 5.0 are equal. Its type depends on the rest of its column."""
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]"))
    return repr(float(value))
