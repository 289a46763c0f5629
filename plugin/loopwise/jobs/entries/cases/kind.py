"""The case as a kind of finding, and how one is put into words."""

from collections.abc import Sequence
from typing import NamedTuple

from loopwise.findings.finding import Finding, Kind, Scale
from loopwise.findings.sums import money_text
from loopwise.findings.timing import counted
from loopwise.jobs.entries.cases.settings import CasesSettings
from loopwise_algorithms.cases.shapes import NOTABLE

SCORE = Scale(low=0.0, notable=NOTABLE, high=10.0)
# Below this, a habit of one payment in 1,000 rests on a payment or two.
MIN_FOR_HABITS = 2000
_MIN_SHARE = 1e-4


class Story(NamedTuple):
    """What a case's reason tells beyond its stored values."""

    starts: list[str]  # the accounts from which the money came
    middles: list[str]
    ends: list[str]
    n_close: int  # how many relays or new payers its best round has
    day: str  # of its first payment; empty if the times are not dates
    other_shapes: Sequence[str]
    n_related: int  # payments that are in none of its rounds
    n_payments: int  # of the whole ledger


def _explain(case: Finding, timing: str) -> str:
    values, story = case.values, case.values["story"]
    rounds = f"in {values['rounds']:,} rounds " if values["rounds"] > 1 else ""
    when = f"{rounds}{timing}{f' from {story.day}' if story.day else ''}"
    sentences = [f"{_what_happened(case, story)}, {when}", _why_rare(case, story)]
    if story.n_related:
        shapes = "".join(f" and a {shape}" for shape in story.other_shapes)
        sentences.append(
            f"The case also holds {counted(story.n_related, 'related payment')}{shapes}"
        )
    if story.n_payments < MIN_FOR_HABITS:
        # A call that lists findings has no other place for a warning.
        sentences.append(f"There are only {story.n_payments:,} payments, so the score is rough")
    return ". ".join(sentences)


def _what_happened(case: Finding, story: Story) -> str:
    shape = case.values["shape"]
    total, arrived = (money_text(case.values[name], case.currency) for name in ("total", "arrived"))
    start, middle, end = map(_named, (story.starts, story.middles, story.ends))
    if shape == "split":
        return f"{start} split {total} among {middle}, which passed {arrived} on to {end}"
    if shape == "funnel":
        return f"{start} paid {total} to {middle}, which passed {arrived} on to {end}"
    if shape == "ring":
        return f"{start} sent {total} through {middle}, and {arrived} came back"
    return f"{start} sent {total} through {middle}, and {arrived} reached {end}"


def _named(accounts: list[str]) -> str:
    return accounts[0] if len(accounts) == 1 else counted(len(accounts), "account")


def _why_rare(case: Finding, story: Story) -> str:
    shape, habit = case.values["shape"], case.values["habit"]
    share = f"{float(f'{100 * habit:.2g}'):g}%" if habit >= _MIN_SHARE else "Under 0.01%"
    if shape == "funnel":
        usual = f"{share} of new payers in this ledger follow the one before as quickly"
        return f"{usual}, and here {story.n_close:,} did"
    if story.n_close == 1:
        return f"{share} of payments in this ledger are sent back as closely"
    here = "were, all from one account to one other" if shape == "split" else "in a row were"
    usual = f"{share} of payments in this ledger are passed on as closely"
    return f"{usual}, and here {story.n_close:,} {here}"


def _rules(settings: CasesSettings, has_amounts: bool) -> str:
    *others, last = (f"{shape}s" for shape in sorted(settings.shapes))
    shapes = f"{', '.join(others)} and {last}" if others else last
    return (
        f"with a score of at least {settings.min_score:g}, among the {shapes} of money that is "
        f"passed on within {settings.window}"
    )


CASE = Kind(
    name="case",
    plural="cases",
    label="LoopwiseCase",
    scale=SCORE,
    about_score="A ledger with the same habits and no scheme would hold a case above 2 about once "
    "in 100 times. It is a lead, and no proof.",
    values={
        "shape": str,
        "rounds": int,
        "total": float,  # that went in, over all the rounds
        "arrived": float,
        "largest_round": float,
        "payments": int,  # A very long case has only some of them as steps.
        "habit": float,
    },
    explain=_explain,
    rules=_rules,
    is_merged=True,
    is_queued=True,
    headline=("shape", "total"),
)
