"""Iterate sweeps to their fixed point, with Anderson acceleration once they slow down.

Messages are free up to x * c, y / c. Where a part of the graph hangs on by few edges, that
freedom is nearly its own, and ordinary sweeps creep along it. Anderson's method takes such modes
out by extrapolating from the last few sweeps, in logarithms, so that messages stay positive.
Written against an array namespace, so that it serves the CPU and the GPU alike.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.looprank.sweeps import LARGEST, SMALLEST

_UNACCELERATED_SWEEPS = 10
_FAST_ENOUGH = 0.05  # what the unaccelerated sweeps leave of the residual
_ROUND = 60
_DEPTH = 20
_MIN_DEPTH = 2
_HISTORY_BYTES = 2**29
_LONGEST_JUMP = 1.0
_RIDGE = 1e-6


class Convergence(NamedTuple):
    sweeps: int
    residual: float


def marginals(messages: Any, weights: Any) -> Any:
    odds = messages[::2] * messages[1::2]
    return odds / (odds + weights)


def solve(
    xp: Any,
    sweep: Callable[[Any], float],
    messages: Any,
    weights: Any,
    tolerance: float,
    max_sweeps: int,
    runtime: Runtime,
    *,
    accelerate: bool = True,
) -> Convergence:
    """Iterate to the fixed point. `sweep` updates the messages, and returns its residual."""
    residuals: list[float] = []

    def run(count: int, anderson: _Anderson | None = None) -> None:
        for _ in range(count):
            if is_over():
                return
            report(runtime, "loop rank", len(residuals), 0)
            before = messages.copy() if anderson else None
            residuals.append(sweep(messages))
            if anderson and not is_over():
                anderson.extrapolate(before, messages)

    def is_over() -> bool:
        return bool(residuals) and (residuals[-1] < tolerance or len(residuals) >= max_sweeps)

    run(1)
    n_unaccelerated = _UNACCELERATED_SWEEPS
    while not is_over():
        run(n_unaccelerated)
        if (
            accelerate
            and not is_over()
            and residuals[-1] > _FAST_ENOUGH * residuals[-_UNACCELERATED_SWEEPS]
        ):
            reached, kept = residuals[-1], messages.copy()
            run(_ROUND, _Anderson(xp, marginals(messages, weights)))
            # Extrapolation is a gamble far from the fixed point; a lost round is taken back.
            if not is_over() and not min(residuals[-_UNACCELERATED_SWEEPS:]) < reached:
                messages[:] = kept
                n_unaccelerated = min(2 * n_unaccelerated, _ROUND * 4)
            else:
                n_unaccelerated = _UNACCELERATED_SWEEPS
    return Convergence(len(residuals), residuals[-1])


class _Anderson:
    def __init__(self, xp: Any, marginals: Any) -> None:
        self.xp, size = xp, 2 * len(marginals)
        # Messages that run off towards 0 or infinity matter as little as they move a score.
        self.importance = xp.repeat(xp.sqrt(marginals * (1 - marginals)), 2).astype(xp.float32)
        self.depth = int(np.clip(_HISTORY_BYTES // (8 * size), _MIN_DEPTH, _DEPTH))
        # Differences need no more than single precision.
        self.moves, self.changes = (xp.zeros((self.depth, size), xp.float32) for _ in range(2))
        self.gram = xp.zeros((self.depth, self.depth))
        self.count = 0
        self.last: tuple[Any, Any] | None = None

    def extrapolate(self, before: Any, messages: Any) -> None:
        """Take one step of Anderson acceleration. `before` is overwritten, to save memory."""
        xp = self.xp
        change = xp.log(xp.divide(messages, before, out=before), out=before).astype(xp.float32)
        weighed, jump = change * self.importance, xp.zeros_like(change)
        if self.last:
            row = self.count % self.depth
            self.count += 1
            used = min(self.count, self.depth)
            self.changes[row] = weighed - self.last[0]
            self.moves[row] = change + self.last[1]
            self.gram[row, :] = self.gram[:, row] = self.changes @ self.changes[row]
            gram = self.gram[:used, :used]
            ridge = xp.diag(_RIDGE * xp.diag(gram) + 1e-40)
            mix = xp.linalg.solve(gram + ridge, (self.changes[:used] @ weighed).astype(xp.float64))
            jump = xp.clip(
                -(mix.astype(xp.float32) @ self.moves[:used]), -_LONGEST_JUMP, _LONGEST_JUMP
            )
        self.last = weighed, jump
        before[:] = jump
        messages *= xp.exp(before, out=before)
        xp.clip(messages, SMALLEST, LARGEST, out=messages)
