"""Names for the array types that pass between modules."""

from operator import itemgetter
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


class _Row(np.void):  # type: ignore[misc]
    """A record whose fields are attributes. `np.record` is that too, but several times as slow."""


def record_type(**fields: str) -> Any:
    """Return a structured type whose fields are attributes, in Python as in compiled code."""
    for name in fields:
        if hasattr(np.void, name):
            raise ValueError(f"The field {name!r} would hide an attribute of NumPy's.")
        setattr(_Row, name, _field(name))
    return np.dtype((_Row, np.dtype(list(fields.items()), align=True)))


def _field(name: str) -> property:
    return property(itemgetter(name), lambda row, value: row.__setitem__(name, value))
