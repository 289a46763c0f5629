"""The public API. Whatever is not named here may change in any release."""

from loopwise.job import Job
from loopwise.pipeline import enrich
from loopwise.summary import Summary
from loopwise_algorithms.betweenness.scores import Betweenness, betweenness
from loopwise_algorithms.betweenness.zeros import zero_betweenness
from loopwise_algorithms.centrarank.scores import CentraRank, EdgeRank, centrarank, edgerank
from loopwise_algorithms.cycles.rings import Ring, Rings, rings
from loopwise_algorithms.cycles.scores import ShortCycles, short_cycles
from loopwise_algorithms.damage import Damage, damage_curve
from loopwise_algorithms.errors import AlreadyRunning, InputError, LoopwiseError
from loopwise_algorithms.graph import Graph
from loopwise_algorithms.looprank.scores import LoopRank, loop_rank
from loopwise_algorithms.runtime import Runtime
from loopwise_connectors.files.reading import read_graph

__all__ = [
    "AlreadyRunning",
    "Betweenness",
    "CentraRank",
    "Damage",
    "EdgeRank",
    "Graph",
    "InputError",
    "Job",
    "LoopRank",
    "LoopwiseError",
    "Ring",
    "Rings",
    "Runtime",
    "ShortCycles",
    "Summary",
    "betweenness",
    "centrarank",
    "damage_curve",
    "edgerank",
    "enrich",
    "loop_rank",
    "read_graph",
    "rings",
    "short_cycles",
    "zero_betweenness",
]
