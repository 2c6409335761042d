"""Which of a file's dimensions is which axis, and which way each runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fracrd_core.errors import suggest
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.study.files.fields.axis_names import axis_called, axis_declared, is_longitude
from fracrd_core.study.files.fields.layer import BARE_DIMENSIONS, SLACK, Layer
from fracrd_core.study.files.fields.request import FieldError, Note

_Pairs = dict[str, str]  # for each axis, the dimension that runs along it


@dataclass(frozen=True)
class Coordinate:
    name: str
    values: np.ndarray
    bounds: np.ndarray | None = None  # the low and the high end of each cell, if the file gives them


@dataclass(frozen=True)
class Oriented:
    array: xr.DataArray  # each dimension runs from the low end of its axis
    dimensions: tuple[str, ...]  # the array's, in the order of the axes
    coordinates: tuple[Coordinate | None, ...]  # rising
    curvilinear: Mapping[str, xr.DataArray]  # by axis, a coordinate for it that varies along several dimensions

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.sizes[name] for name in self.dimensions)


def orient(layer: Layer, axes: Sequence[Axis], given: Mapping[str, str] | None, note: Note) -> Oriented:
    """`given` is the study's key `dimensions`."""
    names = [axis.name for axis in axes]
    array = _without_single_values(layer.array, [*names, *(name.removeprefix("-") for name in (given or {}).values())])
    if array.ndim < len(axes):
        raise FieldError(f"has {_sizes(array)}, but the grid has the axes {', '.join(names)}; make them agree")
    if given:
        pairs, assumed = _as_given(array, names, given), False
        backwards = {axis for axis, name in given.items() if name.startswith("-")}
    else:
        pairs, assumed = _worked_out(layer, array, axes)
        backwards = {"y"} if assumed and layer.top_first else set()
    _refuse_further_dimensions(array, pairs)

    coordinates, turned = [], set()
    for name in names:
        coordinate, order = _rising(array, layer.bounds, pairs[name], name, name in backwards, note)
        array = array.isel({pairs[name]: order})
        coordinates.append(coordinate)
        if not isinstance(order, slice) or order.step:
            turned.add(name)
    if assumed and len(axes) > 1:
        _note_assumption(pairs, turned, coordinates, names, note)
    elif not given and layer.labelled and _differs_from_stored_order(layer.array, pairs, turned, names):
        how = ", ".join(f"{name} along '{pairs[name]}'" + " reversed" * (name in turned) for name in reversed(names))
        note(f"is not stored in the grid's order, and is read with {how}")
    return Oriented(array, tuple(pairs[name] for name in names), tuple(coordinates), _curvilinear(array))


def _curvilinear(array: xr.DataArray) -> dict[str, xr.DataArray]:
    along_one = {one.name for name in array.dims for one in _coordinates_along(array, str(name))}
    others = (one for name, one in array.coords.items() if name not in along_one and one.dtype.kind in "fiu")
    return {axis: one for one in others if one.ndim > 1 and (axis := _axis_of(one))}


def _without_single_values(array: xr.DataArray, keep: Sequence[str]) -> xr.DataArray:
    return array.squeeze([name for name in array.dims if array.sizes[name] == 1 and name not in keep], drop=True)


def _as_given(array: xr.DataArray, names: Sequence[str], given: Mapping[str, str]) -> _Pairs:
    pairs = {axis: name.removeprefix("-") for axis, name in given.items()}
    if set(pairs) != set(names) or len(set(pairs.values())) < len(names):
        raise FieldError(
            f"has {_sizes(array)}; in 'dimensions', give one of them to each of {', '.join(sorted(names))}"
        )
    for name in pairs.values():
        if name not in array.dims:
            raise FieldError(f"has no dimension '{name}'; in 'dimensions', {suggest(name, map(str, array.dims))}")
    return pairs


def _worked_out(layer: Layer, array: xr.DataArray, axes: Sequence[Axis]) -> tuple[_Pairs, bool]:
    """The pairs, and whether any rests on the order of the dimensions alone."""
    names = [axis.name for axis in axes]
    dimensions = list(map(str, array.dims))
    claims = {dimension: _claim(array, dimension, names, layer.bare) for dimension in dimensions}
    pairs = _claimed(claims, names) or _by_coordinates(array, axes)
    if len(pairs) == len(names):
        return pairs, False
    spare = [dimension for dimension in dimensions if dimension not in pairs.values()]
    if layer.bare:
        spare.sort(key=lambda name: BARE_DIMENSIONS.index(name) if name in BARE_DIMENSIONS else -1)
    open_axes = [name for name in names if name not in pairs]
    pairs |= zip(open_axes, spare[-len(open_axes) :], strict=True)

    on_the_grid = array.shape == shape_of(axes) and set(names).isdisjoint(dimensions)
    a_line = array.ndim == 1 and claims[dimensions[0]] != "t"
    if layer.bare or a_line or on_the_grid:
        _refuse_further_dimensions(array, pairs)
        if layer.bare:
            _refuse_other_proportions(array, axes, pairs)
        return pairs, True
    further = "" if array.ndim == len(axes) else ", and pick one value of each other dimension with 'select'"
    raise FieldError(
        f"has {_sizes(array)}, and does not say which is {' or '.join(reversed(open_axes))}; "
        f"say so, as in {_as_key(pairs)}{further}"
    )


