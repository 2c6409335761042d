"""One point of a study, as `simulate` is asked for it. It need not be a point of the sweep."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from fracrd_core.errors import StudyError, suggest
from fracrd_core.study.builders.case_columns import case_columns
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.builders.study import build_without_sweep
from fracrd_core.study.builders.swept_values import may_sweep, swept_value
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.point import Point
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.sweep import Sweep
from fracrd_core.study.schema.keys import SETTING_AXES, StudyFile

# Each is a way of stepping, so giving one of them sets the study's other aside, and its `accuracy`.
_INSTEAD_OF = {"step": "tolerance", "tolerance": "step"}


def build_point(source: Source, whole: Study, given: Mapping[str, Any]) -> tuple[Study, Point]:
    """The study without its sweep, and the values at which to run it."""
    replaced = {_INSTEAD_OF[name] for name in given if name in _INSTEAD_OF}
    set_aside = replaced - given.keys()  # if both are given, the checks refuse them
    chosen = _with_its_rows(whole.sweep, {name: np.asarray(value).item() for name, value in given.items()})
    _refuse_unknown_names(source, whole, chosen)
    chosen = {name: value for name, value in chosen.items() if name not in set_aside}
    chosen |= _assumed(source, whole, chosen.keys() | set_aside)

    time = whole.keys.time.model_copy(update=dict.fromkeys(replaced))
    keys = whole.keys.model_copy(update={"time": time, "sweep": {}, "cases": None, "sample": None, "search": None})
    if replaced and keys.accuracy is not None:
        numerics = keys.numerics.model_copy(update={"max_work": None, "max_points": None, "grid_tolerance": None})
        keys = keys.model_copy(update={"accuracy": None, "numerics": numerics})
    places: dict[str, Key] = {name: ("point", name) for name in chosen}
    names = Names(source, keys, places, whole.arithmetic)
    study = build_without_sweep(source, keys, names, {})
    values = {
        name: swept_value(source, keys, names, name, str(chosen[name]), key)
        for name, key in places.items()
        if may_sweep(source, keys, name, key)
    }
    # Analyses take swept values from a result's coordinates, so results that a user joins each keep their own.
    document = study.document | {"sweep": {name: [str(value)] for name, value in chosen.items()}}
    return replace(study, document=document), Point(values, places)


def _with_its_rows(sweep: Sweep, given: dict[str, Any]) -> dict[str, Any]:
    """`given` with the name of a case, or the number of a sample, replaced by what that sets."""
    for rows in (one for one in sweep.dimensions if one.name not in one.columns and one.name in given):
        label = str(given.pop(rows.name))
        labels = [str(one) for one in rows.labels]
        if label not in labels:
            raise StudyError(f"there is no {rows.name} '{label}'; {suggest(label, labels)}")
        row = rows.point(labels.index(label)).values
        given = {
            name: value for name, value in row.items() if name in SETTING_AXES or not isinstance(value, str)
        } | given
    return given


def _refuse_unknown_names(source: Source, whole: Study, given: Iterable[str]) -> None:
    known = [*SETTING_AXES, *whole.keys.parameters, *whole.sweep.columns]
    for name in given:
        if name not in known:
            raise StudyError(f"{source.label}: '{name}' is not a parameter or a sweep axis; {suggest(name, known)}")


def _assumed(source: Source, whole: Study, settled: Set[str]) -> dict[str, Any]:
    """Values for the swept names that were left out: the sweep's only one, or what the file gives outside it."""
    assumed, notes = {}, case_columns(whole.keys)[1]
    for dimension in whole.sweep.scanned.dimensions:
        for name, column in dimension.columns.items():
            if name in settled or name in notes:
                continue
            own = _own_value(whole.keys, name)
            if len(set(column)) == 1:
                assumed[name] = column[0]
            elif own is None:
                example = f"{dimension.name}={dimension.labels[0]!r}"
                raise StudyError(f"{source.label}: say which {name} to run, as in {example}")
            elif name == "scheme" or not isinstance(own, str):  # an expression is left to follow what it depends on
                assumed[name] = own
    if len(whole.initial) > 1 and "initial_condition" not in {*settled, *assumed}:
        raise StudyError(f"{source.label}: say which to run, as in initial_condition={next(iter(whole.initial))!r}")
    return assumed


def _own_value(keys: StudyFile, name: str) -> Any:
    settings = {name: getattr(keys.time, name) for name in ("scheme", "step", "tolerance")}
    return (settings | {"alpha": keys.alpha, "seed": keys.seed} | keys.parameters).get(name)
