"""Give listed rings their accounts' names, their times as stored, a reason and a lasting id."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from loopwise.jobs.algorithm import Details, NamedRing
from loopwise.jobs.entries.rings.reasons import reason_for
from loopwise_connectors.values.times import TimeUnit, counts_whole_days, timeline

if TYPE_CHECKING:
    from loopwise_algorithms.rings.find_rings import RankedRing


def name_rings(
    rings: Sequence["RankedRing"], details: Details, unit: TimeUnit | None
) -> list[NamedRing]:
    name = details.names_of(node for ring in rings for node in ring.nodes)
    stamp = details.stamps_of(edge for ring in rings for edge in ring.edges)
    names = [[name[node] for node in ring.nodes] for ring in rings]
    return [
        NamedRing(
            id=ring_id,
            surprise=ring.surprise,
            nodes=ring.nodes,
            edges=ring.edges,
            names=own_names,
            times=[stamp[edge] for edge in ring.edges] if stamp else None,
            amounts=ring.amounts,
            elapsed=elapsed,
            reason=reason,
        )
        for ring, own_names, ring_id, (elapsed, reason) in zip(
            rings, names, ring_ids(rings, names), _explained(rings, details, unit), strict=True
        )
    ]


def _explained(
    rings: Sequence["RankedRing"], details: Details, unit: TimeUnit | None
) -> Iterator[tuple[list[float] | None, str]]:
    """Each ring's elapsed times, and its reason."""
    if details.times is None or not rings:
        yield from ((None, reason_for(len(ring.edges), ring.amounts)) for ring in rings)
        return
    times = details.times[[edge for ring in rings for edge in ring.edges]]
    line, has_clock = timeline(times, None, unit), not counts_whole_days(times, unit)
    numbers, in_seconds = iter(line.times.tolist()), line.unit_seconds is not None
    for ring in rings:
        own = np.array(list(islice(numbers, len(ring.edges))))
        elapsed = ((own - own.min()) * float(line.unit_seconds or 1)).tolist()
        yield elapsed, reason_for(len(own), ring.amounts, max(elapsed), in_seconds, has_clock)


def ring_ids(rings: Sequence["RankedRing"], names: list[list[Any]]) -> list[str]:
    """A hash of who paid whom, when and how much, so it outlasts a reload and new element ids.

    Rings that are alike in all of that are numbered. Users store these ids, so the way one is made
    must not change.
    """
    ids, seen = [""] * len(rings), Counter[str]()
    for place in sorted(range(len(rings)), key=lambda place: sorted(rings[place].edges)):
        ring, payers = rings[place], [str(name) for name in names[place]]
        times, amounts = (
            map(_spelling, each or [0] * len(payers)) for each in (ring.times, ring.amounts)
        )
        text = json.dumps(sorted(zip(payers, payers[1:] + payers[:1], times, amounts, strict=True)))
        seen[text] += 1
        ids[place] = blake2b(f"{seen[text]}\0{text}".encode(), digest_size=8).hexdigest()
    return ids


def _spelling(value: Any) -> str:
    """5 and 5.0 are one value: which it is depends on the rest of its column."""
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]"))
    return repr(float(value))
