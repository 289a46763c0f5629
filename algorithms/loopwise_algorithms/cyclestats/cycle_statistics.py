"""How many cycles of each length an undirected graph has, and who lies on them.

Klemm, Stadler: Statistics of cycles in large networks. Each block is treated alone: a small one
is enumerated, and a large one is sampled by Markov chains or approximated by propagation.
"""

import time
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ints
from loopwise_algorithms.compute.runtime import Runtime, worker_count
from loopwise_algorithms.cycles.search import CycleSearch
from loopwise_algorithms.cyclestats.approximation import approximate
from loopwise_algorithms.cyclestats.methods import CHAIN_LENGTH, Method, checked_method, suits_chain
from loopwise_algorithms.cyclestats.moves import MAX_LENGTH, find_moves
from loopwise_algorithms.cyclestats.propagation import propagate, typical_lengths
from loopwise_algorithms.cyclestats.sampler import CHAINS, Budget, sample
from loopwise_algorithms.cyclestats.survey import CycleStatistics, Survey, conclude, jackknife
from loopwise_algorithms.cyclestats.transitions import log_counts, of_cycles, pooled
from loopwise_algorithms.errors import require, require_positive, require_whole
from loopwise_algorithms.graph.cyclic_part import Part, by_block, each_piece, nodes_per_piece
from loopwise_algorithms.graph.graph import Graph

# By the number of independent cycles: blocks that are surely small, and those worth a try.
_SMALL_RANK = 12
_HOPEFUL_RANK = 45
# Steps of counting: for one hopeful block, for all of them, and for propagation's short lengths.
_EXACT_STEPS = 2e8
_SHARED_STEPS = 1e9
_SHARED_STEPS_PER_EDGE = 2000
_SHORT_STEPS = 1e8
_SHORT_STEPS_PER_EDGE = 300
_STEPS_PER_NODE_PAIR = 40_000
_MIN_STEPS = 20_000_000
_MAX_STEPS = 1_500_000_000
_AUTO_STEPS = 2 * _MAX_STEPS  # of the chains, for all blocks together
_STEPS_PER_SECOND = 10_000_000
_MOVE_WORK = 2_000_000_000
_MOVE_WORK_PER_SECOND = 40_000_000
_GUESSING_SHARE = 0.1  # of a block's seconds
# At effort 1, relative, at the worst length. More is asked of a small block, which is cheap.
_WANTED_ERROR = 0.045
_FEW_NODES = 100
_MAX_EFFORT = 1e6


class _Means(NamedTuple):
    effort: float
    deadline: float | None
    runtime: Runtime

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.01) if self.deadline else np.inf

    def share(self, of_time: float) -> "_Means":
        return self._replace(
            deadline=self.deadline and time.monotonic() + of_time * self.seconds_left
        )

    def within_time(self, steps: float) -> int:
        return int(min(steps, _STEPS_PER_SECOND * self.seconds_left))


def cycle_statistics(
    graph: Graph,
    seed: int = 0,
    *,
    method: Method = "chain",
    effort: float = 1.0,
    seconds: float | None = None,
    force_sampling: bool = False,
    runtime: Runtime | None = None,
) -> CycleStatistics:
    """Estimate the number of simple cycles of every length.

    Args:
        graph: The graph. Its direction and weights are ignored.
        seed: The seed for the Markov chains.
        method: "chain" gives standard errors, and suits blocks of up to about ten thousand nodes.
            "propagation" is quick at any size, but far off if there are many short cycles. "auto"
            chooses for each block. Small blocks are always counted exactly.
        effort: A factor on the amount of sampling. Four times the effort halves the errors.
        seconds: A time budget, in place of `effort`. The result then depends on the machine.
        force_sampling: Estimate small blocks too, which lets you check a method.
        runtime: The threads or cluster to use, and a callback for progress.

    Returns:
        A `CycleStatistics`, whose `log10_counts` is indexed by length.

    Example:
        >>> square = lw.Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 0, 2], directed=False)
        >>> (10 ** lw.cycle_statistics(square).log10_counts).round().tolist()
        [0.0, 0.0, 0.0, 2.0, 1.0]
    """
    require_whole(seed, "seed", 0)
    checked_method(method)
    require_positive(effort, "effort")
    require(effort <= _MAX_EFFORT, "effort", f"at most {_MAX_EFFORT:g}", effort)
    if seconds is not None:
        require_positive(seconds, "seconds")
    means = _Means(effort, seconds and time.monotonic() + seconds, runtime or Runtime())
    survey, undirected = Survey(), graph
    if graph.directed:
        undirected = Graph(graph.n_nodes, graph.sources, graph.targets, directed=False)
        survey.warnings.append("the directed graph was read as undirected.")

    blocks = _count_small(survey, by_block(undirected), method, force_sampling, means)
    for_chain = _choose_chain(blocks, method, means)[blocks.piece]
    if not for_chain.all():
        _propagate(survey, blocks.select(~for_chain), means.share(0.5 if for_chain.any() else 1))
    waiting = list(each_piece(blocks.select(for_chain)))
    wanted = _usual_steps(np.array([len(block.nodes) for block in waiting], np.int64))
    for number, block in enumerate(waiting):
        _sample(survey, block, (seed, number), means.share(wanted[number] / wanted[number:].sum()))
    return conclude(undirected, survey)


