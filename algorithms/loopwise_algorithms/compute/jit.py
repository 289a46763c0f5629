"""How kernels are compiled: cached on disk, and free of the GIL so that threads can share them."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

_ALGORITHMS = Path(__file__).parents[1]


@cache
def _digest_of_sources(package: Path) -> str:
    """Return a hash of a package and of this one, whose functions any kernel may have inlined."""
    digest = hashlib.sha256()
    for folder in sorted({package, _ALGORITHMS}):
        for file in sorted(folder.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


def _digest_for(function: Callable[..., Any]) -> str:
    package = _ALGORITHMS
    for folder in Path(inspect.getfile(function)).parents:
        if not (folder / "__init__.py").exists():
            break
        package = folder
    return _digest_of_sources(package)


class _ReadOnlyLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Uses a NUMBA_CACHE_DIR that was filled ahead, as in an image, and cannot be written to."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._indexes = f"*.{_digest_for(function)}.nbi"

    def ensure_cache_path(self) -> None:
        if not any(Path(self.get_cache_path()).glob(self._indexes)):
            raise FileNotFoundError(self.get_cache_path())


class _CacheFiles(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Names the files after all the sources. Numba would notice a change only in the kernel's."""

    _locator_classes = (
        caching.UserProvidedCacheLocator,
        _ReadOnlyLocator,
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
    )

    def __init__(self, function: Callable[..., Any]) -> None:
        self._digest = _digest_for(function)
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self._digest}"

    def delete_outdated(self) -> None:
        name = self.filename_base.removesuffix(self._digest)
        for file in Path(self.locator.get_cache_path()).glob(f"{name}*nb[ic]"):
            if self._digest not in file.name:
                file.unlink()


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so no fault of its files may stop a run."""

    _impl_class = _CacheFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
            self._impl.delete_outdated()


def kernel(function: Function) -> Function:
    # Without `_nrt`, a kernel would inherit from a lean caller that it may make no arrays.
    compiled = njit(nogil=True, error_model="numpy", _nrt=True)(function)
    # Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder, then raises.
    with suppress(RuntimeError, OSError):
        compiled._cache = _ForgivingCache(function)
    return cast(Function, compiled)


def lean(function: Function) -> Function:
    """For a part of a kernel that makes and returns no arrays, and is not called from Python.

    It counts no references, so passing arrays on costs little, and it compiles quickly.
    """
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        Function, njit(error_model="numpy", _nrt=False, forceinline=True, **unwrapped)(function)
    )


def inlined(function: Function) -> Function:
    """For a step of an inner loop, where a call would count references to its arrays."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))


@inlined
def between(first: Any, end: Any) -> range:
    """A range that is unsigned, so that indexing with it needs no check for wrap-around."""
    return range(np.uint64(first), np.uint64(end))
