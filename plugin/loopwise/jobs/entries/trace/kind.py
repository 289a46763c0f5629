"""The trace as a kind of finding, and how it is put into words."""

from loopwise.findings.finding import Finding, Kind
from loopwise.findings.sums import money_text, sum_text
from loopwise.findings.timing import counted
from loopwise.jobs.entries.trace.settings import TraceSettings

# In place of a step: there is none, or the route is so long that the finding lacks it.
NO_STEP = -1
CUT_SHORT = -2


def share_text(share: float) -> str:
    """Format a share, without rounding a part to 100% or to 0%."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-12 else f"{share:.1%}"


def _explain(trace: Finding, timing: str) -> str:
    values, total = trace.values, trace.score
    money = money_text(total, trace.currency)
    way, where = ("back", "came from") if values["backward"] else ("forwards", "is with")
    reason = (
        f"{money} traced {way} by {values['rule']}, over {counted(values['payments'], 'payment')} "
        f"and {counted(values['accounts'], 'account')}. "
        f"{share_text(max(0, 1 - values['cut_off'] / total))} is accounted for"
    )
    if values["holders"]:
        reason += f", and {where} {counted(values['holders'], 'account')}"
    if values["cut_off"]:
        reason += f". The limits cut off the other {sum_text(values['cut_off'])}"
    return reason


def _rules(settings: TraceSettings, has_amounts: bool) -> str:
    limits = [f"within {counted(settings.max_hops, 'hop')}"] if settings.max_hops else []
    if settings.min_amount:
        limits.append(f"along payments that carry at least {sum_text(settings.min_amount)}")
    return ", ".join(limits)


TRACE = Kind(
    name="trace",
    plural="traces",
    label="LoopwiseTrace",
    score="traced",
    best="largest",
    about_score="Money in an account has no marks, so the rule is a convention, and a trace is no "
    "proof. Try the other rule too: a sum on which the two agree is the stronger lead.",
    values={
        "rule": str,
        "backward": bool,
        "cut_off": float,
        "accounts": int,  # that traced money reached
        "holders": int,
        "payments": int,  # that carried some
    },
    lists=(
        "node_roles",  # "start", "stop", "pool" or ""
        "node_traced",
        "node_held",
        "node_passed_on",
        "node_pooled",  # all the money that it handles, if it is a pool
        "node_cut_off",
        "node_hops",  # 0 if no traced money arrived
        "node_branches",  # how many accounts it passed traced money to
        "node_route_ends",  # the last step of its main route, if it is listed
        "step_traced",
        "step_link_traced",  # in all the payments from its payer to its payee
        "step_previous",  # the step before it on its route
    ),
    explain=_explain,
    rules=_rules,
    page="flow",
)
