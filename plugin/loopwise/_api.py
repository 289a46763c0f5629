"""The public API. Whatever is not named here may change in any release."""

from loopwise.job import Job
from loopwise.pipeline import enrich
from loopwise.summary import Summary
from loopwise_algorithms.betweenness.scores import Betweenness, betweenness
from loopwise_algorithms.betweenness.zeros import zero_betweenness
from loopwise_algorithms.errors import AlreadyRunning, InputError, LoopwiseError
from loopwise_algorithms.graph import Graph
from loopwise_algorithms.runtime import Runtime
from loopwise_connectors.files.reading import read_graph

__all__ = [
    "AlreadyRunning",
    "Betweenness",
    "Graph",
    "InputError",
    "Job",
    "LoopwiseError",
    "Runtime",
    "Summary",
    "betweenness",
    "enrich",
    "read_graph",
    "zero_betweenness",
]
