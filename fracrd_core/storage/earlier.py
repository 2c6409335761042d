"""The way back to a study that another has replaced in its folder.

Each has a folder in `earlier/`, with its document and starting fields, and its study.zarr once that has made way.
Its runs stay in `runs/`.
"""

import json
import os
import shutil
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.errors import FracrdError
from fracrd_core.storage.checksums import damage
from fracrd_core.storage.files import read_json, write_json
from fracrd_core.storage.folder import Folder, safe_name
from fracrd_core.storage.gathered import RUN_CHECKSUM, UNREADABLE, Gathered
from fracrd_core.storage.inputs import load_inputs, save_inputs
from fracrd_core.storage.stored_run import PROBES_FILE
from fracrd_core.study.carried import KEY as CARRIED
from fracrd_core.study.model.run import digest_of


@dataclass(frozen=True)
class Version:
    """A study as it was in a folder."""

    document: dict[str, Any]
    run_ids: Collection[str]
    source: str | None = None  # the study file, if that is known


class Earlier:
    def __init__(self, folder: Folder, name: str) -> None:
        self.folder = folder
        self.path, self.shown = folder.earlier / name, folder.shown / folder.earlier.name / name
        self.study, self.trust = self.path / folder.study.name, self.path / folder.trust.name
        self._note = self.path / "study.json"

    @classmethod
    def of(cls, folder: Folder, document: dict[str, Any]) -> "Earlier":
        content = json.dumps({key: part for key, part in document.items() if key != CARRIED}, sort_keys=True)
        return cls(folder, f"{safe_name(document['name'])}-{digest_of([content])[:6]}")

    @classmethod
    def at(cls, path: Path) -> "Earlier | None":
        path = path.resolve()
        folder = Folder(os.path.relpath(path.parent.parent) if path.is_relative_to(Path.cwd()) else path.parent.parent)
        return cls(folder, path.name) if path.parent == folder.earlier and folder.is_ours() else None

    @classmethod
    def all_in(cls, folder: Folder) -> list["Earlier"]:
        """The latest first. What users have put among them is not listed."""
        found = (cls(folder, path.parent.name) for path in folder.earlier.glob("*/study.json"))
        return sorted(found, key=lambda one: one.replaced, reverse=True)

    @cached_property
    def _content(self) -> dict[str, Any]:
        return read_json(self._note) or {}

    @cached_property
    def store(self) -> Gathered | None:
        return Gathered.at(self.study)

    @property
    def replaced(self) -> str:
        return self._content.get("replaced", "")

    @property
    def version(self) -> Version | None:
        """None if all that was kept is a store which does not say what its study was."""
        return Version(**self._content["version"]) if self._content.get("version") else None

    def inputs(self) -> dict[str, np.ndarray]:
        return load_inputs(self.path / "inputs")

    def keep(self, version: Version | None, inputs: dict[str, np.ndarray]) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        save_inputs(self.path / "inputs", inputs)
        content = version and vars(version) | {"run_ids": sorted(version.run_ids)}
        self._content = {"replaced": time.strftime("%Y-%m-%d %H:%M:%S"), "version": content}
        write_json(self._note, self._content)

    def remove(self) -> None:
        """What the user has put there stays."""
        for path in (self.study, self.trust, self.path / "inputs"):
            shutil.rmtree(path, ignore_errors=True)
        self._note.unlink()
        with suppress(OSError):
            self.path.rmdir()
            self.folder.earlier.rmdir()


def keep_store(folder: Folder, old: Gathered | None) -> Earlier:
    """Moves study.zarr out of the way of a new one. `old` is what could be read of it."""
    version, inputs = None, {}
    with suppress(FracrdError, *UNREADABLE):
        if old:
            version, inputs = Version(old.document, set(old.finished)), old.inputs()
    first = Earlier.of(folder, version.document) if version else Earlier(folder, "unknown")
    place = next(one for one in _namesakes(first) if not one.study.exists() or _is_a_copy(one.store, old))
    if not place.replaced:
        place.keep(first.version or version, inputs)
    shutil.rmtree(place.study, ignore_errors=True)
    folder.study.rename(place.study)
    return place


def _namesakes(first: Earlier) -> Iterator[Earlier]:
    yield first
    yield from (Earlier(first.folder, f"{first.path.name}-{number}") for number in count(2))


def _is_a_copy(kept: Gathered | None, old: Gathered | None) -> bool:
    """Going to and fro between two studies must not pile up stores."""
    return bool(kept and old and kept.checksums and is_contained(kept, old) and not any(damage(old, thorough=False)))


def is_contained(old: Gathered, new: Gathered) -> bool:
    """Whether all that `old` holds is in `new`, so that it may go."""
    try:
        return not old.additions() - new.arrays.keys() and all(_is_in(new, old, run_id) for run_id in old.finished)
    except UNREADABLE:
        return False


def _is_in(new: Gathered, old: Gathered, run_id: str) -> bool:
    if run_id not in new.finished:
        return False
    if RUN_CHECKSUM not in old.arrays:  # a run of the first release was computed anew if it now has probes
        return not new.parts(new.finished[run_id])[PROBES_FILE].is_there
    return old.of_run(RUN_CHECKSUM, old.finished[run_id]) == new.of_run(RUN_CHECKSUM, new.finished[run_id])
