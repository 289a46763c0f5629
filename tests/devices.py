"""NumPy and SciPy, made as strict as CuPy, so that the GPU's code can be proved without one.

As in CuPy, device arrays do not mix with host arrays, and only a few functions exist.
"""

from types import SimpleNamespace

import numpy as np
import scipy.sparse

from loopwise_algorithms.compute.devices import Namespace

# Each was checked, with the arguments that we pass, against CuPy's source or reference.
FUNCTIONS = (
    *("abs", "arange", "bincount", "clip", "concatenate", "diag", "divide", "exp", "log"),
    *("maximum", "ones", "repeat", "sqrt", "where", "zeros", "zeros_like"),
)
DATA_TYPES = ("bool_", "float32", "float64")


class OnDevice(np.ndarray):
    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        return strictly(getattr(ufunc, method))(*inputs, **options)

    def __array_function__(self, function, types, arguments, options):
        raise TypeError(f"numpy.{function.__name__} was given a device array")

    def __getitem__(self, index):
        return _to_device(self.view(np.ndarray)[_from_device(index)])

    def __setitem__(self, index, value):
        self.view(np.ndarray)[_from_device(index)] = _from_device(value)

    def dot(self, other):
        return self @ other


def _from_device(value):
    if isinstance(value, tuple | list):
        return type(value)(map(_from_device, value))
    if type(value) is np.ndarray and value.ndim:
        raise TypeError("a host array met a device array")
    return value.view(np.ndarray) if isinstance(value, OnDevice) else value


def _to_device(value):
    return np.asarray(value).view(OnDevice)


def strictly(function):
    def call(*arguments, **options):
        return _to_device(
            function(*_from_device(arguments), **{k: _from_device(v) for k, v in options.items()})
        )

    return call


def _csr_matrix(arrays, shape):
    values, indices, indptr = _from_device(arrays)
    assert (values.dtype, indices.dtype, indptr.dtype) == (np.float64, np.int32, np.int32)
    return SimpleNamespace(
        dot=strictly(scipy.sparse.csr_matrix((values, indices, indptr), shape).dot)
    )


def simulated(free_bytes):
    xp = SimpleNamespace(
        asarray=lambda values: _to_device(np.array(values)),
        linalg=SimpleNamespace(solve=strictly(np.linalg.solve)),
        **{name: strictly(getattr(np, name)) for name in FUNCTIONS},
        **{name: getattr(np, name) for name in DATA_TYPES},
    )
    sparse = SimpleNamespace(csr_matrix=_csr_matrix)
    return Namespace(xp, sparse, lambda values: _from_device(values).copy(), lambda: free_bytes)
