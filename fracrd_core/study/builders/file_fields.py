"""A field on the grid, from the keys that name its file."""

from collections.abc import Sequence

from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.files.fields.request import FieldError, Request, locate
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.run import StoredField, digest_of_field
from fracrd_core.study.schema.keys import FileKeys


def field_from_file(
    source: Source, names: Names, key: Key, given: FileKeys, name: str, axes: Sequence[Axis]
) -> StoredField | None:
    """None if it has a problem. `name` is the variable to look for if the keys give none."""
    from fracrd_core.study.files.fields.reading import read_field  # it imports xarray, which most studies can spare

    def number(text: float | str, *at: str | int) -> float:
        return names.number(text, (*key, *at), "the field that is read")

    fill = None if given.fill is None else number(given.fill, "fill")
    marks = None if given.no_data is None else [number(mark, "no_data", i) for i, mark in enumerate(given.no_data)]
    if fill != fill:
        return None  # reported when it was worked out
    request = Request(name, given.variable, given.select, given.dimensions, given.fit, marks, fill)
    path = locate(source.folder, given.file)
    try:
        values = read_field(path, axes, request, lambda remark: source.note(key, f"{path} {remark}"))
    except FieldError as error:
        source.report(key, f"{path} {error}")
        return None
    source.files.add(path.resolve())
    field = StoredField(digest_of_field(values), values)
    if given.sha256 not in (None, field.sha256):
        source.report(key, f"{path} no longer matches 'sha256'; restore the file, or remove that key")
        return None
    return field
