"""`write.tolerance`: tell what must be written from what may stand.

New values are compared with the stored ones, never with an earlier run's results, so drift does
not build up. Ranks are not compared, since one change can shift them all.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from loopwise.jobs.algorithm import Entity, rank_of
from loopwise.jobs.job import Job
from loopwise.jobs.plan import holder_of, steps
from loopwise.store.lease import is_run_id
from loopwise.store.manifest import Manifest
from loopwise.store.ownership import run_id_property
from loopwise.store.selection import Selection
from loopwise_algorithms.arrays import Array, Flags
from loopwise_connectors.database.cypher import seek_nodes
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.read.stored_values import StoredColumn, padded, read_stored
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.session import Database

Stored = Mapping[str, StoredColumn]

_MAX_SOUGHT = 200_000


class Changes(NamedTuple):
    """What to write and what to drop, for each node or relationship in the order of the read."""

    to_write: Flags
    to_remove: Flags
    standing_runs: set[str]  # the run ids of the rest


def compared_names(job: Job, manifest: Manifest, entity: Entity) -> list[str]:
    """Return the properties to compare, or none on a first run.

    They are the run id, and whatever the job's algorithms write now or wrote before.
    """
    earlier = [manifest.algorithms[name] for name in job.algorithms if name in manifest.algorithms]
    if job.write.tolerance is None or not earlier:
        return []
    names = {
        job.prefix + n
        for algorithm, each in steps(job)
        for n in algorithm.names(each, entity, job.projection)
    }
    if not names:
        return []
    names |= {name for entry in earlier for name in entry.on(holder_of(job, entity))}
    return [run_id_property(job.prefix), *sorted(names - set(map(rank_of, names)))]


def stored_values(db: Database, read: Subgraph, entity: Entity, names: list[str]) -> Stored:
    if entity == "nodes":
        return read_stored(db, seek_nodes("x"), read.node_ids, names)
    assert read.relationships is not None
    seek = read.projection.seek_edges("x")
    return read.stored or read_stored(db, seek, read.relationships.ids, names)


def few_without_run_id(job: Job, read: Subgraph, stored: Stored | None) -> PackedIds | None:
    """Return the ids of the new relationships, if they are known and few enough to seek."""
    if not stored or not read.relationships:
        return None
    is_new = _lacks_run_id(stored[run_id_property(job.prefix)], is_run_id)
    return read.relationships.ids[is_new] if is_new.sum() <= _MAX_SOUGHT else None


def _lacks_run_id(run_ids: StoredColumn, is_good: Callable[[str], bool]) -> Flags:
    lacking = ~run_ids.present
    lacking[run_ids.present] = [not is_good(str(run_property)) for run_property in run_ids.values]
    return lacking


def find_changes(
    job: Job, stored: Stored, selection: Selection, positions: Array | slice, finished: set[str]
) -> Changes:
    """Decide which entities to write. `positions` gives each one's row in the selection.

    Whatever an unfinished run wrote is written again, so that its run id stays nowhere.
    """
    columns = dict(stored)
    run_ids = columns.pop(run_id_property(job.prefix))
    is_due = _lacks_run_id(run_ids, finished.__contains__)
    holds_any = np.zeros_like(is_due)
    for name, old in columns.items():
        holds_any |= old.present
        if name in selection.columns:
            new, only = selection.columns[name][positions], selection.holders[name]
            is_due |= _has_moved(old, new, True if only is None else only[positions], job)
        else:
            is_due |= old.present
    receives = np.ones_like(is_due) if (only := selection.receivers) is None else only[positions]
    return Changes(
        receives & is_due, ~receives & holds_any, set(run_ids[receives & ~is_due].values)
    )


def _has_moved(old: StoredColumn, new: Array, selected: Flags | bool, job: Job) -> Flags:
    has_value = (
        np.not_equal(new, np.array(None)) if new.dtype == object else np.ones(len(new), bool)
    )
    wanted = has_value & selected
    moved: Flags = wanted != old.present
    if (both := wanted & old.present).any():
        moved[both] = ~_is_close(old[both].values, new[both], job.write.tolerance or 0)
    return moved


def _is_close(old: Array, new: Array, tolerance: float) -> Array:
    """Return which values are within the tolerance, relative to the smaller of the two.

    A list of numbers is compared by the sum of its differences.
    """
    if old.dtype == object or new.dtype.kind not in "iuf" or old.ndim != new.ndim:
        return np.array([a == b for a, b in zip(old.tolist(), new.tolist(), strict=True)], np.bool_)
    if new.ndim == 1:
        return np.asarray(np.abs(new - old) <= tolerance * np.minimum(np.abs(new), np.abs(old)))
    # Padding is NaN, so a list of another length is never close.
    width = new.shape[1]
    old = padded(old, max(width, old.shape[1]))
    sizes = np.minimum(np.abs(new).sum(1), np.abs(old[:, :width]).sum(1))
    is_near = np.abs(new - old[:, :width]).sum(1) <= tolerance * sizes
    return np.asarray(is_near & np.isnan(old[:, width:]).all(1))
