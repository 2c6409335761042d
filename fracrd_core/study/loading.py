"""The ways in: a study as the user wrote it, one point of it, a stored one, and a site's cluster file."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.errors import StudyError, suggest
from fracrd_core.study.files.case_table import LABEL_COLUMNS
from fracrd_core.study.files.overrides import override
from fracrd_core.study.files.source import Source
from fracrd_core.study.files.yaml_content import StudyLike, read
from fracrd_core.study.model import Study
from fracrd_core.study.resolving import resolve
from fracrd_core.study.schema.cluster_keys import Cluster
from fracrd_core.study.schema.from_content import study_keys, typed_keys
from fracrd_core.study.schema.keys import SETTING_AXES, StudyFile
from fracrd_core.study.sweep import Sweep, case_columns
from fracrd_core.study.validation import validate, validate_sweep

log = logging.getLogger("fracrd")

Inputs = Mapping[str, np.ndarray]


def load(study: StudyLike, overrides: Sequence[str] = (), inputs: Inputs | None = None) -> Study:
    """Reads and checks a study and every point of it, or raises a StudyError with all its problems."""
    source = read(study)
    changed = [override(source, assignment) for assignment in overrides]
    keys = study_keys(source)
    keys = keys.model_copy(update={"cluster": _settled(source, keys.cluster)})
    resolved = resolve(source, keys, inputs or {})
    for key in filter(source.places.__contains__, changed):
        _refuse_if_swept(source, resolved.sweep, key)
    validate(source, resolved)
    validate_sweep(source, resolved)
    source.finish()
    for name in set(case_columns(keys)[1]) - set(LABEL_COLUMNS):
        log.warning("the column '%s' of the cases is not a parameter, so it sets nothing and is kept as text", name)
    return resolved


def _refuse_if_swept(source: Source, sweep: Sweep, key: tuple[str, ...]) -> None:
    """The sweep wins over a key's own value, so overriding that value would silently do nothing."""
    name = key[-1]
    if key[:-1] == ("parameters",) or (key[:-1] in ((), ("time",)) and name in SETTING_AXES):
        for dimension in (dimension for dimension in sweep.dimensions if name in dimension.columns):
            remedy = f"use --set sweep.{name}=..." if dimension.name == name else "change the table of cases"
            source.report(key, f"is swept, so this would change nothing; {remedy}")


def restore(document: Mapping[str, Any], inputs: Inputs) -> Study:
    """A study from its resolved document, whose points have been checked before."""
    source = read(document)
    resolved = resolve(source, study_keys(source), inputs)
    source.finish()
    return resolved


def load_point(study: StudyLike, point: Mapping[str, Any]) -> Study:
    """The study cut down to one point. What `point` leaves out has the value that the file gives outside its sweep."""
    source = read(study)
    keys = study_keys(source)
    whole = resolve(source, keys, {})
    validate_sweep(source, whole)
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
    single = resolve(source, study_keys(source), {})
    validate(source, single)
    validate_sweep(source, single, one_point=True)
    source.finish()
    return single


def load_cluster(path: Path, base: Cluster) -> Cluster:
    """`base` overlaid with a site's file, whose keys stand at its top level or under `cluster`."""
    source = read(path)
    at = ("cluster",) if isinstance(source.content.get("cluster"), dict) else ()
    site = typed_keys(source, Cluster, at)
    kept = {"threads", "checkpoint_every"} if "kind" in site.model_fields_set and site.kind != base.kind else None
    merged = Cluster(
        **base.model_dump(include=kept, exclude_unset=True, warnings=False)
        | site.model_dump(exclude_unset=True, warnings=False)
    )
    merged = _settled(source, merged, at)
    source.finish()
    return merged


def _settled(source: Source, cluster: Cluster, at: tuple[str, ...] = ("cluster",)) -> Cluster:
    """Checks the keys against one another, and anchors the path."""
    targets = [name for name in ("address", "scheduler_file") if getattr(cluster, name)]
    if cluster.kind == "scheduler" and len(targets) != 1:
        source.report(at, "kind 'scheduler' needs exactly one of 'address' and 'scheduler_file'; give one")
    batch_keys = cluster.model_fields_set & {"queue", "account", "walltime", "max_jobs", "setup", "directives"}
    if "kind" not in cluster.model_fields_set and (targets or batch_keys) and not source.damaged("cluster", "kind"):
        source.report(at, f"has '{min([*targets, *batch_keys])}' but no 'kind'; say which kind of cluster it is")
    if cluster.cores and cluster.threads > cluster.cores:
        source.report((*at, "threads"), f"{cluster.threads} threads do not fit in {cluster.cores} cores; raise 'cores'")
    if cluster.scheduler_file:
        return cluster.model_copy(
            update={"scheduler_file": str(source.folder / Path(cluster.scheduler_file).expanduser())}
        )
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
