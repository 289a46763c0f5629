"""The public API. Whatever is not named here may change in any release."""

from loopwise.api.browsing import bloom, report
from loopwise.api.clearing import clear
from loopwise.api.comparing import compare
from loopwise.api.enriching import enrich
from loopwise.api.failures import new_links, what_if
from loopwise.api.loading import Loaded, load
from loopwise.api.reviewing import review
from loopwise.api.scoring import score
from loopwise.api.summary import Summary
from loopwise.jobs.entries.rings.functions import find_rings, rings
from loopwise.jobs.job import Job
from loopwise.views.comparison import Comparison
from loopwise.views.queries.running import queries, query, query_cypher
from loopwise.views.what_if import WhatIf
from loopwise_algorithms.betweenness.betweenness import Betweenness, betweenness
from loopwise_algorithms.betweenness.zeros import zero_betweenness
from loopwise_algorithms.centrarank.centrarank import CentraRank, EdgeRank, centrarank, edgerank
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cycles.short_cycles import ShortCycles, short_cycles
from loopwise_algorithms.cycles.through_node import Ring, Rings
from loopwise_algorithms.cyclestats.cycle_statistics import cycle_statistics
from loopwise_algorithms.cyclestats.growth import Growth, growth_exponents
from loopwise_algorithms.cyclestats.models import growth_model
from loopwise_algorithms.cyclestats.survey import CycleStatistics
from loopwise_algorithms.damage.curves import Damage, damage_curve
from loopwise_algorithms.errors import AlreadyRunning, InputError, LoopwiseError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.looprank.loop_rank import LoopRank, loop_rank
from loopwise_algorithms.rings.find_rings import FoundRings, RankedRing
from loopwise_connectors.files.read_graph import read_graph

__all__ = [
    "AlreadyRunning",
    "Betweenness",
    "CentraRank",
    "Comparison",
    "CycleStatistics",
    "Damage",
    "EdgeRank",
    "FoundRings",
    "Graph",
    "Growth",
    "InputError",
    "Job",
    "Loaded",
    "LoopRank",
    "LoopwiseError",
    "RankedRing",
    "Ring",
    "Rings",
    "Runtime",
    "ShortCycles",
    "Summary",
    "WhatIf",
    "betweenness",
    "bloom",
    "centrarank",
    "clear",
    "compare",
    "cycle_statistics",
    "damage_curve",
    "edgerank",
    "enrich",
    "find_rings",
    "growth_exponents",
    "growth_model",
    "load",
    "loop_rank",
    "new_links",
    "queries",
    "query",
    "query_cypher",
    "read_graph",
    "report",
    "review",
    "rings",
    "score",
    "short_cycles",
    "what_if",
    "zero_betweenness",
]
