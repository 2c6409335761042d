"""Each species' starting field, from `initial_conditions`."""

from collections.abc import Mapping

import numpy as np

from fracrd_core.errors import suggest
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.study.builders.expression_names import UNKNOWN, Names
from fracrd_core.study.builders.file_fields import field_from_file
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.run import StoredField
from fracrd_core.study.schema.keys import FileKeys, StudyFile

Inputs = Mapping[str, np.ndarray]  # fields that need no reading, by their digest


def build_condition(
    source: Source, keys: StudyFile, names: Names, name: str, axes: tuple[Axis, ...], inputs: Inputs
) -> dict[str, Node | StoredField]:
    given = keys.initial_conditions[name]
    species_unknown = source.damaged("species") and "_" in keys.species
    fields: dict[str, Node | StoredField] = dict.fromkeys([*keys.species, *given], UNKNOWN)
    for species in fields:
        key: Key = ("initial_conditions", name, species)
        text = given.get(species)
        if species_unknown and (text is None or species not in keys.species):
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
            _check_stored_shape(source, key, inputs[text.sha256], axes)
        elif not source.damaged("domain"):
            fields[species] = field_from_file(source, names, key, text, species, axes) or UNKNOWN
    return fields


def _check_stored_shape(source: Source, key: Key, stored: np.ndarray, axes: tuple[Axis, ...]) -> None:
    is_stand_in = not stored.size  # for a reader of results, who needs no values
    if stored.shape != shape_of(axes) and not is_stand_in and not source.damaged("domain"):
        remedy = "to change the grid, run the study file itself, which reads the field's file again"
        source.report(key, f"was stored for a grid of the shape {stored.shape}; {remedy}")
