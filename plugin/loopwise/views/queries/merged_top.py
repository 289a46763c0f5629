"""The query `top-relationships` with `merge`, which reads as far down the list as it needs."""

from collections.abc import Iterator
from typing import Any

from loopwise.views.merged_links import End, Link, check_merge, merged_rows
from loopwise.views.queries.rankings import ranked_score
from loopwise.views.stored_results import StoredResults, StoredRun
from loopwise_connectors.database.session import Database

_FIRST_READ = 500
_GROWTH = 8


def merged_top(
    db: Database, stored: StoredResults, score: str | None, how: str, limit: int
) -> list[dict[str, Any]]:
    check_merge(how)
    score, run = ranked_score(stored, "relationships", score)
    directed = run.projection.direction != "undirected"
    return merged_rows(_best_first(db, run, score), how, directed, score, limit)


def _best_first(db: Database, run: StoredRun, score: str) -> Iterator[Link]:
    ends = ", ".join(f"[elementId({e}), {run.caption(e)}, {_has_two(run, e)}]" for e in "ab")
    query = f"{run.highest('relationships', score, '$limit')}\nRETURN {ends}, score SKIP $done"
    done, limit = 0, _FIRST_READ
    while True:
        rows = db.read(query, limit=limit, done=done)
        yield from (Link(End(*source), End(*target), value) for source, target, value in rows)
        if done + len(rows) < limit:
            return
        done, limit = limit, _GROWTH * limit


def _has_two(run: StoredRun, node: str) -> str:
    edge = run.projection.edge(node, "", f"other{run.labels}", either_way=True)
    return f"COUNT {{ MATCH {edge} WHERE other <> {node} RETURN DISTINCT other LIMIT 3 }} = 2"
