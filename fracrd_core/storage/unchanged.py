"""Whether a run's file is still as it was written, without reading it if that can be helped.

Its size and time say so at first. Copying a folder changes the times, or rounds them as `tar` does. Such a file is
read once, and the folder then remembers that with this time it was whole.
"""

import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from fracrd_core.storage.folder import Folder
from fracrd_core.storage.records import FileState
from fracrd_core.storage.snapshots import checksum

_SECOND = 10**9


def is_unchanged(folder: Folder, path: Path, state: FileState, thorough: bool) -> bool:
    found = path.stat()
    if found.st_size != state.size:
        return False
    if thorough:
        return checksum(path, state.size) == state.crc
    if found.st_mtime_ns == state.modified:
        return True
    line = f"{path.relative_to(folder.path)} {found.st_mtime_ns} {state.crc}\n"
    if line in _remembered(folder.checked):
        return True
    if not os.access(folder.state, os.W_OK) and found.st_mtime_ns == state.modified // _SECOND * _SECOND:
        return True  # nothing can be remembered here, and every look would read every field
    if checksum(path, state.size) != state.crc:
        return False
    _remembered(folder.checked).add(line)
    with suppress(OSError), folder.checked.open("a", encoding="utf-8") as file:
        file.write(line)
    return True


@lru_cache(maxsize=2)
def _remembered(path: Path) -> set[str]:
    try:
        return set(path.read_text(encoding="utf-8", errors="replace").splitlines(keepends=True))
    except OSError:
        return set()
