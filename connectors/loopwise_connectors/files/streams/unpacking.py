"""The one place where a path becomes bytes: unpacked as they are read, and bounded."""

import bz2
import gzip
import io
import lzma
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.formats import unsupported

MAX_BYTES = 8 * 2**30  # for tables, which are read piece by piece
MAX_WHOLE_BYTES = 2 * 2**30
MAX_SETTINGS_BYTES = 2**20
PIECE_BYTES = 2**22
# Ledgers pack 3 to 30 times. A file that passes this is made to fill the memory.
_MAX_UNPACKING = 250
_ALWAYS_UNPACKED = 2**26
_HEAD_BYTES = 4096
_MAX_LAYERS = 2
_WORKBOOK = "xl/workbook.xml"
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def _open_zstd(stream: Any) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(pyarrow.PythonFile(stream, "r"), "zstd")


_PACKINGS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _open_zstd),
}
_PACKED_ENDING = re.compile(r"\.(gz|gzip|bz2|xz|zst|zstd|zip)$")


def unpacked_suffix(name: str) -> str:
    """Return ".csv" for both a.csv and a.csv.gz."""
    return PurePosixPath(_PACKED_ENDING.sub("", name.casefold())).suffix


def allowance(packed_bytes: int, limit: int = MAX_BYTES) -> int:
    """Return how many bytes a file of this size may unpack to."""
    return min(limit, max(_ALWAYS_UNPACKED, _MAX_UNPACKING * packed_bytes))


def too_big(path: Path, limit: int) -> InputError:
    if limit in (MAX_BYTES, MAX_WHOLE_BYTES, MAX_SETTINGS_BYTES):
        return InputError(f"{path} is over the limit of {limit / 2**20:,.0f} MiB. Split it.")
    return InputError(
        f"{path} unpacks to over {limit / 2**20:,.0f} MiB, which is the limit for so small a "
        "file. If that is what you expect, unpack it or export it as CSV."
    )


class OpenFile(io.RawIOBase):
    """A stream whose faults are `InputError`s. `head` shows how it begins."""

    def __init__(
        self,
        path: Path,
        name: str,
        stream: Any,
        limit: int,
        packing: str = "",
        packed: "OpenFile | None" = None,
    ) -> None:
        self.path, self.name, self.limit = path, name.casefold(), limit
        self.suffix = PurePosixPath(self.name).suffix
        self.is_workbook, self._packed = False, packed
        self._stream, self._packing, self._count, self._unread = stream, packing, 0, b""
        self.head = self._unread = self.read(_HEAD_BYTES)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.whole().read()
        if self._unread:
            piece, self._unread = self._unread[:size], self._unread[size:]
            return piece + self.read(size - len(piece)) if len(piece) < size else piece
        with explaining_damage(self.path, self._packing):
            piece = self._stream.read(size)
        self._count += len(piece)
        if self._count > self.limit:
            raise too_big(self.path, self.limit)
        if self._packed and self._count > allowance(self._packed._count):
            raise too_big(self.path, allowance(self._packed._count))
        return bytes(piece)

    def keep_whole(self) -> None:
        """Apply the lower size limit of the formats that cannot be read piece by piece."""
        self.limit = min(self.limit, MAX_WHOLE_BYTES)
        if self._is_on_disk() and self.path.stat().st_size > self.limit:
            raise too_big(self.path, self.limit)

    def whole(self) -> IO[bytes]:
        """Return the whole content as a seekable file. Nothing may have been read yet."""
        if not self._is_on_disk():
            self.keep_whole()
            self._stream = io.BytesIO(b"".join(iter(lambda: self.read(PIECE_BYTES), b"")))
            self._packing = ""
        self._stream.seek(0)
        file: IO[bytes] = self._stream
        return file

    def _is_on_disk(self) -> bool:
        return not self._packing and self._stream.seekable()


@contextmanager
def explaining_damage(path: Path, packing: str = "") -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if packing:
            raise InputError(
                f"{path} is a damaged {packing} file ({error}). Fetch it again."
            ) from None
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {path}: {reason}. Check the path.") from None


@contextmanager
def opened(path: Path, limit: int = MAX_BYTES) -> Iterator[OpenFile]:
    with ExitStack() as stack:
        with explaining_damage(path):
            status = path.stat()
            if status.st_size > limit:
                raise too_big(path, limit)
            source = OpenFile(path, path.name, stack.enter_context(path.open("rb")), limit)
        if stat.S_ISREG(status.st_mode):
            limit = allowance(status.st_size, limit)
        for _ in range(_MAX_LAYERS + 1):
            unsupported.check_bytes(path, source.suffix, source.head)
            if not (inner := _unpacked(source, limit, stack)):
                yield source
                return
            source = inner
        raise InputError(f"{path} is packed over and over. Unpack it first.")


def _unpacked(source: OpenFile, limit: int, stack: ExitStack) -> OpenFile | None:
    if source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _only_member(source, limit, stack)
    for packing, (mark, unpack) in _PACKINGS.items():
        if re.match(mark, source.head):
            name = _PACKED_ENDING.sub("", source.name)
            stream = stack.enter_context(unpack(source))
            return OpenFile(source.path, name, stream, limit, packing, packed=source)
    return None


def _only_member(source: OpenFile, limit: int, stack: ExitStack) -> OpenFile | None:
    """Open the one file in a ZIP archive. Return None if the archive is a workbook."""
    path, file = source.path, source.whole()
    with explaining_zip(path):
        archive = stack.enter_context(zipfile.ZipFile(file))
        if _WORKBOOK in archive.namelist():
            source.is_workbook, source.limit = True, min(limit, MAX_WHOLE_BYTES)
            return None
        unsupported.check_archive(path, archive.namelist())
        members = [each for each in archive.infolist() if _is_content(each)]
        if len(members) != 1:
            names = ", ".join(each.filename for each in members[:5])
            raise InputError(
                f"{path} holds {len(members)} files, not one. Unpack it, and name the one to "
                f"read{names and ':'} {names}"
            )
        if members[0].file_size > limit:
            raise too_big(path, limit)
        stream = stack.enter_context(archive.open(members[0]))
    return OpenFile(path, members[0].filename, stream, limit, "ZIP")


@contextmanager
def explaining_zip(path: Path) -> Iterator[None]:
    try:
        with explaining_damage(path, "ZIP or workbook"):
            yield
    except InputError:
        raise
    except (RuntimeError, ValueError, OverflowError):
        raise InputError(
            f"{path} is a ZIP archive with a password, or packed in a way that is not read. "
            "Unpack it first."
        ) from None


def _is_content(member: zipfile.ZipInfo) -> bool:
    """Return whether a member is neither a folder nor something that macOS adds."""
    name = member.filename
    return not (name.endswith("/") or name.rpartition("/")[2].startswith(".") or "__MACOSX" in name)
