"""The algorithm `cases`: its properties, and what it costs."""

from loopwise.jobs.algorithm import Algorithm, Context, Cost, Output, Property, Size
from loopwise.jobs.entries.cases.kind import CASE, SCORE
from loopwise.jobs.entries.cases.settings import CasesSettings, check_projection
from loopwise_algorithms.messages import Message, setting

_BYTES_PER_PAYMENT = 180
_BYTES_PER_NODE = 250
_BYTES_PER_NODE_AND_THREAD = 60
# These are for each payment.
_SERIAL_SECONDS = 1e-6
_SEARCH_SECONDS = 2e-6


def _compute(context: Context, settings: CasesSettings) -> Output:
    from loopwise.jobs.entries.cases.computing import compute

    return compute(context, settings)


def _cost(size: Size, settings: CasesSettings) -> Cost:
    per_node = _BYTES_PER_NODE + size.threads * _BYTES_PER_NODE_AND_THREAD
    return Cost(
        bytes=_BYTES_PER_PAYMENT * size.edges + per_node * size.nodes,
        seconds=size.edges * (_SERIAL_SECONDS + _SEARCH_SECONDS / size.threads),
        cheaper=Message(f"Narrow {setting('cases.window')}."),
        written_share=size.nodes / max(1, size.nodes + size.edges),
    )


CASES = Algorithm(
    "cases",
    CasesSettings,
    [
        Property(
            "case_score", "nodes", "score of its best case", True, is_about_loops=True, scale=SCORE
        ),
        Property("pass_through", "nodes", "share of its receipts that it pays out in the window"),
    ],
    _compute,
    _cost,
    check=check_projection,
    may_be_interpreted=True,
    finds=CASE,
    choices=("pools", "not_pools"),
    needs_ledger=True,
)
