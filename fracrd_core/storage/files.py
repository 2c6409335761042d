"""Writing so that a kill at any moment leaves the old thing or the new one, and locks that die with their owner."""

import ctypes
import errno
import fcntl
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any
from zlib import crc32

LATENCY_SECONDS = 90  # to wait for another node's file: NFS may hide it for 60
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def atomic(path: Path, durable: bool = True) -> Iterator[IO[bytes]]:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.draft")
    try:
        with draft.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def write_json(path: Path, content: Any, durable: bool = True) -> None:
    with atomic(path, durable) as file:
        file.write(json.dumps(content, separators=(",", ":")).encode())


def read_json(path: Path) -> Any:
    """None if the file is absent or damaged."""
    try:
        try:
            return json.loads(path.read_bytes())
        except FileNotFoundError:
            look_again(path)
            return json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None


def look_again(path: Path) -> None:
    """NFS remembers that a file was absent, though another node has made it since. Opening its folder ends that."""
    for folder in path.parents:
        with suppress(OSError):
            os.close(os.open(folder, os.O_RDONLY | os.O_DIRECTORY))
            return


@contextmanager
def atomic_folder(path: Path, scratch: Path) -> Iterator[Path]:
    """Gives an empty folder in `scratch`, and then puts it in the place of `path`."""
    draft = scratch / f"{path.name}.{uuid.uuid4().hex[:8]}"
    draft.mkdir(parents=True)
    old = draft.with_name(f"{draft.name}.old")
    try:
        yield draft
        if not _exchange(draft, path):
            with suppress(FileNotFoundError):
                path.rename(old)
            draft.rename(path)
    finally:
        for leftover in (draft, old):
            shutil.rmtree(leftover, ignore_errors=True)


def _exchange(a: Path, b: Path) -> bool:
    """Swaps two folders in one step, where Linux and the file system can."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None)
    return swap is not None and swap(_AT_FDCWD, os.fsencode(a), _AT_FDCWD, os.fsencode(b), _RENAME_EXCHANGE) == 0


def link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def lock(file: IO[Any], wait: bool = False, shared: bool = False) -> bool:
    """False if someone else holds the lock. A file system without locks counts as free."""
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        # File systems have many ways to say that they have no locks. A real fault shows at the next write.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def is_locked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return not lock(file, shared=True)
    except FileNotFoundError:
        return False


def fingerprint_of_folder(path: Path) -> int:
    """Changes when a file in the folder is added, removed or cut short."""
    names = ((Path(root), name) for root, _, files in os.walk(path) for name in files)
    return sum(crc32(f"{root.name}/{name}:{(root / name).stat().st_size}".encode()) for root, name in names)
