"""What a new plan pushes out of its folder. The user is told, and is given a way back."""

import shlex
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import Plan, plan_in
from fracrd_core.pipeline.shared.trails import as_it_stands
from fracrd_core.storage.earlier import Earlier, Version
from fracrd_core.storage.gathered import UNREADABLE, Gathered
from fracrd_core.storage.run_store import RunStore
from fracrd_core.study.model.run import family_of

_MOST_KEYS = 4


@dataclass(frozen=True)
class Replaced:
    version: Version
    inputs: dict[str, np.ndarray]
    leaving: int  # how many of its runs, finished or begun, the new study does not have
    by: Plan

    @property
    def place(self) -> Earlier:
        return Earlier.of(self.by.folder, self.version.document)

    def keep(self) -> None:
        if self.version.source or not self.place.version:  # a store knows less of its study than the plan did
            self.place.keep(self.version, self.inputs)

    @property
    def summary(self) -> str:
        old, new = self.version, self.by.version
        runs = f"{self.leaving:,} of its runs {'is' if self.leaving == 1 else 'are'} not in this one"
        if is_another_study(old, new):
            origin = f" from {old.source}" if old.source else ""
            return f"{self.by.folder.shown} holds another study, '{old.document['name']}'{origin}, and {runs}"
        keys = list(_differences(old.document, new.document))
        if keys and all(key.endswith(".sha256") for key in keys):
            fields = ", ".join(key.removesuffix(".sha256") for key in keys[:_MOST_KEYS])
            cause = "the file was edited, or an earlier release of fracrd misread it"
            return f"the study in {self.by.folder.shown} now gets other values for {fields} ({cause}), and {runs}"
        listed = ", ".join(keys[:_MOST_KEYS]) + (", ..." if len(keys) > _MOST_KEYS else "")
        return f"the study in {self.by.folder.shown} has changed{f' ({listed})' if keys else ''}, and {runs}"

    @property
    def notice(self) -> str:
        back = shlex.quote(str(self.place.shown))
        return f"{self.summary}. It is replaced, but kept until 'fracrd clean'. To go back: fracrd run {back}"


def replaced_by(plan: Plan) -> Iterator[Replaced]:
    """The study of the folder's plan, and that of its study.zarr, if they have runs that `plan` does not."""
    staying = set(plan.version.run_ids) - set(plan.outdated)
    before, store = plan_in(plan.folder), Gathered.at(plan.folder.study)
    gathered = set(store.finished if store else ())
    if before and before.study.document != plan.study.document:
        before = as_it_stands(before)
        leaving = {*before.run_ids, *before.tried} - staying
        holdings = Holdings(before)
        begun = (run_id for run_id in leaving & holdings.in_own_folders if _has_work(RunStore(plan.folder, run_id)))
        leaving &= gathered.union(begun, holdings.packed)
        gathered -= leaving
        if leaving:
            yield Replaced(before.version, before.study.inputs, len(leaving), plan)
    with suppress(FracrdError, *UNREADABLE):  # gathering keeps a store that cannot be read
        if store and gathered - staying and store.document != plan.study.document:
            yield Replaced(Version(store.document, set(store.finished)), store.inputs(), len(gathered - staying), plan)


def is_another_study(old: Version, new: Version) -> bool:
    """As against an earlier version of the same one."""
    if not _families(old.run_ids).isdisjoint(_families(new.run_ids)):
        return False
    if old.source and new.source:
        return old.source != new.source
    return any(old.document[key] != new.document[key] for key in ("name", "species"))


def _has_work(store: RunStore) -> bool:
    return store.file("run.json").exists() or store.checkpoint.exists()


def _families(run_ids: Collection[str]) -> set[str]:
    return set(map(family_of, run_ids))


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in {**old, **new}:
        before, now = old.get(key), new.get(key)
        if key == "drawn":  # which only follows from the rest of `sample`
            continue
        if isinstance(before, Mapping) and isinstance(now, Mapping):
            yield from (f"{key}.{inner}" for inner in _differences(before, now))
        elif before != now:
            yield key
