"""Time a contender in a process of its own, and print tables and figures in Markdown."""

import multiprocessing
import resource
import statistics
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

THREADS = 2
_REPEAT_UNDER_SECONDS = 4
_GRACE_SECONDS = 3


class Timed(NamedTuple):
    seconds: float
    result: Any
    peak_gb: float


def best_of(work, repeats=3):
    """The least time of a few runs; a long run is made once."""
    times = []
    while len(times) < repeats and min(times, default=0) < _REPEAT_UNDER_SECONDS:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def peak_gb():
    with suppress(OSError):
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def _child(pipe, contender, edges, settings, repeats):
    # A small graph first, so that imports and compilation are not counted.
    contender(edges.miniature(), **settings)

    def work():
        pipe.send(None)
        return contender(edges, **settings)

    pipe.send((*best_of(work, repeats), peak_gb()))


def timed(contender, edges, limit=None, repeats=3, **settings):
    """None if one run takes over `limit` seconds."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_child, args=(theirs, contender, edges, settings, repeats))
    child.start()
    theirs.close()
    try:
        ours.recv()
        while ours.poll(limit and limit + _GRACE_SECONDS):
            if message := ours.recv():
                return Timed(*message)
        return None
    finally:
        child.kill()
        child.join()


def fastest(peers, edges, limit=None, **settings):
    """Each peer's run, and the best. A peer is stopped once it can no longer be the fastest."""
    runs, best = {}, None
    for peer in peers:
        runs[peer] = timed(peer, edges, best.seconds if best else limit, **settings)
        best = min(filter(None, runs.values()), key=lambda run: run.seconds, default=None)
    return runs, best


def agree(ours, theirs, tolerance=1e-8):
    np.testing.assert_allclose(ours, theirs, rtol=tolerance, atol=tolerance * 1e-3)


def heading(title, *columns):
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells):
    shown = ("stopped" if c is None else f"{c:.3g}" if isinstance(c, float) else c for c in cells)
    print(f"| {' | '.join(map(str, shown))} |", flush=True)


def figure(name, value):
    print(f"\n{name}: {value:.3g}", flush=True)


def mean_figure(name, ratios):
    if ratios:
        figure(f"{name}, geometric mean", statistics.geometric_mean(ratios))
