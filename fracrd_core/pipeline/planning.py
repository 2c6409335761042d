"""From what the user asked for to a plan."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from fracrd_core import bundled
from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.plan import VARIANTS, Plan, Task, load_plan
from fracrd_core.storage.files import read_json
from fracrd_core.storage.folder import Folder, safe_name
from fracrd_core.storage.run_store import RunStore
from fracrd_core.study.loading import StudyLike, load, load_cluster
from fracrd_core.study.model.costs import memory_bytes, nominal_seconds
from fracrd_core.study.model.run import digest_of, family_of
from fracrd_core.study.model.study import Study
from fracrd_core.study.schema.cluster_keys import Cluster

# Short runs share a job, up to these bounds, as long as that leaves enough jobs to go round.
_BATCH_SECONDS, _BATCH_RUNS, _FEWEST_JOBS = 4.0, 100, 64


@dataclass(frozen=True)
class Request:
    study: Study
    folder: Folder
    cluster: Cluster
    until: str = "report"
    original: Path | None = None
    verify: tuple[Sequence[int], float] | None = None  # the points and the tolerance
    partial: bool = False


def request(
    study: StudyLike | None,
    out: str | os.PathLike[str] | None,
    overrides: Sequence[str] = (),
    workers: int | None = None,
    cluster: Path | None = None,
) -> Request:
    """`study` is a study file or mapping, a stored study to regenerate, or a results folder to resume."""
    path, original = None if isinstance(study, Mapping) else Path(study or bundled.PAPER), None
    if path and Folder(path).is_ours():
        plan = load_plan(Folder(path))
        document = plan.study.document | {"cluster": plan.cluster.given()}
        loaded = load(document, overrides, {digest: field.values for digest, field in plan.study.inputs.items()})
        out = out or path
    elif path and path.is_dir():
        from fracrd_core.storage import datasets

        original = datasets.find_store(path).resolve()
        document = json.loads(datasets.open_store(original, lazy=False).attrs.get("fracrd_study", "{}"))
        loaded = load(document, overrides, datasets.stored_inputs(original))
    else:
        loaded = load(path or study or {}, overrides)
    folder = Folder(out or Path("results", safe_name(loaded.name)))
    if original and (folder.path == original.parent or folder.path.is_relative_to(original)):
        raise FracrdError(f"{path} would be regenerated on top of itself; give another folder with --out")
    if workers is not None and workers < 1:
        raise FracrdError(f"workers={workers} leaves no one to do the work; give 1 or more")
    settings = load_cluster(cluster, loaded.keys.cluster) if cluster else loaded.keys.cluster
    settings = settings.model_copy(update={"workers": workers}) if workers else settings
    folder.check()
    return Request(loaded, folder, settings, original=original)


def make_plan(asked: Request) -> tuple[Plan, set[str]]:
    """The plan, and the identities of the runs that are still to do. Nothing is written."""
    study, folder = asked.study, asked.folder
    original = str(asked.original) if asked.original else None
    plan = Plan(folder, study, asked.cluster, partial=asked.partial, original=original)
    points = _add_batches(plan, range(study.sweep.size), [""])
    if asked.verify:
        plan.verified, plan.tolerance = {study.run(index).id: index for index in asked.verify[0]}, asked.verify[1]
    elif earlier := read_json(folder.plan):  # a verification stands for as long as its runs are in the study
        plan.verified = {run_id: points[run_id] for run_id in earlier["verified"] if run_id in points}
        plan.tolerance = earlier["tolerance"]
    _add_batches(plan, plan.verified.values(), ["grid", "step"])

    families = defaultdict(list)
    for path in folder.runs.iterdir() if folder.runs.is_dir() else ():
        families[family_of(path.name)].append(path.name)
    pending = {run_id for run_id, _, _ in plan.tasks() if not RunStore(folder, run_id).is_finished()}
    for run_id in pending:
        if relatives := sorted(set(families[family_of(run_id)]) - {run_id}):
            plan.donors[run_id] = relatives
    return plan, pending


def _add_batches(plan: Plan, indices: Iterable[int], variants: Sequence[str]) -> dict[str, int]:
    """Batches depend on the study alone, not on the cluster or on what is finished, so their names are stable."""
    tasks: dict[str, tuple[Task, float]] = {}
    for index, variant in product(indices, variants):
        run = VARIANTS[variant](plan.study.run(index))
        tasks.setdefault(run.id, ((run.id, index, variant), nominal_seconds(run)))
        plan.memory = max(plan.memory, memory_bytes(run))
    most, batches, seconds = min(_BATCH_RUNS, len(tasks) // _FEWEST_JOBS), list[list[Task]](), math.inf
    for task, cost in tasks.values():
        if seconds + cost > _BATCH_SECONDS or len(batches[-1]) >= most:
            batches.append([])
            seconds = 0
        batches[-1].append(task)
        seconds += cost
    for batch in batches:
        name = batch[0][0] if len(batch) == 1 else digest_of([task[0] for task in batch])[:32]
        plan.batches.setdefault(name, batch)
    return {run_id: task[1] for run_id, (task, _) in tasks.items()}
