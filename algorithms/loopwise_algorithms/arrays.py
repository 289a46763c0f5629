"""Names for the array types that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Unsigned, because Numba checks every signed index for wrap-around.
Ids = NDArray[np.uint32]
# A whole number in a kernel, where Numba decides its width and sign.
Integer = Any
# A structured array, and a row of one. A kernel reads a row's fields as attributes.
Records = Any
Record = Any


def record_type(**fields: str) -> Any:
    """Return a structured type whose fields are attributes, in Python as in compiled code."""
    if hidden := [name for name in fields if hasattr(np.record, name)]:
        raise ValueError(f"NumPy's own attributes would hide the fields {hidden}.")
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
