"""Dense and sparse arrays behind one name, so that the same lines run on NumPy and on CuPy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.compute.runtime import Runtime, record_location
from loopwise_algorithms.errors import LoopwiseError, needing_extra
from loopwise_algorithms.messages import setting


class Namespace(NamedTuple):
    xp: Any
    sparse: Any
    to_host: Callable[[Any], Array]
    free_bytes: Callable[[], int]

    def csr(self, values: Floats, indices: Ids, indptr: Ids, size: int) -> Any:
        """Return a sparse matrix. CuPy has only the matrix class, and only 32-bit indices."""
        arrays = values, indices.astype(np.int32), indptr.astype(np.int32)
        return self.sparse.csr_matrix(tuple(map(self.xp.asarray, arrays)), shape=(size, size))


def on_host(block_bytes: int = 2**28) -> Namespace:
    import scipy.sparse

    return Namespace(np, scipy.sparse, np.asarray, lambda: block_bytes)


def on_gpu() -> Namespace:
    with needing_extra("gpu", "The GPU backend"):
        import cupy
        import cupyx.scipy.sparse

    def free_bytes() -> int:
        return int(cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes())

    device = Namespace(cupy, cupyx.scipy.sparse, cupy.asnumpy, free_bytes)
    try:
        _try_out(device)
    except Exception as error:  # each of CUDA's libraries has errors of its own
        reason = str(error).strip().partition("\n")[0]
        raise LoopwiseError(
            f"No usable CUDA GPU was found ({reason}). Check the driver, install the extra `gpu` "
            f"for CUDA's libraries, or use {setting('backend', 'cpu')}."
        ) from None
    return device


def _try_out(device: Namespace) -> None:
    """Use each of CuPy's libraries once, since it loads them only when they are first used."""
    xp, positions = device.xp, np.arange(3, dtype=np.uint32)
    device.free_bytes()
    column = device.csr(np.ones(2), positions[:2], positions, 2).dot(xp.exp(xp.zeros(2)))
    device.to_host(xp.linalg.solve(xp.diag(column), column))


def device_of(runtime: Runtime) -> Namespace | None:
    return on_gpu() if runtime.backend == "gpu" else None


def namespace_for(runtime: Runtime, stage: str) -> Namespace:
    """Return the GPU's array namespace if the runtime asks for it, or else NumPy's."""
    record_location(runtime, stage, runtime.backend)
    return device_of(runtime) or on_host()