def _claim(array: xr.DataArray, dimension: str, names: Sequence[str], bare: bool) -> str | None:
    """The axis that the file says a dimension runs along."""
    if dimension in names:
        return dimension
    own = axis_declared(array[dimension].attrs) or (None if bare else axis_called(dimension))
    others = {_axis_of(coordinate) for coordinate in _coordinates_along(array, dimension)} - {None}
    return own or (others.pop() if len(others) == 1 else None)


def _claimed(claims: Mapping[str, str | None], names: Sequence[str]) -> _Pairs:
    pairs = {}
    for name in names:
        claimants = [name] if name in claims else [dimension for dimension, axis in claims.items() if axis == name]
        if len(claimants) == 1:
            pairs[name] = claimants[0]
    # In a section of depth against latitude, the study's y need not be the latitude.
    is_section = len(claims) == len(names) and "z" in claims.values() and "z" not in names
    return {name: dimension for name, dimension in pairs.items() if name == "x" or not is_section}


def _by_coordinates(array: xr.DataArray, axes: Sequence[Axis]) -> _Pairs:
    """Dimensions whose names say nothing may still each span one axis of the box and no other."""
    pairs = {}
    for axis in axes:
        spanning = [str(name) for name in array.dims if name in array.coords and _spans(array[name], axis)]
        if len(spanning) == 1:
            pairs[axis.name] = spanning[0]
    return pairs if len(set(pairs.values())) == len(axes) == array.ndim else {}


def _spans(coordinate: xr.DataArray, axis: Axis) -> bool:
    if coordinate.dtype.kind not in "fiu" or _axis_of(coordinate) == "t":
        return False
    low, high = float(coordinate.min()), float(coordinate.max())
    return max(abs(low - axis.start), abs(high - axis.stop)) <= 1.01 * axis.length / coordinate.size


def _refuse_further_dimensions(array: xr.DataArray, pairs: _Pairs) -> None:
    if further := [str(name) for name in array.dims if name not in pairs.values()]:
        raise FieldError(f"has several values of {', '.join(further)}; add select: {{{further[-1]}: ...}}")


def _refuse_other_proportions(array: xr.DataArray, axes: Sequence[Axis], pairs: _Pairs) -> None:
    """Resampling would hide that a bare matrix lies the other way round, or is a list of points."""
    sizes = [array.sizes[pairs[axis.name]] for axis in axes]

    def distortion(shape: Sequence[int]) -> float:
        factors = [size / axis.points for size, axis in zip(shape, axes, strict=True)]
        return max(factors) / min(factors)

    if distortion(sizes) > 1.5 or distortion(sizes[::-1]) < distortion(sizes) - 1e-9:
        order = ", ".join(axis.name for axis in axes)
        swapped = pairs | {"x": pairs["y"], "y": pairs["x"]}
        raise FieldError(
            f"has the shape {array.shape}, but the grid ({order}) is {shape_of(axes)}; add {_as_key(swapped)} "
            f"if it lies the other way round, or {_as_key(pairs)} to have it resampled as it lies"
        )


def _axis_of(coordinate: xr.DataArray) -> str | None:
    return axis_declared(coordinate.attrs) or axis_called(str(coordinate.name))


def _coordinates_along(array: xr.DataArray, dimension: str) -> list[xr.DataArray]:
    """Those that vary along this dimension only. Its own comes first."""
    found = []
    for name in sorted(array.coords, key=lambda name: name != dimension):
        coordinate = array.coords[name].reset_coords(drop=True) if name not in array.dims else array[name]
        if dimension in coordinate.dims and coordinate.dtype.kind in "fiu":
            line = coordinate.isel({other: 0 for other in coordinate.dims if other != dimension}, drop=True)
            if coordinate.ndim == 1 or _repeats(coordinate.variable, line.variable):
                found.append(line)
    return found


