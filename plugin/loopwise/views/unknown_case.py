"""What to say about an id that no case has, or no longer has."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING

from loopwise.jobs.registry import kinds
from loopwise.store.finding_format import prefix_key
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting

if TYPE_CHECKING:
    from loopwise_connectors.database.session import Database

log = logging.getLogger("loopwise")


def warn_if_changed(given_id: str, present_id: str) -> None:
    if given_id != present_id:
        log.warning("The case %s has changed, and its id is now %s.", given_id, present_id)


def no_such_stored_case(db: "Database", prefix: str, case_id: str) -> InputError:
    """Say where the id does occur, or which one may be meant."""
    unknown, ids = f"No stored case has the id {case_id[:60]!r}.", []
    for kind in kinds().values():
        query = f"MATCH (x:{kind.label}) WHERE x.rank > 0 RETURN x.id, x.{prefix_key(kind)}"
        stored = [(each, its_prefix) for each, its_prefix in db.read(query)]
        prefixes = [its_prefix for each, its_prefix in stored if each == case_id]
        if prefixes and prefix not in prefixes:
            return InputError(f"{unknown} Did you mean {setting('prefix', prefixes[0])}?")
        if prefixes:
            return InputError(
                f"{unknown} It is that of a {kind.name}, and only cases are decided. Run "
                "`loopwise enrich -a cases`, and take an id from `loopwise query cases`."
            )
        if kind.is_queued:
            ids = [each for each, its_prefix in stored if its_prefix == prefix]
    hint = "List them with `loopwise query cases`, after `loopwise enrich -a cases`."
    return InputError(f"{unknown} {_nearest(case_id, ids)}{hint}")


def no_such_case_in(source: str, case_id: str, ids: Iterable[str]) -> InputError:
    return InputError(
        f"No case of {source} has the id {case_id[:60]!r}. {_nearest(case_id, ids)}List them with "
        "`loopwise cases`, and give the same files and settings here as there."
    )


def _nearest(case_id: str, ids: Iterable[str]) -> str:
    if case_id.isdecimal() and len(case_id) < 6:
        return "A rank will not do, since the next run may change it. "
    ids, wanted = list(ids), case_id.strip().casefold()[:60]
    near = [each for each in ids if wanted and each.startswith(wanted)]
    near = near or get_close_matches(wanted, ids, n=1, cutoff=0.8)
    return f"Did you mean {near[0]}? " if near else ""
