"""Each species' starting field, from `initial_conditions`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fracrd_core.errors import suggest
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.builders.expression_names import UNKNOWN, Names
from fracrd_core.study.files.field_array import FieldError, digest, locate, read_field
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
        elif not source.damaged("domain"):
            try:
                fields[species] = _from_file(source.folder, text, species, axes)
            except FieldError as error:
                source.report(key, str(error))
    return fields


def _from_file(folder: Path, given: FileKeys, species: str, axes: tuple[Axis, ...]) -> StoredField:
    path = locate(folder, given.file)
    values = read_field(path, axes, given.variable, species, given.select)
    field = StoredField(digest(values), values, path.resolve())
    if given.sha256 not in (None, field.sha256):
        raise FieldError(f"{path} no longer matches 'sha256'; restore the file, or remove that key")
    return field
