"""The ways in: a study as the user wrote it, one point of it, a stored one, and a site's cluster file."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.errors import StudyError, suggest
from fracrd_core.study.builders.cluster import build_cluster, overlay
from fracrd_core.study.builders.initial_conditions import Inputs
from fracrd_core.study.builders.study import build_study
from fracrd_core.study.builders.sweep import case_columns
from fracrd_core.study.checks.initial_fields import check_initial_fields
from fracrd_core.study.checks.stepping import check_stepping
from fracrd_core.study.checks.unused_names import check_override_is_not_swept, check_swept_names_are_used
from fracrd_core.study.checks.value_ranges import check_value_ranges
from fracrd_core.study.files.case_table import LABEL_COLUMNS
from fracrd_core.study.files.overrides import override
from fracrd_core.study.files.source import Source
from fracrd_core.study.files.yaml_content import StudyLike, read
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.sweep import Sweep
from fracrd_core.study.schema.cluster_keys import Cluster
from fracrd_core.study.schema.from_content import study_keys, typed_keys
from fracrd_core.study.schema.keys import SETTING_AXES, StudyFile

log = logging.getLogger("fracrd")


def load(study: StudyLike, overrides: Sequence[str] = (), inputs: Inputs | None = None) -> Study:
    """Reads and checks a study and every point of it, or raises a StudyError with all its problems."""
    source = read(study)
    changed = [override(source, assignment) for assignment in overrides]
    keys = study_keys(source)
    keys = keys.model_copy(update={"cluster": build_cluster(source, keys.cluster)})
    resolved = build_study(source, keys, inputs or {})
    for key in filter(source.places.__contains__, changed):
        check_override_is_not_swept(source, resolved.sweep, key)
    _check(source, resolved)
    check_swept_names_are_used(source, resolved)
    source.finish()
    for name in set(case_columns(keys)[1]) - set(LABEL_COLUMNS):
        log.warning("the column '%s' of the cases is not a parameter, so it sets nothing and is kept as text", name)
    return resolved


def restore(document: Mapping[str, Any], inputs: Inputs) -> Study:
    """A study from its resolved document, whose points have been checked before."""
    source = read(document)
    resolved = build_study(source, study_keys(source), inputs)
    source.finish()
    return resolved


def load_point(study: StudyLike, point: Mapping[str, Any]) -> Study:
    """The study cut down to one point. What `point` leaves out has the value that the file gives outside its sweep."""
    source = read(study)
    keys = study_keys(source)
    whole = build_study(source, keys, {})
    check_swept_names_are_used(source, whole)
    source.finish()
    chosen = _with_case(whole.sweep, {name: np.asarray(value).item() for name, value in point.items()})
    known = [*SETTING_AXES, *keys.parameters, *(name for d in whole.sweep.dimensions for name in d.columns)]
    for name in chosen.keys() - set(known):
        raise StudyError(f"{source.label}: '{name}' is not a parameter or a sweep axis; {suggest(name, known)}")
    for dimension in whole.sweep.dimensions:
        for name, column in dimension.columns.items():
            if name in chosen or (
                dimension.name == "case" and name not in whole.constants and name not in SETTING_AXES
            ):
                continue
            if len(set(column)) == 1:
                chosen[name] = column[0]
            elif (own := _own_value(keys, name)) is None:
                raise StudyError(
                    f"{source.label}: say which {name} to run, as in {dimension.name}={dimension.labels[0]!r}"
                )
            elif name == "scheme" or not isinstance(own, str):  # so that the result is labelled with it
                chosen[name] = own
    if len(keys.initial_conditions) > 1 and "initial_condition" not in chosen:
        raise StudyError(f"{source.label}: say which to run, as in initial_condition={next(iter(whole.initial))!r}")

    content = source.content
    content.pop("cases", None)
    content["sweep"] = {name: [value] for name, value in chosen.items()}
    source.places = {key: place for key, place in source.places.items() if key[:1] != ("sweep",)}
    for given, other in (("step", "tolerance"), ("tolerance", "step")):
        if given in point:
            content["time"].pop(other, None)
            if other not in point:
                content["sweep"].pop(other, None)
    single = build_study(source, study_keys(source), {})
    _check(source, single)
    check_swept_names_are_used(source, single, one_point=True)
    source.finish()
    return single


def load_cluster(path: Path, base: Cluster) -> Cluster:
    """`base` overlaid with a site's file, whose keys stand at its top level or under `cluster`."""
    source = read(path)
    at = ("cluster",) if isinstance(source.content.get("cluster"), dict) else ()
    site = typed_keys(source, Cluster, at)
    cluster = build_cluster(source, overlay(base, site), at)
    source.finish()
    return cluster


def _with_case(sweep: Sweep, point: dict[str, Any]) -> dict[str, Any]:
    cases = next((d for d in sweep.dimensions if d.name == "case" and "case" not in d.columns), None)
    if not cases or "case" not in point:
        return point
    labels, label = [str(label) for label in cases.labels], str(point.pop("case"))
    if label not in labels:
        raise StudyError(f"there is no case '{label}'; {suggest(label, labels)}")
    row = {name: column[labels.index(label)] for name, column in cases.columns.items()}
    return {name: value for name, value in row.items() if name in SETTING_AXES or not isinstance(value, str)} | point


def _own_value(keys: StudyFile, name: str) -> Any:
    """What the file gives a swept name outside its sweep."""
    settings = {name: getattr(keys.time, name) for name in ("scheme", "step", "tolerance")}
    return (settings | {"alpha": keys.alpha, "seed": keys.seed} | keys.parameters).get(name)


def _check(source: Source, study: Study) -> None:
    check_stepping(source, study)
    check_value_ranges(source, study)
    check_initial_fields(source, study)
