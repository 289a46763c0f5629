"""Dense and sparse arrays behind one name, so that the same lines run on NumPy and on CuPy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids


class Namespace(NamedTuple):
    xp: Any
    sparse: Any
    to_host: Callable[[Any], Array]
    free_bytes: Callable[[], int]

    def csr(self, values: Floats, indices: Ids, indptr: Ids, size: int) -> Any:
        """CuPy has only the matrix class, and only 32-bit indices."""
        arrays = values, indices.astype(np.int32), indptr.astype(np.int32)
        return self.sparse.csr_matrix(tuple(map(self.xp.asarray, arrays)), shape=(size, size))


def on_host(block_bytes: int = 2**28) -> Namespace:
    import scipy.sparse

    return Namespace(np, scipy.sparse, np.asarray, lambda: block_bytes)
