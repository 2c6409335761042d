"""A field on the grid, from the keys that name its file."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.files.fields.request import FieldError, Note, Request, locate
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.run import StoredField, digest_of_field
from fracrd_core.study.schema.keys import FileKeys

Inputs = Mapping[str, np.ndarray]  # fields and series that need no reading, by their digest


def stored_field(source: Source, key: Key, given: FileKeys, axes: Sequence[Axis], inputs: Inputs) -> StoredField | None:
    """None if its file must be read."""
    if not given.sha256 or given.sha256 not in inputs:
        return None
    stored = inputs[given.sha256]
    is_stand_in = not stored.size  # for a reader of results, who needs no values
    if stored.shape != shape_of(axes) and not is_stand_in and not source.damaged("domain"):
        remedy = "to change the grid, run the study file itself, which reads the field's file again"
        source.report(key, f"was stored for a grid of the shape {stored.shape}; {remedy}")
    return StoredField(given.sha256, stored)


def request_of(names: Names, key: Key, given: FileKeys, name: str) -> Request | None:
    """None if it has a problem."""

    def number(text: float | str, *at: str | int) -> float:
        return names.number(text, (*key, *at), "the field that is read")

    fill = None if given.fill is None else number(given.fill, "fill")
    marks = None if given.no_data is None else [number(mark, "no_data", i) for i, mark in enumerate(given.no_data)]
    if fill != fill:
        return None  # reported when it was worked out
    return Request(name, given.variable, given.select, given.dimensions, given.fit, marks, fill, key[0] != "data")


def field_from_file(
    source: Source, names: Names, key: Key, given: FileKeys, name: str, axes: Sequence[Axis]
) -> StoredField | None:
    """None if it has a problem. `name` is the variable to look for if the keys give none."""
    from fracrd_core.study.files.fields.reading import read_field  # it imports xarray, which most studies can spare

    if not (request := request_of(names, key, given, name)):
        return None
    return read_file(source, key, given, lambda path, note: read_field(path, axes, request, note))


def read_file(
    source: Source, key: Key, given: FileKeys, read: Callable[[Path, Note], np.ndarray]
) -> StoredField | None:
    """The numbers that `read` finds in the file, with their digest. None if it has a problem."""
    path = locate(source.folder, given.file)
    try:
        values = read(path, lambda remark: source.note(key, f"{path} {remark}"))
    except FieldError as error:
        source.report(key, f"{path} {error}")
        return None
    source.files.add(path.resolve())
    field = StoredField(digest_of_field(values), values)
    if given.sha256 not in (None, field.sha256):
        cause = "it was edited, or an earlier release misread it"
        source.report(key, f"{path} no longer matches 'sha256': {cause}; restore the file, or remove that key")
        return None
    return field
