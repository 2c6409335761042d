"""What the user asked for: which study, into which folder, on which cluster."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fracrd_core import bundled
from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.shared.plan import load_plan, plan_in
from fracrd_core.pipeline.shared.stages import LAST
from fracrd_core.storage.checksums import damage_to_inputs, doubts_about_sources
from fracrd_core.storage.earlier import Earlier
from fracrd_core.storage.folder import Folder, safe_name
from fracrd_core.storage.gathered import UNREADABLE, Gathered
from fracrd_core.study.loading import StudyLike, carrying_on, load, load_cluster
from fracrd_core.study.model.study import Study
from fracrd_core.study.schema.cluster_keys import Cluster

log = logging.getLogger("fracrd")


@dataclass(frozen=True)
class Request:
    study: Study
    folder: Folder
    cluster: Cluster
    until: str = LAST
    original: Path | None = None
    verify: tuple[Sequence[int], float] | None = None  # the points and the tolerance
    partial: bool = False
    source: str | None = None  # the study file
    files: list[str] = field(default_factory=list)  # the others that it was read from


class _Found(NamedTuple):
    study: Study
    source: str | None = None
    home: Path | None = None  # the results folder that it came from
    original: Path | None = None
    files: Sequence[str] = ()  # those that it was read from, when it was first run


def request(
    study: StudyLike | None,
    out: str | os.PathLike[str] | None,
    overrides: Sequence[str] = (),
    workers: int | None = None,
    cluster: Path | None = None,
) -> Request:
    """`study` is a study file or mapping, a store to regenerate, or a folder to resume or to go back to."""
    loaded, source, home, original, files = _find(study, overrides)
    folder = Folder(out or home or Path("results", safe_name(loaded.name)))
    if original and (folder.path == original.parent or folder.path.is_relative_to(original)):
        raise FracrdError(f"{study} would be regenerated on top of itself; give another folder with --out")
    if workers is not None and workers < 1:
        raise FracrdError(f"workers={workers} leaves no one to do the work; give 1 or more")
    settings = load_cluster(cluster, loaded.keys.cluster) if cluster else loaded.keys.cluster
    settings = settings.model_copy(update={"workers": workers}) if workers else settings
    folder.check()
    _refuse_to_overwrite_inputs(loaded, folder)
    for doubt in doubts_about_sources(loaded.files):
        log.warning("%s", doubt)
    files = sorted({*files, *map(str, loaded.files)})
    loaded = _as_the_folder_has_it(loaded, folder)
    return Request(loaded, folder, settings, original=original, source=source, files=files)


def _find(study: StudyLike | None, overrides: Sequence[str]) -> _Found:
    if isinstance(study, Mapping):
        return _Found(load(study, overrides))
    path = Path(study or bundled.PAPER)
    if Folder(path).is_ours():
        plan = load_plan(Folder(path))
        document = plan.study.document | {"cluster": plan.cluster.given()}
        return _Found(load(document, overrides, plan.study.inputs), plan.source, home=path, files=plan.files)
    if (earlier := Earlier.at(path)) and earlier.version:
        latest = plan_in(earlier.folder)
        document = earlier.version.document | {"cluster": latest.cluster.given() if latest else {}}
        return _Found(load(document, overrides, earlier.inputs()), earlier.version.source, earlier.folder.shown)
    if path.is_dir():
        store = _store_to_regenerate(path)
        return _Found(load(store.document, overrides, store.inputs()), original=store.path)
    return _Found(load(path, overrides), str(path.resolve()))


def _store_to_regenerate(path: Path) -> Gathered:
    from fracrd_core.storage import datasets

    found = datasets.find_store(path).resolve()
    try:
        store = Gathered(found)  # however damaged the rest is, since regenerating is the remedy for that
    except UNREADABLE as error:
        raise FracrdError(f"{path} cannot be opened ({error}); take another copy, or run the study file") from None
    datasets.check_format(found, store.attributes)
    if fault := next(damage_to_inputs(store), None):
        cause = "is damaged" if store.has_run_files else "was written anew by xarray, which leaves out starting fields"
        raise FracrdError(f"{path} {cause}: {fault}; regenerate from another copy, or run the study file")
    return store


def _refuse_to_overwrite_inputs(study: Study, folder: Folder) -> None:
    for path in study.files:
        if any(path.is_relative_to(product.resolve()) for product in folder.rewritten):
            raise FracrdError(
                f"the study reads {path}, which its own results would replace, so that it would start from "
                f"other numbers each time; give the study another name, or another folder with --out"
            )


def _as_the_folder_has_it(study: Study, folder: Folder) -> Study:
    if before := plan_in(folder):
        return carrying_on(study, before.study.document)
    with suppress(FracrdError, *UNREADABLE):
        if store := Gathered.at(folder.study):
            return carrying_on(study, store.document)
    return study
