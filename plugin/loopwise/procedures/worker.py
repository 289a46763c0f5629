"""The long-lived process that the server starts. It serves one call at a time."""

import logging
from contextlib import suppress
from pathlib import Path

from loopwise.procedures.caller import Caller
from loopwise.procedures.calls import result_of
from loopwise.procedures.config import as_config_key
from loopwise.procedures.pipes import Pipes
from loopwise.procedures.wire import decode
from loopwise_algorithms.errors import LoopwiseError
from loopwise_algorithms.messages import worded

log = logging.getLogger("loopwise")


def serve() -> None:
    """Serve calls until the server ends. Standard error, with every warning, goes to its log."""
    pipes = Pipes()
    with suppress(OSError):
        # If memory runs out after all, Linux should end this process and not the database.
        Path("/proc/self/oom_score_adj").write_text("1000")
    while True:
        _serve_one(pipes)


def _serve_one(pipes: Pipes) -> None:
    request = pipes.receive()
    try:
        procedure, algorithm, config, n_nodes, n_relationships = decode(request)
        caller = Caller(pipes, n_nodes, n_relationships)
        pipes.send(result_of(procedure, algorithm or "", config or {}, caller))
    except LoopwiseError as error:
        pipes.send({"error": worded(error.message, as_config_key)})
    except MemoryError:
        pipes.send({"error": "Out of memory. Match fewer relationships, or use fewer threads."})
    except Exception as error:
        log.exception("A call failed.")
        pipes.send({"error": f"Loopwise failed with {type(error).__name__}. See neo4j.log."})
