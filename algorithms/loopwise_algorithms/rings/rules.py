"""What makes a cycle of payments a ring."""

from dataclasses import dataclass
from math import inf, log

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting

Ratio = tuple[float, float]

# In logarithms. It lets 80 after 100 meet a ratio of 0.8 in any unit of money.
AMOUNT_TOLERANCE = 1e-12


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The rules that a ring must obey, read from its earliest payment on."""

    window: float  # in the unit of the ledger's times
    ratio: Ratio | None
    ordered: bool
    strict: bool
    min_length: int
    max_length: int


def check_directed(directed: bool) -> None:
    if not directed:
        raise InputError(
            "The rings of a whole graph need directed payments, and this graph is undirected. "
            f"Pass {setting('direction', 'directed')}, or count its cycles with the algorithm "
            "`cycles`. For brokers and weak links, choose `betweenness` and `cuts`."
        )


def log_bounds(ratio: Ratio | None) -> tuple[float, float]:
    """Return the least and the most by which a log amount may change in one step."""
    least, most = ratio or (0, inf)
    return (log(least) if least else -inf) - AMOUNT_TOLERANCE, log(most) + AMOUNT_TOLERANCE
