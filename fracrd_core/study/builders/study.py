"""The whole `Study`, put together from what the other builders make of each section."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from fracrd_core.expressions.arithmetic import Arithmetic
from fracrd_core.expressions.data import Data
from fracrd_core.expressions.tree import Node
from fracrd_core.study.builders.analysis import build_analysis
from fracrd_core.study.builders.data import build_data, check_series_last
from fracrd_core.study.builders.events import build_events
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.builders.file_fields import Inputs
from fracrd_core.study.builders.grid import build_axes, build_ends, build_walls, refuse_files_tied_to_a_box
from fracrd_core.study.builders.initial_conditions import build_condition
from fracrd_core.study.builders.orders import note_idle_orders
from fracrd_core.study.builders.sample import build_sample
from fracrd_core.study.builders.search import with_its_search
from fracrd_core.study.builders.species import build_species
from fracrd_core.study.builders.sweep import build_sweep
from fracrd_core.study.builders.times import build_schedule
from fracrd_core.study.builders.units import build_units
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.run import StoredField
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.sweep import Sweep
from fracrd_core.study.schema.keys import SETTING_KEYS, StudyFile

_THRESHOLD = {"float64": 1e-12, "float32": 1e-5}


def build_study(source: Source, keys: StudyFile, inputs: Inputs, arithmetic: Arithmetic) -> Study:
    if keys.accuracy is not None and "scheme" not in keys.time.model_fields_set:
        keys = keys.model_copy(update={"time": keys.time.model_copy(update={"scheme": "etdrk4"})})
    varied: dict[str, Key] = {name: ("sample", "vary", name) for name in (keys.sample.vary if keys.sample else ())}
    varied |= {keys.search.vary: ("search", "vary")} if keys.search else {}
    names = Names(source, keys, varied | {name: ("sweep", name) for name in keys.sweep}, arithmetic)
    study, sample = build_without_sweep(source, keys, names, inputs), None
    if keys.sample and (built := build_sample(source, keys, names, keys.sample)):
        sample, study.document["sample"]["drawn"] = built
    study = replace(study, sweep=build_sweep(source, keys, names, sample))
    return with_its_search(source, study, names, keys.search) if keys.search else study


def build_without_sweep(source: Source, keys: StudyFile, names: Names, inputs: Inputs) -> Study:
    """The names that are swept stay names, so that `Study.run_at` can give them any values."""
    walls = build_walls(source, keys)
    ends = build_ends(keys, names)
    axes = build_axes(source, keys, names, next(iter(walls.values())), ends)
    refuse_files_tied_to_a_box(source, keys, ends)
    data = build_data(source, keys, names, axes, inputs)
    initial = {name: build_condition(source, keys, names, name, axes, inputs) for name in keys.initial_conditions}
    threshold = _THRESHOLD[keys.numerics.precision] if keys.numerics.threshold is None else keys.numerics.threshold
    given: dict[str, Any] = {name: reduce(getattr, key, keys) for name, key in SETTING_KEYS.items()}
    given["threshold"] = threshold
    settings = {name: names.constant(text, SETTING_KEYS[name]) for name, text in given.items() if text is not None}
    name = keys.name or Path(source.label).stem
    study = Study(
        name=name,
        keys=keys,
        document=_document(source, keys, name, threshold, initial, data),
        axes=axes,
        ends=ends,
        schedule=build_schedule(source, keys, names),
        sweep=Sweep(()),
        species={name: build_species(source, keys, names, name, walls[name]) for name in keys.species},
        initial=initial,
        constants=names.constants,
        settings=settings,
        analysis=build_analysis(source, keys, names),
        units=build_units(source, keys, names),
        arithmetic=names.arithmetic,
        files=frozenset(source.files),
        data=data,
        events=build_events(source, keys, names),
    )
    check_series_last(source, data, study.schedule.end)
    note_idle_orders(source, keys, names, study.species)
    for unused in (name for name in data if name not in names.used_data):
        source.note(("data", unused), "is read, but no expression uses it")
    return study


def _document(
    source: Source,
    keys: StudyFile,
    name: str,
    threshold: Any,
    initial: Mapping[str, Mapping[str, Node | StoredField]],
    data: Mapping[str, Data],
) -> dict[str, Any]:
    document = {"name": name} | keys.model_dump(exclude={"cluster", "name"}, exclude_none=True, warnings=False)
    document["numerics"] = {"threshold": threshold} | document["numerics"]
    for condition, fields in initial.items():
        for species, field in fields.items():
            if isinstance(field, StoredField):
                document["initial_conditions"][condition][species]["sha256"] = field.sha256
    for known_as, found in data.items():
        document["data"][known_as]["sha256"] = found.sha256
    # These two go last, in the order of their dimensions. Building the document again must not move them.
    for section in ["sweep", *source.content]:
        if section in ("sweep", "cases") and section in document:
            document[section] = document.pop(section)
    return document
