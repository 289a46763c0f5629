"""Find the cases of what a source has read, and give the properties and the warnings."""

from loopwise.jobs.algorithm import Context, Output
from loopwise.jobs.entries.cases.kind import MIN_FOR_HABITS
from loopwise.jobs.entries.cases.matching import matches_of
from loopwise.jobs.entries.cases.settings import CasesSettings
from loopwise.jobs.time_settings import check_times
from loopwise.sources.categories import listed
from loopwise_algorithms.cases.find_cases import Search, find_cases
from loopwise_algorithms.cases.ledger import PoolChoices
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.values.times import timeline_of

_LISTED = 5


def compute(context: Context, settings: CasesSettings) -> Output:
    data, lookup = context.data, context.lookup
    check_times(data.times, settings)
    line = timeline_of(len(data.graph.sources), data.times, settings.window, settings.time_unit)
    search = Search(settings.shapes, settings.min_score, settings.limit, _pool_choices(context))
    found = find_cases(data.graph, line, lookup.name_order, search, context.runtime)
    warnings = line.warnings + found.warnings
    if 0 < found.n_payments < MIN_FOR_HABITS:
        warnings.append(
            f"There are too few payments ({found.n_payments:,}) to know this ledger's habits, so "
            "the scores of cases are rough, and real ones may be missed. Give the whole ledger and "
            f"not a part of it, with {MIN_FOR_HABITS:,} payments or more."
        )
    return Output(
        nodes={"case_score": found.scores, "pass_through": found.pass_through},
        matches=list(matches_of(found, lookup, settings.unit_in_force)),
        results={
            "total": found.n_cases,
            "listed": len(found.cases),
            "payments": found.n_payments,
            "pools": list(dict.fromkeys(lookup.names[pool] for pool in found.pools.tolist())),
        },
        warnings=warnings,
    )


def _pool_choices(context: Context) -> PoolChoices:
    chosen = context.data.chosen
    choices = PoolChoices(chosen.get("cases.pools", []), chosen.get("cases.not_pools", []))
    if both := set(choices.pools) & set(choices.not_pools):
        named = listed(sorted({context.lookup.names[node] for node in both}), _LISTED)
        raise InputError(
            f"Both {setting('pools')} and {setting('not_pools')} choose {named}. Keep one of them."
        )
    return choices
