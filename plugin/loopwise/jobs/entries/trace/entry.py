"""The trace in the registry."""

from loopwise.jobs.algorithm import Algorithm, Context, Cost, Output, Property, Size
from loopwise.jobs.entries.trace.kind import TRACE
from loopwise.jobs.entries.trace.settings import TraceSettings, check_projection

_BYTES_PER_PAYMENT = 130
_BYTES_PER_NODE = 350
_SECONDS_PER_PAYMENT = 0.3e-6
# Of the accounts and payments. Most traces stay small, but one that passes a pool reaches most.
_SHARE_REACHED = 0.2


def _compute(context: Context, settings: TraceSettings) -> Output:
    from loopwise.jobs.entries.trace.computing import compute

    return compute(context, settings)


def _cost(size: Size, settings: TraceSettings) -> Cost:
    return Cost(
        bytes=_BYTES_PER_PAYMENT * size.edges + _BYTES_PER_NODE * size.nodes,
        seconds=_SECONDS_PER_PAYMENT * size.edges,
        written_share=_SHARE_REACHED,
    )


TRACING = Algorithm(
    "trace",
    TraceSettings,
    [
        Property("traced", "nodes", "traced money that reached it", is_score=True),
        Property("traced_held", "nodes", "traced money whose trail ends there", is_score=True),
        Property("traced_first", "nodes", "when traced money first reached it"),
        Property("traced_hops", "nodes", "fewest payments by which traced money reached it"),
        Property(
            "traced_cut_off",
            "nodes",
            "traced money that left it, and that the limits kept from being followed",
            when=lambda settings: settings.is_bounded,
        ),
        Property("traced", "relationships", "traced money in it", is_score=True, is_flow=True),
    ],
    _compute,
    _cost,
    check=check_projection,
    may_be_interpreted=True,
    finds=TRACE,
    choices=("sources", "stop"),
    given_payments=lambda settings: settings.payments,
    needs_ledger=True,
    is_local=lambda settings: True,
)
