"""The maps and the time series, from `data`."""

from collections.abc import Sequence

from fracrd_core.expressions.algebra import name as named
from fracrd_core.expressions.data import Data, Map, Series
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.builders.expression_names import UNKNOWN, Names
from fracrd_core.study.builders.file_fields import Inputs, field_from_file, read_file, request_of, stored_field
from fracrd_core.study.files.fields.request import locate
from fracrd_core.study.files.series.dates import Timing
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.schema.keys import DataKeys, StudyFile

_FOR_MAPS, _FOR_SERIES = ("select", "dimensions", "fit"), ("origin", "time_unit", "time_column")
_ROUNDING = 1e-9  # of the run's length


def build_data(source: Source, keys: StudyFile, names: Names, axes: Sequence[Axis], inputs: Inputs) -> dict[str, Data]:
    """Those that have no problem. From here on, `names` writes them out."""
    found: dict[str, Data] = {}
    for name, given in (keys.data or {}).items():
        key: Key = ("data", name)
        data: Data | None = None
        if given.column is None and _has_none_of(source, key, given, _FOR_SERIES, "a series, which needs 'column'"):
            data = _map(source, names, name, given, axes, inputs)
        elif given.column is not None and _has_none_of(source, key, given, _FOR_MAPS, "a map, which has no 'column'"):
            data = _series(source, names, name, given, inputs)
        if data:
            found[name] = data
        coordinates = ["t"] if isinstance(data, Series) else [axis.name for axis in axes]
        names.data[name] = Node(data.op, tuple(map(named, coordinates)), data) if data else UNKNOWN
    return found


def check_series_last(source: Source, data: dict[str, Data], end: float) -> None:
    """Nothing is known of a series beyond its ends, so the run must lie between them."""
    for name, series in data.items():
        if not isinstance(series, Series) or not series.stored.size or not end > 0:
            continue
        first, last = series.times[[0, -1]]
        if first > _ROUNDING * end:
            remedy = "add a row for t = 0, or give the time in the file at which the run starts as 'origin'"
            source.report(("data", name), f"starts at t = {first:.10g}, after the run does; {remedy}")
        elif last < end * (1 - _ROUNDING):
            cause = f"ends at t = {last:.10g}, before the run does at {end:.10g}"
            source.report(("data", name), f"{cause}; add rows up to then, or lower time.end")


def _has_none_of(source: Source, key: Key, given: DataKeys, unfit: Sequence[str], kind: str) -> bool:
    present = [name for name in unfit if getattr(given, name)]
    for name in present:
        source.report((*key, name), f"is for {kind}; remove one or add the other, to make it a map or a series")
    return not present


def _map(source: Source, names: Names, name: str, given: DataKeys, axes: Sequence[Axis], inputs: Inputs) -> Map | None:
    key: Key = ("data", name)
    if source.damaged("domain"):
        return None
    field = stored_field(source, key, given, axes, inputs)
    if not field and not _is_a_table_over_time(source, key, given):
        field = field_from_file(source, names, key, given, name, axes)
    sides = tuple(axis.side for axis in axes)
    return Map(field.sha256, field.values, sides) if field and not source.is_reported(key) else None


def _is_a_table_over_time(source: Source, key: Key, given: DataKeys) -> bool:
    """In one dimension it would pass for a map."""
    from fracrd_core.study.files.series.table import columns_over_time  # it imports xarray

    path = locate(source.folder, given.file)
    if columns := [] if given.dimensions else columns_over_time(path):
        remedy = f"for a series add the column to read, as in column: {columns[0]}"
        source.report(key, f"{path} has times in its first column, so it is no map; {remedy}")
    return bool(columns)


def _series(source: Source, names: Names, name: str, given: DataKeys, inputs: Inputs) -> Series | None:
    if given.sha256 and given.sha256 in inputs:
        return Series(given.sha256, inputs[given.sha256])
    from fracrd_core.study.files.series.reading import read_series  # it imports xarray

    key: Key = ("data", name)
    column, request = given.column, request_of(names, key, given, name)
    timing = Timing(given.origin, given.time_unit, given.time_column)
    if not request or not column:
        return None
    found = read_file(source, key, given, lambda path, note: read_series(path, column, timing, request, note))
    return Series(found.sha256, found.values) if found else None
