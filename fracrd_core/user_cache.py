"""Small files that save time later, in a folder of the user's. Anything that goes wrong only costs that time.

Many machines may share the folder. An entry is named by a digest of all that it depends on, is renamed into place
whole, and holds a checksum. Entries are code, so a folder that another user could write in is not used.
"""

import hashlib
import os
import uuid
from contextlib import suppress
from pathlib import Path

_MOST_ENTRIES = 1000
_SEAL_BYTES = 32


def fetch(key: str) -> bytes | None:
    with suppress(OSError):
        if folder := _folder():
            stored = (folder / key).read_bytes()
            if stored[:_SEAL_BYTES] == _seal(key, content := stored[_SEAL_BYTES:]):
                return content
    return None


def keep(key: str, content: bytes) -> None:
    with suppress(OSError):
        if not (folder := _folder()):
            return
        draft = folder / f"{key}.{uuid.uuid4().hex[:8]}"
        try:
            draft.write_bytes(_seal(key, content) + content)
            draft.replace(folder / key)
        finally:
            draft.unlink(missing_ok=True)
        if len(entries := list(folder.iterdir())) > _MOST_ENTRIES:
            for path in sorted(entries, key=lambda path: path.stat().st_atime)[: -_MOST_ENTRIES // 2]:
                path.unlink(missing_ok=True)


def _folder() -> Path | None:
    chosen = os.environ.get("FRACRD_CACHE")
    usual = os.path.join(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "fracrd")  # noqa: PTH118
    # A folder of our own within it, so that making room can remove nothing of the user's.
    folder = Path(os.path.expanduser(chosen or usual), f"loops-{os.getuid()}")  # noqa: PTH111
    if chosen == "off" or str(folder).startswith("~"):
        return None
    folder.mkdir(0o700, parents=True, exist_ok=True)
    found = folder.stat()
    return folder if found.st_uid == os.getuid() and not found.st_mode & 0o022 else None


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