def _count_small(survey: Survey, blocks: Part, method: Method, force: bool, means: _Means) -> Part:
    """Return the blocks that are left."""
    ranks = np.bincount(blocks.piece) - nodes_per_piece(blocks) + 1
    # A lone ring has no unique fixed point, so it is never left to propagation.
    is_counted = ranks <= (int(method != "chain") if force else _SMALL_RANK)
    if is_counted.any():
        _count(survey, blocks.select(is_counted[blocks.piece]), 2**62, means.runtime)
    is_hopeful = ~is_counted & (ranks <= _HOPEFUL_RANK) & (not force)
    hopeful = blocks.select(is_hopeful[blocks.piece])
    if method == "chain":
        is_counted[is_hopeful] = [
            _count(survey, block, means.within_time(_EXACT_STEPS), means.runtime) is not None
            for block in each_piece(hopeful)
        ]
    else:
        is_counted |= is_hopeful & (
            ranks <= _count_by_rank(survey, hopeful, ranks[is_hopeful], means)
        )
    return blocks.select(~is_counted[blocks.piece])


def _count_by_rank(survey: Survey, blocks: Part, ranks: Ints, means: _Means) -> int:
    """Count the blocks from the easiest on, in one budget. Return the highest rank counted."""
    left, reached = _SHARED_STEPS + _SHARED_STEPS_PER_EDGE * len(blocks.edges), 0
    for rank, n_blocks in zip(*np.unique(ranks, return_counts=True), strict=True):
        budget = means.within_time(min(left, n_blocks * _EXACT_STEPS))
        steps = _count(survey, blocks.select((ranks == rank)[blocks.piece]), budget, means.runtime)
        if steps is None:
            break
        left, reached = left - steps, int(rank)
    return reached


def _count(survey: Survey, part: Part, budget: int, runtime: Runtime) -> int | None:
    """Count the part's cycles. Return the steps that it took, or None if the budget ran out."""
    found = CycleSearch.of(part, directed=False).count(3, len(part.nodes), budget, False, runtime)
    if found is None:
        return None
    survey.add_counted(part.edges, found)
    return int(found.steps[0])


def _choose_chain(blocks: Part, method: Method, means: _Means) -> Flags:
    """Return which blocks get the chain. "auto" takes those that suit it, the largest first."""
    nodes, edges = nodes_per_piece(blocks), np.bincount(blocks.piece)
    if method != "auto":
        return np.full(len(nodes), method == "chain")
    is_chosen: Flags = suits_chain(nodes, edges)
    if is_chosen.any():
        lengths = typical_lengths(blocks.select(is_chosen[blocks.piece]), means.runtime)
        # A chain wanders through the lengths, so twice as far takes four times the steps.
        is_chosen[is_chosen.copy()] = lengths <= CHAIN_LENGTH * np.sqrt(means.effort)
    largest_first = np.argsort(-edges, kind="stable")
    spent = np.cumsum((is_chosen * _usual_steps(nodes))[largest_first])
    is_chosen[largest_first[spent > _AUTO_STEPS]] = False
    return is_chosen


def _propagate(survey: Survey, part: Part, means: _Means) -> None:
    found = propagate(part, means.effort, means.deadline, means.runtime)
    steps = max(means.effort, 1) * (_SHORT_STEPS + _SHORT_STEPS_PER_EDGE * len(part.edges))
    approximate(survey, part, found, means.within_time(steps), means.runtime)


def _sample(survey: Survey, block: Part, seed: tuple[int, int], means: _Means) -> None:
    effort, deadline, runtime = means
    work = min(_MOVE_WORK, _MOVE_WORK_PER_SECOND * means.seconds_left)
    moves, complete = find_moves(block, int(work), runtime)
    survey.methods.add("chain")
    survey.moves_complete &= complete
    if not moves.longest:
        survey.mixed = False
        return
    guess = _guess(block, means.share(_GUESSING_SHARE))
    steps, most = int(effort * _usual_steps(len(block.nodes))), int(effort * _MAX_STEPS)
    if deadline:
        steps = most = int(means.seconds_left * _STEPS_PER_SECOND * worker_count(runtime))
    wanted = _WANTED_ERROR * np.sqrt(min(len(block.nodes) / _FEW_NODES, 1) / effort)
    for attempt in range(2):
        chains, prior, usage, made, mixed = sample(
            moves, guess, (*seed, attempt), Budget(steps, deadline), runtime
        )
        samples = [chains, *(chains[:i] + chains[i + 1 :] for i in range(CHAINS))]
        logs = np.array([of_cycles(log_counts(pooled([prior, *each]))) for each in samples])
        survey.steps += made
        # Size does not tell how hard a small block is, so a first run shows what it needs.
        shortfall = (jackknife(logs).max() / wanted) ** 2
        if shortfall <= 1 or 3 * steps > most:
            break
        steps = int(min(2 * shortfall * steps, most - steps))
    survey.add_sampled(block.edges, logs, usage[:-1] / (usage[-1] or 1))
    survey.mixed &= mixed


def _guess(block: Part, means: _Means) -> Floats:
    """Return propagation's ln c(h), or nothing for a lone ring or a block too large for a worm."""
    if len(block.nodes) == len(block.edges) or len(block.nodes) > MAX_LENGTH:
        return np.zeros(0)
    return next(propagate(block, 1, means.deadline, means.runtime).curves)


def _usual_steps(n_nodes: int | Ints) -> Floats:
    return np.asarray(
        np.clip(_STEPS_PER_NODE_PAIR * np.square(n_nodes, dtype=np.float64), _MIN_STEPS, _MAX_STEPS)
    )
