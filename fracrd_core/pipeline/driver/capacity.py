"""Whether a study fits in memory and on disk."""

import shutil
from collections.abc import Collection

from fracrd_core.cluster.sizing import usable_memory
from fracrd_core.errors import FracrdError
from fracrd_core.formatting import show_bytes
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.study.model.costs import disk_bytes, memory_bytes, state_bytes
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.search import USUAL_TRIALS
from fracrd_core.study.schema.cluster_keys import size_in_bytes


def check_memory(run: Run, available: int, owner: str, keep_snapshots: bool = False) -> None:
    needed = memory_bytes(run) + keep_snapshots * len(run.schedule.snapshots) * state_bytes(run)
    if needed > available:
        remedy = "use fewer points, float32" + (", fewer snapshots" if keep_snapshots else "") + " or more memory"
        if run.aim:
            remedy = "lower numerics.max_points, save fewer points or snapshots, or use more memory"
        raise FracrdError(
            f"domain: a run needs {show_bytes(needed)} of memory, and {owner} has {show_bytes(available)}; {remedy}"
        )


def check_capacity(plan: Plan, pending: Collection[str]) -> None:
    """`pending` are the runs that are still to do. Those of a packed sweep are all of a size, and small."""
    folder, cluster = plan.folder, plan.cluster
    alike = set(plan.run_ids if plan.packed else ()).intersection(pending)
    first = plan.study.run(0)
    needed, largest, most = len(alike) * disk_bytes(first), first if alike else None, 0
    for run in plan.runs_among(set(pending) - alike):
        needed += disk_bytes(run) - sum(path.stat().st_size for path in (folder.runs / run.id).glob("*.bin"))
        if (memory := memory_bytes(run)) > most:
            largest, most = run, memory
    needed += len(plan.searching) * (USUAL_TRIALS - 1) * disk_bytes(first)
    if largest and cluster.kind == "local":
        check_memory(largest, usable_memory(), "this machine")
    elif largest and cluster.kind != "scheduler":
        check_memory(largest, size_in_bytes(cluster.memory), "a job (cluster.memory)")
    free = shutil.disk_usage(next(path for path in (folder.path, *folder.path.parents) if path.exists())).free
    if needed > free:
        raise FracrdError(
            f"{folder.shown}: the runs need {show_bytes(needed)} of disk, and {show_bytes(free)} is free; "
            "save fewer times, use fewer points or runs, or choose another --out"
        )
