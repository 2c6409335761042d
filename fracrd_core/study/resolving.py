"""Schema objects to a Study: expressions are parsed, names looked up and files read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fracrd_core.errors import suggest
from fracrd_core.expressions.operations import REDUCTIONS
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.grid import Axis, Walls
from fracrd_core.study import geometry
from fracrd_core.study.files.field_array import FieldError, digest, locate, read_field
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model import AnalysisSettings, SpeciesModel, Study
from fracrd_core.study.names import UNKNOWN, Names, name_problem
from fracrd_core.study.result_names import analysis_names
from fracrd_core.study.runs import StoredField
from fracrd_core.study.schema.keys import FileKeys, StudyFile
from fracrd_core.study.sweep import build_sweep, case_columns

_THRESHOLD = {"float64": 1e-12, "float32": 1e-5}
_FIXED_DIFFUSION = "the spectral method needs one coefficient for the whole domain and run, so make it a constant"


def resolve(source: Source, keys: StudyFile, inputs: Mapping[str, np.ndarray]) -> Study:
    """What has a problem is reported to `source` and stood in for. `inputs` are fields that need no reading."""
    names = Names(source, keys, [*keys.sweep, *case_columns(keys)[0]])
    walls = geometry.build_walls(source, keys)
    axes = geometry.build_axes(source, keys, names, next(iter(walls.values())))
    initial = {name: _initial(source, keys, names, name, axes, inputs) for name in keys.initial_conditions}
    settings = {
        name: names.constant(text, ("time", name))
        for name in ("step", "tolerance", "max_step")
        if (text := getattr(keys.time, name)) is not None
    }
    threshold = _THRESHOLD[keys.numerics.precision] if keys.numerics.threshold is None else keys.numerics.threshold
    settings["threshold"] = names.constant(threshold, ("numerics", "threshold"))
    name = keys.name or Path(source.label).stem
    return Study(
        name=name,
        keys=keys,
        document=_document(source, keys, name, threshold, initial),
        axes=axes,
        schedule=geometry.build_schedule(source, keys, names),
        sweep=build_sweep(source, keys, names),
        species={name: _species(source, keys, names, name, walls[name]) for name in keys.species},
        initial=initial,
        constants=names.constants,
        settings=settings,
        analysis=_analysis(source, keys, names),
    )


def _species(source: Source, keys: StudyFile, names: Names, name: str, walls: tuple[Walls, ...]) -> SpeciesModel:
    given, key = keys.species[name], ("species", name)
    reaction = names.field(given.reaction, (*key, "reaction"))
    if reaction.random:
        source.report((*key, "reaction"), "noise() is for initial conditions; put it in a species that does not change")
    diffusion = names.constant(given.diffusion, (*key, "diffusion"), _FIXED_DIFFUSION)
    alpha = names.constants["alpha"] if given.alpha is None else names.constant(given.alpha, (*key, "alpha"))
    return SpeciesModel(diffusion, alpha, walls, reaction)


def _initial(
    source: Source, keys: StudyFile, names: Names, name: str, axes: tuple[Axis, ...], inputs: Mapping[str, np.ndarray]
) -> dict[str, Node | StoredField]:
    given, fields = keys.initial_conditions[name], dict[str, Node | StoredField]()
    for species in dict.fromkeys([*keys.species, *given]):
        key: Key = ("initial_conditions", name, species)
        fields[species], text = UNKNOWN, given.get(species)
        if source.damaged("species") and (text is None or species not in keys.species) and "_" in keys.species:
            continue
        if species not in keys.species:
            source.report(key, f"is not a species; {suggest(species, keys.species)}")
        elif text is None:
            source.report(key, f"missing; give '{species}' a starting value, even if it is 0")
        elif not isinstance(text, FileKeys):
            fields[species] = tree = names.field(text, key, f"species {species}")
            if others := tree.names & names.species:
                source.report(key, f"depends on the species '{min(others)}'; put what they share under 'definitions'")
        elif text.sha256 and text.sha256 in inputs:
            fields[species] = StoredField(text.sha256, inputs[text.sha256])
        elif not source.damaged("domain"):
            try:
                fields[species] = _from_file(source.folder, text, species, axes)
            except FieldError as error:
                source.report(key, str(error))
    return fields


def _analysis(source: Source, keys: StudyFile, names: Names) -> AnalysisSettings:
    given, metrics, occupied, fractions = keys.analysis, {}, {}, {}
    axes = {*keys.sweep, *(name for columns in case_columns(keys) for name in columns), "case"}
    taken = analysis_names(keys.species, given.metrics)
    for name in axes & taken:
        source.report(
            ("sweep", name) if name in keys.sweep else ("cases",), f"'{name}' is taken in the results; rename it"
        )
    for name, text in given.metrics.items():
        key: Key = ("analysis", "metrics", name)
        metrics[name] = tree = names.with_constants(names.field(text, key, reductions=True), key)
        if problem := name_problem(name, swept=True):
            source.report(key, problem)
        elif name in taken or name in axes or f"{name}_late" in analysis_names(keys.species, ()):
            source.report(key, f"'{name}' is taken in the results; rename it")
        elif tree.random or _is_field(tree, names):
            source.report(
                key, "must give one number for each snapshot; wrap it in mean(), min(), max(), std() or total()"
            )
    for name, text in given.occupied.items():
        key = ("analysis", "occupied", name)
        occupied[name] = names.constant(text, key)
        if name not in keys.species:
            source.report(key, f"is not a species; {suggest(name, keys.species)}")
    for name in ("extinct", "uniform", "steady", "drift", "window"):
        fractions[name] = value = names.number(getattr(given, name), ("analysis", name), "a rule of the analysis")
        if value <= 0 or value > 1:
            source.report(("analysis", name), f"{value:g} is not a fraction in (0, 1]; correct it")
    return AnalysisSettings(metrics, occupied, **fractions)


def _is_field(tree: Node, names: Names) -> bool:
    if tree.op == "name":
        return tree.value in names.species | names.space
    return tree.op not in REDUCTIONS and any(_is_field(arg, names) for arg in tree.args)


def _document(
    source: Source, keys: StudyFile, name: str, threshold: Any, initial: Mapping[str, Mapping[str, Node | StoredField]]
) -> dict[str, Any]:
    document = {"name": name} | keys.model_dump(exclude={"cluster", "name"}, exclude_none=True, warnings=False)
    document["numerics"] = {"threshold": threshold} | document["numerics"]
    for condition, fields in initial.items():
        for species, field in fields.items():
            if isinstance(field, StoredField):
                document["initial_conditions"][condition][species]["sha256"] = field.sha256
    for section in [section for section in source.content if section in ("sweep", "cases") and section in document]:
        document[section] = document.pop(section)  # their order is the order of the dimensions
    return document


def _from_file(folder: Path, given: FileKeys, species: str, axes: tuple[Axis, ...]) -> StoredField:
    path = locate(folder, given.file)
    values = read_field(path, axes, given.variable, species, given.select)
    field = StoredField(digest(values), values)
    if given.sha256 not in (None, field.sha256):
        raise FieldError(f"{path} no longer matches 'sha256'; restore the file, or remove that key")
    return field
