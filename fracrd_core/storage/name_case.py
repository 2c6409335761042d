"""Names that differ only in case, such as `D` and `d`.

Each variable of a store is a folder with its name. Most disks of macOS and Windows, and many network shares, take two
such names for one folder, and one variable would then hold the other's values.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from fracrd_core.errors import FracrdError
from fracrd_core.storage.files import read_json


def check_names_can_be_stored(names: Iterable[object], place: Path) -> None:
    """Refuses names that a store in `place` would confuse. That folder need not exist yet."""
    if (clashes := _differing_in_case(names)) and _folds_case(place):
        listed = " and ".join(f"'{name}'" for name in clashes[0])
        raise FracrdError(
            f"the results would have variables called {listed}, which the file system at {place} cannot tell apart; "
            "rename one in the study, or give --out a folder on a disk that distinguishes upper from lower case"
        )


def check_names_were_kept_apart(store: Path) -> None:
    """Refuses a store in which such variables have become one, as they do when it is copied to such a disk."""
    listing = (read_json(store / "zarr.json") or {}).get("consolidated_metadata") or {}
    for clash in _differing_in_case(listing.get("metadata", ())):
        if sum(_folded(path.name) == _folded(clash[0]) for path in store.iterdir()) < len(clash):
            listed = " and ".join(f"'{name}'" for name in clash)
            raise FracrdError(
                f"{store} has one folder for its variables {listed}, because it has been on a disk that cannot tell "
                "them apart; open the original on a disk that distinguishes upper from lower case"
            )


def _differing_in_case(names: Iterable[object]) -> list[list[str]]:
    spellings = defaultdict(set)
    for name in map(str, names):
        spellings[_folded(name)].add(name)
    return sorted((sorted(found) for found in spellings.values() if len(found) > 1), key=lambda found: len(found[0]))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _folds_case(place: Path) -> bool:
    """Asks a trial store. It is False if none can be written there, which the first real write then reports."""
    import zarr

    from fracrd_core.storage.zarr_stores import Draft

    existing = next(folder for folder in (place.absolute(), *place.absolute().parents) if folder.is_dir())
    try:
        with TemporaryDirectory(prefix=".fracrd-", dir=existing) as trial:
            group = zarr.create_group(Draft(trial))
            group.create_group("case")
            return "CASE" in group
    except OSError:
        return False
