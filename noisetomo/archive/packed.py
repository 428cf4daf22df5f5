"""Compressed files, and the members of zip and tar archives, as if they were plain files.

A member goes by the archive's path followed by its own, as in `data/2019.zip/069/A.mseed`. That is
only a label: whatever is unpacked goes to a file of our own naming in the scratch folder, and is
deleted after use. A compressed tar cannot be entered in the middle, so it alone stays unpacked.
"""

import bz2
import contextlib
import gzip
import lzma
import re
import tarfile
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, BinaryIO, NamedTuple

from noisetomo.archive.refusals import refusals
from noisetomo.archive.work_folder import WORK_FOLDER
from noisetomo.runtime.errors import InputError, LimitError
from noisetomo.runtime.stamps import content_digest

UNPACKED_RATIO = 100
"""Recordings shrink to a half or a tenth. Only a file of nothing shrinks by this much."""

UNPACKED_BYTES = 200_000_000
"""Any file may unpack to this much more: a dead channel's day at 500 Hz."""

MEMBER_BYTES = 20_000
"""Each member counts for this much more, or an archive of empty files could take hours."""

_SCRATCH = WORK_FOLDER / "unpacked"
_PIECE_BYTES = 1 << 20
_ABANDONED_S = 86400
_COMPRESSIONS: dict[bytes, Callable[[BinaryIO], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}
"""Workbooks and other office files are zips too, and are known by these members."""

Members = dict[str, Callable[[], Any] | str]
"""By its name, a function that opens each member, or the reason why there is none."""


class Content(NamedTuple):
    """A plain file. If it was unpacked for the purpose, it lasts as long as `scratch` is held."""

    file: Path
    scratch: IO[bytes] | None = None


def check_unpacked(size: int, packed_size: int) -> None:
    """Refuse to unpack so many bytes out of so few."""
    if size > UNPACKED_BYTES + UNPACKED_RATIO * packed_size:
        raise LimitError(
            f"past the limit for unpacking, of {UNPACKED_BYTES / 1e6:g} MB plus {UNPACKED_RATIO} "
            "times its size; unpack it yourself if it is sound"
        )


def content(path: str) -> Content:
    """Return what a file or a member holds, without its compression."""
    return _content(path, _version(path))


def open_content(path: str) -> BinaryIO:
    """Open a file or a member for reading, without its compression."""
    return content(path).file.open("rb", buffering=0)


def members(path: str) -> Members | None:
    """List an archive's members, or return None for another kind of file."""
    return _listing(path, _version(path))[1]


def release() -> None:
    """Delete what was unpacked for the moment."""
    _listing.cache_clear()
    _content.cache_clear()


def tidy(archives: Iterable[str]) -> None:
    """Delete the unpacked tars but for those of these files, and what killed jobs have left."""
    release()
    if _SCRATCH.is_dir():
        tars = any(_SCRATCH.glob("*.tar"))
        wanted = {_kept_path(Path(path)) for path in archives if tars}
        for file in set(_SCRATCH.iterdir()) - wanted:
            with contextlib.suppress(OSError):
                if file.suffix == ".tar" or time.time() - file.stat().st_mtime > _ABANDONED_S:
                    file.unlink()


def _on_disk(path: str) -> Path:
    """Return the file that is, or that holds, a path."""
    own = Path(path)
    return own if own.is_file() else next(filter(Path.is_file, own.parents), own)


def _version(path: str) -> tuple[int, ...]:
    status = _on_disk(path).stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _kept_path(file: Path) -> Path:
    return _SCRATCH / f"{file.stat().st_mtime_ns}-{content_digest(file)}.tar"


@lru_cache(maxsize=4)
def _content(path: str, version: tuple[int, ...]) -> Content:
    is_member = _on_disk(path) != Path(path)
    stored = _extracted(path) if is_member else Content(Path(path))
    with stored.file.open("rb") as packed:
        head = packed.peek(10)
        opener = next((f for mark, f in _COMPRESSIONS.items() if re.match(mark, head)), None)
        if opener is None:
            return stored
        kept = None if is_member else _kept_path(stored.file)
        if kept and kept.exists():
            return Content(kept)
        plain = _copied(partial(opener, packed), packed.tell)
    if kept and _is_tar(plain.file):
        with contextlib.suppress(OSError):  # Another job was first, or the disk has no links.
            kept.hardlink_to(plain.file)
    return plain


def _extracted(path: str) -> Content:
    holder = str(_on_disk(path))
    while True:
        name, found = PurePosixPath(path).relative_to(holder), members(holder) or {}
        inner = next((str(one) for one in (name, *name.parents) if str(one) in found), None)
        if inner is None:
            raise InputError(f"no longer in {holder}")
        if inner == str(name):
            break
        holder = f"{holder}/{inner}"
    opener, size = found[inner], content(holder).file.stat().st_size
    if isinstance(opener, str):
        raise InputError(opener)
    return _copied(opener, lambda: size)


def _copied(opener: Callable[[], Any], packed_size: Callable[[], int]) -> Content:
    _SCRATCH.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as on_failure:
        scratch = on_failure.enter_context(tempfile.NamedTemporaryFile(dir=_SCRATCH))
        for piece in _pieces(opener):
            check_unpacked(scratch.tell() + len(piece), packed_size())
            scratch.write(piece)
        scratch.flush()
        Path(scratch.name).chmod(_SCRATCH.stat().st_mode & 0o666)
        on_failure.pop_all()
    return Content(Path(scratch.name), scratch)


def _pieces(opener: Callable[[], Any]) -> Iterator[bytes]:
    with refusals("damaged, and cannot be unpacked"):
        stream = opener()
    while True:
        with refusals("damaged, and cannot be unpacked"):
            piece = stream.read(_PIECE_BYTES)
        if not piece:
            return
        yield piece


def _is_tar(file: Path) -> bool:
    with file.open("rb") as handle:
        return handle.read(262)[257:] == b"ustar"


@lru_cache(maxsize=4)
def _listing(path: str, version: tuple[int, ...]) -> tuple[Content, Members | None]:
    plain = content(path)
    with plain.file.open("rb") as handle:
        is_zip = handle.read(4) == b"PK\x03\x04"
    if not is_zip and not _is_tar(plain.file):
        return plain, None
    with refusals(f"a damaged {'zip' if is_zip else 'tar'} archive"):
        found, size = [], _on_disk(path).stat().st_size
        for member in _in_zip(plain.file) if is_zip else _in_tar(plain.file):
            found.append(member)
            check_unpacked(MEMBER_BYTES * len(found), size)
    if any(name in _DOCUMENT_PARTS for name, _ in found):
        return plain, None
    named: Members = {}
    for number, (name, opener) in enumerate(found):
        parts = [part for part in re.split(r"[/\\\0]", name) if part.strip(".")]
        label = "/".join(parts) or "~"
        if not any(part.startswith(".") for part in parts):
            named[f"{label}~{number}" if label in named else label] = opener
    return plain, named


def _in_zip(file: Path) -> Iterator[tuple[str, Callable[[], Any] | str]]:
    archive = zipfile.ZipFile(file)
    check_unpacked(sum(member.file_size for member in archive.infolist()), file.stat().st_size)
    for member in (member for member in archive.infolist() if not member.is_dir()):
        # Python bounds the memory that a read takes for these two methods alone.
        if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            yield member.filename, partial(archive.open, member)
        else:
            yield member.filename, "zipped by a method other than deflate; unpack it yourself"


def _in_tar(file: Path) -> Iterator[tuple[str, Callable[[], Any] | str]]:
    archive = tarfile.TarFile(file)
    for member in archive:
        if member.size < 0:
            raise ValueError("a member has a negative size")
        if member.isreg() and not member.issparse():
            yield member.name, partial(archive.extractfile, member)
        elif not member.isdir():
            yield member.name, "not a regular file"
    with file.open("rb") as handle:  # At a damaged header, tarfile stops as if at the end.
        handle.seek(archive.offset)
        if handle.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise ValueError(f"it breaks off at byte {archive.offset:,}")
