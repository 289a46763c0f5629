"""The ring as a kind of finding, and how one is put into words."""

from itertools import pairwise
from math import inf

from loopwise.findings.finding import Finding, Kind, Scale
from loopwise.findings.sums import sum_text
from loopwise.findings.timing import rounded_up
from loopwise.jobs.entries.rings.settings import RingsSettings
from loopwise_connectors.values.ratios import ratio_in_force

# A surprise means the same in every ledger.
SURPRISE = Scale(low=0.0, notable=2.0, high=4.0)
_CLOSE_PERCENT = 40  # Beyond this, "within so many per cent" says little.


def _explain(ring: Finding, timing: str) -> str:
    reason = f"{len(ring.steps)} payments {timing or 'that lead back to the first payer'}"
    amounts = ring.by_step("amount")
    return f"{reason}, {_closeness(amounts)}" if amounts else reason


def _closeness(amounts: list[float]) -> str:
    ratios = [later / earlier for earlier, later in pairwise(amounts)]
    percent = 100 * max(abs(ratio - 1) for ratio in ratios)
    if percent == 0:
        return "all of the same amount"
    if percent <= _CLOSE_PERCENT:
        shown = rounded_up(percent) if percent > 1 else rounded_up(10 * percent) / 10
        return f"each within {shown:g}% of the one before"
    low, high = (f"{float(f'{ratio:.2g}'):,.15g}" for ratio in (min(ratios), max(ratios)))
    sums = f"in which {sum_text(amounts[0])} went out and {sum_text(amounts[-1])} came back"
    if len(ratios) == 1:
        return f"{sums}, about {low} times as much"
    return f"{sums}, each about {low if low == high else f'{low} to {high}'} times the one before"


def _rules(settings: RingsSettings, has_amounts: bool) -> str:
    rules = [f"of {settings.min_length} to {settings.max_length} payments"]
    if not settings.time:
        rules.append("in any order and at any time, since the job reads no times")
    else:
        order = "in order of time" if settings.ordered else "in any order"
        rules.append(order + (f" within {settings.window}" if settings.window else ""))
    if ratio := ratio_in_force(settings.ratio, has_amounts):
        bounds = f"{ratio[0]:g} to {ratio[1]:g}" if ratio[1] < inf else f"at least {ratio[0]:g}"
        rules.append(f"each {bounds} times the one before")
    return ", ".join(rules)


RING = Kind(
    name="ring",
    plural="rings",
    label="LoopwiseRing",
    score="surprise",
    best="most surprising",
    scale=SURPRISE,
    about_score="The higher its surprise, the less likely a ring is by chance. But customers do "
    "not pay at random, and many innocent rings are above 2. "
    "The algorithm `cases` allows for that.",
    amounts={"sent": 0, "returned": -1},
    explain=_explain,
    rules=_rules,
    is_cycle=True,
    is_in_ids=False,  # Users have stored ids from before there were other kinds.
)
