"""Make each case into the match that becomes its finding."""

import json
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from loopwise.findings.building import Match
from loopwise.jobs.entries.cases.kind import Story
from loopwise.sources.lookup import Lookup
from loopwise_algorithms.cases.case import Case
from loopwise_algorithms.cases.find_cases import FoundCases
from loopwise_connectors.values.times import TimeUnit, as_moment

MAX_STEPS = 1000  # Of a longer case, the first and the last payments are kept.


def matches_of(found: FoundCases, lookup: Lookup, unit: TimeUnit | None) -> Iterator[Match]:
    """Yield a match for each case. `unit` is the unit of times that are numbers."""
    cases = found.cases
    first_times = lookup.timestamps([int(case.edges[0]) for case in cases]) if cases else []
    for case, first_time in zip(cases, first_times, strict=True):
        starts, middles, ends = (
            [lookup.names[account] for account in accounts.tolist()]
            for accounts in (case.starts, case.middles, case.ends)
        )
        values = {
            "shape": case.shape,
            "rounds": case.n_rounds,
            "total": case.total,
            "arrived": case.arrived,
            "largest_round": case.largest_round,
            "payments": len(case.edges),
            "habit": case.habit,
            "story": Story(
                starts=starts,
                middles=middles,
                ends=ends,
                n_close=case.n_close,
                day=_day_of(first_time, unit),
                other_shapes=case.other_shapes,
                n_related=len(case.edges) - case.n_in_rounds,
                n_payments=found.n_payments,
            ),
        }
        steps = np.delete(case.edges, slice(MAX_STEPS // 2, -MAX_STEPS // 2)).tolist()
        yield Match(steps, case.score, values, identity=_identity(case, lookup))


def _identity(case: Case, lookup: Lookup) -> str:
    """Return the text from which a case's id is made. Users store those, so it must not change."""
    names = [lookup.names[account] for account in case.anchor]
    currencies = list(map(str, lookup.currencies(case.edges[:1])))
    return json.dumps([case.shape, sorted(names) if case.shape == "ring" else names, currencies])


def _day_of(time: Any, unit: TimeUnit | None) -> str:
    moment: Any = as_moment(float(time), unit) if isinstance(time, Real) else time
    return f"{moment.year:04}-{moment.month:02}-{moment.day:02}" if hasattr(moment, "day") else ""
