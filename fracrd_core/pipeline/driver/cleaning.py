"""`fracrd clean`: removing the runs that the study no longer has."""

import shutil

from fracrd_core.pipeline.shared.plan import load_plan
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.run_store import RunStore


def superseded(folder: Folder) -> list[RunStore]:
    """A run that an unfinished one may yet continue from is not superseded."""
    plan = load_plan(folder)
    kept = {task.run_id for task in plan.tasks()}
    for run_id, donors in plan.donors.items():
        if not RunStore(folder, run_id).is_finished():
            kept.update(donors)
    paths = folder.runs.glob(f"{'[0-9a-f]' * 20}-{'[0-9a-f]' * 12}")
    return [RunStore(folder, path.name) for path in paths if path.name not in kept]


def clean(folder: Folder, dry_run: bool) -> tuple[int, int]:
    """The number of runs removed, and their size."""
    load_plan(folder)  # refuses a folder that is not ours before the claim would make it so
    with folder.claimed():
        plan, stores = load_plan(folder), superseded(folder)
        size = sum(path.stat().st_size for store in stores for path in store.path.iterdir())
        if not dry_run:
            for store in stores:
                store.reset()  # its record goes first, so that a kill here leaves nothing that looks finished
                shutil.rmtree(store.path)
                store.log.unlink(missing_ok=True)
            leftovers = [path for path in (folder.done / "simulate").iterdir() if path.stem not in plan.batches]
            leftovers += [
                p for p in folder.logs.glob("jobs/simulate-*") if p.stem.partition("-")[2] not in plan.batches
            ]
            leftovers += [path for path in folder.inputs.glob("*.npy") if path.stem not in plan.study.inputs]
            for path in leftovers:
                path.unlink()
    return len(stores), size
