"""What the user asked for: which study, into which folder, on which cluster."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from fracrd_core import bundled
from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.shared.plan import load_plan, plan_in
from fracrd_core.pipeline.shared.stages import LAST
from fracrd_core.storage.folder import Folder, safe_name
from fracrd_core.storage.gathered import Gathered
from fracrd_core.study.loading import StudyLike, carrying_on, load, load_cluster
from fracrd_core.study.model.study import Study
from fracrd_core.study.schema.cluster_keys import Cluster


@dataclass(frozen=True)
class Request:
    study: Study
    folder: Folder
    cluster: Cluster
    until: str = LAST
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
    path = None if isinstance(study, Mapping) else Path(study or bundled.PAPER)
    original = None
    if path and Folder(path).is_ours():
        plan = load_plan(Folder(path))
        document = plan.study.document | {"cluster": plan.cluster.given()}
        loaded = load(document, overrides, {digest: field.values for digest, field in plan.study.inputs.items()})
        out = out or path
    elif path and path.is_dir():
        from fracrd_core.storage import datasets

        original = datasets.find_store(path).resolve()
        datasets.open_store(original, lazy=False)
        store = Gathered(original)
        loaded = load(store.document, overrides, store.inputs())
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
    if before := plan_in(folder):
        loaded = carrying_on(loaded, before.study.document)
    return Request(loaded, folder, settings, original=original)
