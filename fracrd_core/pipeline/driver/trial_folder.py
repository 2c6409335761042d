"""A throwaway stand-in for a results folder, on the same file system."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fracrd_core.errors import FracrdError, explain_os_error
from fracrd_core.storage.folder import Folder


@contextmanager
def trial_folder(results: Folder) -> Iterator[Folder]:
    """It has keys and logs of its own, so a study that is running in `results` is not touched."""
    home = next(path for path in (results.state, *results.state.parents) if path.exists())
    try:
        folder = Folder(tempfile.mkdtemp(prefix=".fracrd-check-", dir=home))
    except OSError as error:
        raise FracrdError(f"{results.shown} cannot be written: {explain_os_error(error)}") from None
    try:
        folder.state.mkdir()
        (folder.logs / "jobs").mkdir(parents=True)
        yield folder
    finally:
        _remove(folder.path)


def keep_logs(folder: Folder) -> Path | None:
    """Copies the job's script and log, if there are any, to a folder that outlasts the trial."""
    if not any((folder.logs / "jobs").iterdir()):
        return None
    kept = Path(tempfile.mkdtemp(prefix="fracrd-check-"))
    for file in (folder.logs / "jobs").iterdir():
        shutil.copy(file, kept)
    return kept


def _remove(path: Path) -> None:
    for _ in range(25):  # a job that has just been cancelled may still write, or hold its log open over NFS
        shutil.rmtree(path, ignore_errors=True)
        if not path.exists():
            return
        time.sleep(0.2)
