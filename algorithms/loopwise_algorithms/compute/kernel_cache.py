"""Keep compiled kernels on disk, and replace them whenever any source file changes."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

from loopwise_algorithms.errors import LoopwiseError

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


class _ReadOnly:
    """A mixin that lets a locator use a read-only folder, if that already holds the kernel.

    `loopwise compile` may have run as another user, as it does for an image or a server.
    """

    get_cache_path: Callable[[], str]

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)  # type: ignore[call-arg]
        self._index = f"{Path(file).stem}.{function.__qualname__}-*.{_digest_for(function)}.nbi"

    def ensure_cache_path(self) -> None:
        if not any(Path(self.get_cache_path()).glob(self._index)):
            raise FileNotFoundError(self.get_cache_path())


class _ReadOnlyCacheDir(_ReadOnly, caching.UserProvidedCacheLocator):  # type: ignore[misc]
    pass


class _ReadOnlyPackage(_ReadOnly, caching.InTreeCacheLocator):  # type: ignore[misc]
    pass


class _CacheFiles(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Cache files named after all the sources. Numba notices changes only in a kernel's file."""

    _locator_classes = (
        caching.UserProvidedCacheLocator,
        _ReadOnlyCacheDir,
        caching.InTreeCacheLocator,
        _ReadOnlyPackage,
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


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that ignores damaged or unwritable files, since it only saves time."""

    _impl_class = _CacheFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save different signatures at once may choose the same file name.
        if compiled is not None and compiled.signature.args != tuple(signature):
            return None
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
            self._impl.delete_outdated()


def cache_folder() -> Path:
    """Return the folder under which this user's newly compiled kernels are kept."""
    try:
        own = Path(KernelCache(cache_folder).cache_path)
    except (RuntimeError, OSError):
        raise LoopwiseError(
            "There is no folder to keep compiled code in. Set NUMBA_CACHE_DIR to a writable one."
        ) from None
    return _ALGORITHMS.parent if own.is_relative_to(_ALGORITHMS) else own.parent
