"""Zarr's store on disk, as we write it and as we read it."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from zarr.abc.buffer import Buffer
from zarr.storage import LocalStore

from fracrd_core.errors import FracrdError
from fracrd_core.storage.files import read_json
from fracrd_core.storage.gathered import CHECKSUMS


class Draft(LocalStore):
    """A store with one writer. Zarr's own makes files exclusively by hard links, which not every file system has."""

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        if not await self.exists(key):
            await self.set(key, value)


class AsOpened(LocalStore):
    """Chunks are found by their paths. Once another study has taken the place, those lead to the wrong runs."""

    def __init__(self, root: Path) -> None:
        super().__init__(root, read_only=True)
        self._stamp, self._content = self._stamp_now(), self._content_now()

    async def get(self, key: str, *args: Any, **options: Any) -> Buffer | None:
        value = await super().get(key, *args, **options)
        if (stamp := self._stamp_now()) != self._stamp:
            if self._content_now() != self._content:
                raise FracrdError(f"{self.root} was replaced or removed after it was opened; open it again")
            self._stamp = stamp
        return value

    def _stamp_now(self) -> tuple[int, int] | None:
        with suppress(FileNotFoundError):
            found = (self.root / "zarr.json").stat()
            return found.st_ino, found.st_mtime_ns
        return None

    def _content_now(self) -> Any:
        """The same for a store that was gathered again from the same runs."""
        attributes = (read_json(self.root / "zarr.json") or {}).get("attributes", {})
        checksums = json.loads(attributes.get(CHECKSUMS, "{}"))
        return {name: value for name, value in checksums.items() if not name.startswith("@")} or attributes