def _repeats(coordinate: xr.Variable, line: xr.Variable) -> bool:
    """Whether it is the same on every line, but for rounding. A few lines tell, and a large file has many."""
    few = {name: slice(None, None, size // 32 + 1) for name, size in coordinate.sizes.items() if name not in line.dims}
    along = line.to_numpy().astype(float)
    slack = SLACK * np.abs(np.diff(along)).min() if along.size > 1 else 0
    return bool((abs(coordinate.isel(few).compute().astype(float) - line) <= slack).all())


def _coordinate_for(array: xr.DataArray, dimension: str, axis: str) -> xr.DataArray | None:
    """Its own if that is surely one of space. Any other must run one way, or it holds labels, such as stations."""
    along = _coordinates_along(array, dimension)
    own = [one for one in along if one.name == dimension != "layers"]  # layers are only numbered
    if own and (dimension == axis or _axis_of(own[0]) in ("x", "y", "z")):
        return own[0]
    if dimension == axis and array.ndim == 1:
        return None  # a transect runs along its x, whichever way its longitudes go
    loose = [xr.DataArray(values, name=name) for name, values in array.attrs.get("loose_coordinates", {}).items()]
    beside = [one for one in [*along, *loose] if _axis_of(one) == axis and one.size == array.sizes[dimension]]
    return next((one for one in [*beside, *own] if _runs_one_way(_positions(one))), None)


def _positions(coordinate: xr.DataArray) -> np.ndarray:
    values = coordinate.to_numpy().astype(float)
    if is_longitude(str(coordinate.name), coordinate.attrs) and not _runs_one_way(values):
        return np.unwrap(values, period=360)  # 350, 355, 0, 5 is one stretch of land
    return values


def _runs_one_way(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def _rising(
    array: xr.DataArray, bounds: Mapping[str, np.ndarray], dimension: str, axis: str, backwards: bool, note: Note
) -> tuple[Coordinate | None, slice | np.ndarray]:
    """The coordinate from its low end, and the index that puts the values in that order."""
    found = _coordinate_for(array, dimension, axis)
    if found is None:
        return None, slice(None, None, -1 if backwards else None)
    values = -_positions(found) if backwards else _positions(found)
    if not np.isfinite(values).all() or np.unique(values).size < values.size:
        if found.name == axis:
            raise FieldError(f"has repeated or missing values of {axis}; correct that coordinate, or drop it")
        note(f"has repeated or missing values of {found.name}, so that coordinate is not used")
        return None, slice(None, None, -1 if backwards else None)
    order: slice | np.ndarray = np.argsort(values)
    if _runs_one_way(values):
        order = slice(None, None, -1 if values[0] > values[-1] else None)
    ends = bounds.get(str(found.name))
    if ends is not None:
        ends = np.sort(_beside_positions(ends, found) * (-1 if backwards else 1))[order]
    return Coordinate("-" * backwards + str(found.name), values[order], ends), order


def _beside_positions(bounds: np.ndarray, coordinate: xr.DataArray) -> np.ndarray:
    """The cell at a longitude of 0 may be written as reaching from 359 to 1."""
    if not is_longitude(str(coordinate.name), coordinate.attrs):
        return bounds
    return bounds - 360 * np.round((bounds - _positions(coordinate)[:, None]) / 360)


def _differs_from_stored_order(stored: xr.DataArray, pairs: _Pairs, turned: set[str], names: Sequence[str]) -> bool:
    if all(pairs[name] == name and (name in stored.coords or name not in turned) for name in names):
        return False  # what the study's own names mean goes without saying
    order = [dimension for dimension in stored.dims if dimension in pairs.values()]
    return bool(turned) or order != [pairs[name] for name in names]


def _note_assumption(
    pairs: _Pairs, turned: set[str], coordinates: Sequence[Coordinate | None], names: Sequence[str], note: Note
) -> None:
    how = ", ".join(f"{name} along '{pairs[name]}'" for name in reversed(names))
    signed = dict(pairs)
    remedy = "which you may change"
    if coordinates[names.index("y")] is None:
        how += f", starting at the {'highest' if 'y' in turned else 'lowest'} y"
        signed["y"] = "-" * ("y" in turned) + pairs["y"]
        remedy = f"or with y: {'-' * ('y' not in turned)}{pairs['y']} to turn it upside down"
    note(f"does not say which way it lies, and is read with {how}; confirm that with {_as_key(signed)}, {remedy}")


def _as_key(pairs: _Pairs) -> str:
    return "dimensions: {" + ", ".join(f"{axis}: {name}" for axis, name in sorted(pairs.items())) + "}"


def _sizes(array: xr.DataArray) -> str:
    sizes = ", ".join(f"{name} ({size})" for name, size in array.sizes.items())
    return f"the dimensions {sizes}" if sizes else "a single value"
