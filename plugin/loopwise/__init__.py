"""Loops, brokers and weak links for Neo4j.

`loopwise.api.public` lists the public names. They are imported on first use, so that a command that
computes nothing does not load Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from loopwise.api.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name.startswith("_") and name != "__all__":
            raise AttributeError(f"module 'loopwise' has no attribute {name!r}")
        return getattr(import_module("loopwise.api.public"), name)

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
