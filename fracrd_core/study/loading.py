"""The way in. Each function takes a study through the folders beside this file.

They come in the order `files`, `schema`, `builders`, `checks`, and what comes out is in `model`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.expressions.arithmetic import Arithmetic
from fracrd_core.study.builders.cluster import build_cluster, overlay
from fracrd_core.study.builders.file_fields import Inputs
from fracrd_core.study.builders.point import build_point
from fracrd_core.study.builders.study import build_study
from fracrd_core.study.carried import KEY, AsStored, Carried, resolve
from fracrd_core.study.checks.added_names import check_added_names
from fracrd_core.study.checks.boxes import check_boxes
from fracrd_core.study.checks.event_times import check_event_times
from fracrd_core.study.checks.initial_fields import check_initial_fields
from fracrd_core.study.checks.required_choices import check_required_choices
from fracrd_core.study.checks.stored_fields import check_stored_fields
from fracrd_core.study.checks.transport import check_transport
from fracrd_core.study.checks.unused_names import check_overrides_matter, check_point_matters, check_sweep_matters
from fracrd_core.study.checks.value_ranges import check_value_ranges
from fracrd_core.study.files.overrides import override, settle_the_stepping
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.files.yaml_content import StudyLike, read
from fracrd_core.study.model.point import Point, Points
from fracrd_core.study.model.study import Study
from fracrd_core.study.schema.cluster_keys import Cluster
from fracrd_core.study.schema.keys import FileKeys
from fracrd_core.study.schema.parse_keys import study_keys, typed_keys


def load(study: StudyLike, overrides: Sequence[str] = (), inputs: Inputs | None = None) -> Study:
    """Reads and checks a study and every point of it, or raises a StudyError with all its problems."""
    source = read(study)
    carried = Carried.taken_from(source)
    changed = [override(source, assignment) for assignment in overrides]
    settle_the_stepping(source, changed)
    if inputs:
        _forget_fields(source, changed)
    keys = study_keys(source)
    keys = keys.model_copy(update={"cluster": build_cluster(source, keys.cluster)})
    built = carried.given_to(build_study(source, keys, inputs or {}, carried.arithmetic))
    check_overrides_matter(source, built, changed)
    if inputs and changed:
        check_stored_fields(source, built, restore(read(study).content).axes, inputs)
    _check_at(source, built, built.sweep)
    check_sweep_matters(source, built)
    source.finish()
    source.give_notes()
    return built


def load_point(study: StudyLike, given: Mapping[str, Any]) -> tuple[Study, Point]:
    """The study without its sweep, and one checked point. The sweep's own points are neither checked nor run."""
    source = read(study)
    carried = Carried.taken_from(source)
    whole = build_study(source, study_keys(source), {}, carried.arithmetic)
    check_sweep_matters(source, whole)
    source.finish()
    single, point = build_point(source, whole, given)
    _check_at(source, single, point)
    check_point_matters(source, single, point)
    source.finish()
    source.give_notes()
    return carried.given_to(single), point


def restore(document: Mapping[str, Any], inputs: Inputs | None = None, at_hand: Inputs | None = None) -> Study:
    """A study from its stored document, whose points have been checked before.

    Without `inputs` no file is read, and all but those `at_hand` are empty.
    """
    source = read(as_it_was_run(document, AsStored()))
    carried = Carried.taken_from(source)
    return carried.given_to(_rebuilt(source, inputs, carried.arithmetic, at_hand))


def as_it_was_run(document: Mapping[str, Any], stored: AsStored) -> dict[str, Any]:
    """The first release had only the spectral method, so what it stored keeps to that and to its runs' identities."""
    if "space" in document.get("numerics", {}):
        return dict(document)
    spectral = {**document, "numerics": {"space": "spectral", **document.get("numerics", {})}}
    carried = resolve(lambda arithmetic: _rebuilt(read(spectral), None, arithmetic), stored)
    return carried.in_document() | spectral


def carrying_on(study: Study, before: Mapping[str, Any]) -> Study:
    """`study` with what the document of an earlier one carries, so that the two share the runs that they should."""
    document = study.document
    if KEY in before and KEY not in document:
        document = {KEY: before[KEY]} | document
    if "sample" in document and (drawn := before.get("sample", {}).get("drawn")) not in (
        None,
        document["sample"]["drawn"],
    ):
        document = document | {"sample": document["sample"] | {"drawn": document["sample"]["drawn"] | drawn}}
    return study if document is study.document else replace(restore(document, study.inputs), keys=study.keys)


def load_cluster(path: Path, base: Cluster) -> Cluster:
    """`base` overlaid with a site's file, whose keys stand at its top level or under `cluster`."""
    source = read(path)
    at = ("cluster",) if isinstance(source.content.get("cluster"), dict) else ()
    site = typed_keys(source, Cluster, at)
    cluster = build_cluster(source, overlay(base, site), at)
    source.finish()
    return cluster


def _forget_fields(source: Source, changed: Sequence[Key]) -> None:
    """A stored study has its fields by their digests. One whose other keys were overridden must be read again."""
    for key in changed:
        if len(key) > 3 and key[0] == "initial_conditions" and key[3] != "sha256":
            source.find(key[:3]).pop("sha256", None)
        elif len(key) > 2 and key[0] == "data" and key[2] != "sha256":
            source.find(key[:2]).pop("sha256", None)


def _check_at(source: Source, study: Study, points: Points) -> None:
    if source.damaged("sample", "search"):
        return  # the names that they vary have no values
    check_required_choices(source, study, points)
    check_added_names(source, study, points)
    check_value_ranges(source, study, points)
    check_boxes(source, study, points)
    check_event_times(source, study)
    check_transport(source, study, points)
    check_initial_fields(source, study, points)


def _rebuilt(source: Source, inputs: Inputs | None, arithmetic: Arithmetic, at_hand: Inputs | None = None) -> Study:
    keys = study_keys(source)
    if inputs is None:
        starts = (start for starts in keys.initial_conditions.values() for start in starts.values())
        files = [*(start for start in starts if isinstance(start, FileKeys)), *(keys.data or {}).values()]
        inputs = {file.sha256: (at_hand or {}).get(file.sha256, np.empty(0)) for file in files if file.sha256}
    built = build_study(source, keys, inputs, arithmetic)
    source.finish()
    return built
