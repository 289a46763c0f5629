"""A trace's finding as accounts with their routes, for the command and the report."""

from typing import Any, NamedTuple

from loopwise.findings.finding import Finding
from loopwise.findings.sums import sum_text
from loopwise.findings.timing import counted
from loopwise.jobs.entries.trace.kind import CUT_SHORT, NO_STEP, share_text

ON_POOLS = (
    "These accounts look like pools, such as exchanges. The more other money one handles, the less "
    "the trace says beyond it:"
)
_LONGEST_SHOWN = 8  # accounts of a route, in text


class Account(NamedTuple):
    name: Any
    element_id: str | None
    role: str  # "start", "stop", "pool" or ""
    traced: float
    held: float
    passed_on: float
    pooled: float
    cut_off: float
    hops: int
    branches: int
    steps: list[int]  # of its main route, in the order of the trace; none unless it is listed


def accounts_of(trace: Finding) -> list[Account]:
    """Return one for each of the finding's nodes."""
    values, accounts = trace.values, []
    sums = ("traced", "held", "passed_on", "pooled", "cut_off", "hops", "branches")
    for position, node in enumerate(trace.nodes):
        steps, step = [], values["node_route_ends"][position]
        while step not in (NO_STEP, CUT_SHORT):
            steps.append(step)
            step = values["step_previous"][step]
        own = {name: values[f"node_{name}"][position] for name in sums}
        role = values["node_roles"][position]
        accounts.append(Account(node.name, node.element_id, role, **own, steps=steps[::-1]))
    return accounts


def holders_of(trace: Finding, limit: int) -> list[Account]:
    """Return the listed accounts where the money is, or was last seen, the largest first."""
    listed = [each for each in accounts_of(trace) if each.steps and (each.held or each.cut_off)]

    def size(account: Account) -> tuple[float, float, str]:
        # Rounded, so that equal sums go by name.
        held, cut_off = (-float(f"{each:.9g}") for each in (account.held, account.cut_off))
        return held, cut_off, str(account.name)

    return sorted(listed, key=size)[:limit]


def pools_of(trace: Finding) -> list[Account]:
    pools = (each for each in accounts_of(trace) if each.role == "pool")
    return sorted(pools, key=lambda each: -each.passed_on)


def ends_of(trace: Finding, step: int) -> tuple[int, int]:
    """Return a step's two nodes in the order of the trace."""
    payer, payee = trace.steps[step][:2]
    return (payee, payer) if trace.values["backward"] else (payer, payee)


def route_of(trace: Finding, account: Account) -> list[int]:
    """Return the nodes of an account's main route, in the order of the trace."""
    ends = [ends_of(trace, step) for step in account.steps]
    return [ends[0][0], *(after for _, after in ends)]


def route_text(trace: Finding, account: Account) -> str:
    """Return a main route in the order in which the money moved, such as "s > a > b"."""
    route = route_of(trace, account)
    names = [str(trace.nodes[node].name) for node in route]
    if is_cut_short(trace, account):
        names = ["...", *names[1 - _LONGEST_SHOWN :]]
    elif len(names) > _LONGEST_SHOWN:
        names[3:-3] = [f"({len(names) - 6} more)"]
    return " > ".join(names[::-1] if trace.values["backward"] else names)


def is_cut_short(trace: Finding, account: Account) -> bool:
    """Return whether the finding lacks the start of the account's route, which is very long."""
    return bool(trace.values["step_previous"][account.steps[0]] == CUT_SHORT)


def as_record(trace: Finding, account: Account) -> dict[str, Any]:
    """Convert an account for JSON. Its route is in the order in which the money moved."""
    way = -1 if trace.values["backward"] else 1
    positions = account.steps[::way]
    steps = [trace.steps[position] for position in positions]
    record = {
        "node": account.name,
        "traced_held": account.held,
        "share": account.held / trace.score,
        "traced": account.traced,
        "traced_cut_off": account.cut_off,
        "traced_hops": account.hops,
        "role": account.role or None,
        "route": [trace.nodes[node].name for node in route_of(trace, account)[::way]],
        "route_traced": [trace.values["step_traced"][position] for position in positions],
        "amounts": [step.amount for step in steps],
        "times": [step.time for step in steps],
    }
    if account.element_id:
        record["node_id"] = account.element_id
    for title, field in (("relationship_ids", "element_id"), ("payment_ids", "payment_id")):
        if trace.by_step(field):
            record[title] = [getattr(step, field) for step in steps]
    return record


def as_row(trace: Finding, account: Account) -> dict[str, str]:
    row = {
        "account": f"{account.name} ({account.role})" if account.role else str(account.name),
        "origin of" if trace.values["backward"] else "holds": sum_text(account.held),
        "share": share_text(account.held / trace.score),
        "traced": sum_text(account.traced),
    }
    if trace.values["cut_off"]:
        row["cut off"] = sum_text(account.cut_off)
    return row | {"hops": str(account.hops), "main route": route_text(trace, account)}


def on_the_rest(trace: Finding, shown: list[Account]) -> str:
    """Return a sentence on the holders that are not shown, if there are any."""
    if not (n_others := trace.values["holders"] - sum(each.held > 0 for each in shown)):
        return ""
    rest = max(0.0, trace.score - trace.values["cut_off"] - sum(each.held for each in shown))
    return (
        f"Another {sum_text(rest)} ({share_text(rest / trace.score)}) "
        f"{'came from' if trace.values['backward'] else 'is with'} "
        f"{counted(n_others, 'more account')}."
    )


def on_pool(trace: Finding, pool: Account) -> str:
    way = "took {} from" if trace.values["backward"] else "passed {} on to"
    passed = f"{sum_text(pool.passed_on)} ({share_text(min(1, pool.passed_on / trace.score))})"
    return (
        f"{pool.name} {way.format(passed)} {counted(pool.branches, 'account')}. "
        f"The traced money is {share_text(pool.traced / pool.pooled)} of what it handles."
    )
