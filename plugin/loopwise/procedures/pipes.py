"""A worker's end of its two pipes."""

import os
import threading
from queue import SimpleQueue
from typing import Any

from loopwise.procedures.release import release
from loopwise.procedures.wire import encode
from loopwise_algorithms.errors import LoopwiseError

_LENGTH_BYTES = 4
_LONGEST_MESSAGE = 2**31 - 2**10  # Java's longest array


class Pipes:
    """The pipes. They replace standard input and output, so no print can garble a message."""

    def __init__(self) -> None:
        self._in, self._out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._received: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self._out.write(f"Loopwise {release()}\n".encode())
        self._out.flush()

    def send(self, value: Any) -> None:
        parts = list(encode(value))
        if (length := sum(map(len, parts))) > _LONGEST_MESSAGE:
            raise LoopwiseError(
                f"The result would take {length / 2**30:.1f} GB, and a call returns at most 2. "
                "Match fewer relationships, turn off layers, or run a job with `loopwise enrich`."
            )
        self._out.writelines([length.to_bytes(_LENGTH_BYTES), *parts])
        self._out.flush()

    def receive(self) -> bytes:
        return self._received.get()

    def _listen(self) -> None:
        """Queue the server's messages, and exit when its pipe closes, even during a kernel."""
        try:
            while length := int.from_bytes(self._in.read(_LENGTH_BYTES)):
                self._received.put(self._in.read(length))
        finally:
            os._exit(0)
