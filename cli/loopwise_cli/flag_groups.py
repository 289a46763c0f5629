"""The groups of flags that commands share. Each is made from the model that it sets."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from loopwise.jobs.job import Job, Stream, Write
from loopwise.jobs.registry import ALGORITHMS, askable
from loopwise.sources.source import COMMON_KEYS, FILTER_KEYS
from loopwise_cli.setting_flags import SettingFlag, flags_of
from loopwise_connectors.database.payment_keys import PaymentKeys
from loopwise_connectors.database.projection import Projection, Via
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.settings import Flag

_COMPUTING = "Computing"
_GRAPH = "Graph"
_READING = "Reading a file (recognised unless given)"


def algorithm_flags(names: Collection[str], **defaults: Any) -> list[SettingFlag]:
    """Return the flags of these algorithms' settings. Settings of one name share a flag.

    `defaults` are for the help of a command that has its own.
    """
    shared: dict[str, SettingFlag] = {}
    for name in names:
        for each in flags_of(askable()[name].settings, "settings"):
            setting = each.path[-1]
            first = shared.get(each.parameter)
            # A bare name that the projection has too, such as `nodes`, means the projection's.
            bare = tuple(n for n in each.settings if n not in {"nodes", "relationships"})
            base = first or replace(each, settings=bare, defaults=())
            shared[each.parameter] = replace(
                base,
                settings=(*base.settings, f"{name}.{setting}"),
                defaults=(*base.defaults, (name, defaults.get(setting, each.defaults[0][1]))),
                panel="Settings of several algorithms"
                if first
                else f"Settings of {name.replace('_', '-')}",
            )
    return list(shared.values())


def _list_flag(name: str, flag: Flag) -> SettingFlag:
    return SettingFlag(flag=flag, path=(name,), settings=(name,), type=list, panel=_COMPUTING)


RUNNING = flags_of(Job, only=("threads", "scheduler"), panel=_COMPUTING)
COMPUTING = [
    _list_flag(
        "algorithms",
        Flag(f"Run this algorithm: {', '.join(ALGORITHMS)}.", "NAME", "-a --algorithm"),
    ),
    _list_flag(
        "assignments",
        Flag("Set any key of the job, as in betweenness.layers=false.", "KEY=VALUE", "--set"),
    ),
    *flags_of(Job, only=("damage", "threads", "backend", "scheduler"), panel=_COMPUTING),
    *algorithm_flags(ALGORITHMS),
]
STORING = [
    *flags_of(Job, only=("prefix", "mode", "indexes", "if_changed", "keep_days")),
    *flags_of(Write, "write", named="write"),
]
TABLE = [
    replace(each, settings=(*each.settings, each.path[-1]))
    for each in flags_of(Stream, "stream", named="stream", panel="Table")
]
_OF_PAYMENTS = PaymentKeys.model_fields.keys()
_OF_EDGES = {*COMMON_KEYS, *FILTER_KEYS} - _OF_PAYMENTS
# The keys of a projection that files and databases honour, and those that need a database.
EDGES = [
    *flags_of(Projection, "projection", only=_OF_PAYMENTS, panel="Payments"),
    *flags_of(Projection, "projection", only=_OF_EDGES, panel=_GRAPH),
]
SUBGRAPH = [
    *flags_of(
        Projection,
        "projection",
        only=Projection.model_fields.keys() - _OF_PAYMENTS - _OF_EDGES,
        panel=_GRAPH,
    ),
    *flags_of(Via, "projection", "via", named="via", panel=_GRAPH),
]
READING_WITH_DATES = flags_of(FileOptions, panel=_READING)
# Where there is a projection, the order of dates is a key of that.
READING = [each for each in READING_WITH_DATES if each.path != ("date_order",)]
