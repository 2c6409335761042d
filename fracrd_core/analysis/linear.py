"""Linear stability of the uniform equilibria, as a dataset."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fracrd_core.analysis.findings import Finding, PointFindings, analyse_study, curve_wavenumbers
from fracrd_core.errors import RunWarning
from fracrd_core.storage.datasets import sweep_coordinates
from fracrd_core.storage.descriptions import Description, describe, of_study
from fracrd_core.study.loading import StudyLike, load
from fracrd_core.study.model.result_names import clear_of
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.units import quotient


class _Variable(NamedTuple):
    long_name: str
    read: Callable[[Finding], Any]
    dims: tuple[str, ...] = ()  # for one equilibrium
    text: bool = False
    unit: str = ""  # rate, length or speed


_VARIABLES = {
    "state": _Variable("density at the equilibrium", lambda one: one.equilibrium.state, ("species",)),
    "kind": _Variable("stability in the box", lambda one: one.verdicts.in_box.kind, text=True),
    "jacobian": _Variable("Jacobian of the reactions", lambda one: one.equilibrium.jacobian, ("species", "by_species")),
    "growth": _Variable("growth rate of a wave", lambda one: one.verdicts.curve.real, ("wavenumber",), unit="rate"),
    "frequency": _Variable(
        "angular frequency of a wave", lambda one: np.abs(one.verdicts.curve.imag), ("wavenumber",), unit="rate"
    ),
    "fastest_growth": _Variable(
        "growth rate of the fastest wave", lambda one: one.verdicts.unbounded.growth, unit="rate"
    ),
    "fastest_wavelength": _Variable(
        "length of the fastest wave", lambda one: one.verdicts.unbounded.wavelength, unit="length"
    ),
    "growth_on_grid": _Variable(
        "fastest growth rate on the grid", lambda one: one.verdicts.on_grid.growth, unit="rate"
    ),
    "growth_in_box": _Variable("fastest growth rate in the box", lambda one: one.verdicts.in_box.growth, unit="rate"),
    "wavelength_in_box": _Variable(
        "length of the fastest wave in the box", lambda one: one.verdicts.in_box.wavelength, unit="length"
    ),
    "kind_unbounded": _Variable("stability without walls", lambda one: one.verdicts.unbounded.kind, text=True),
    "fastest_speed": _Variable("speed of the fastest wave", lambda one: one.verdicts.unbounded.speed, unit="speed"),
    "fastest_direction": _Variable(
        "direction of the fastest wave", lambda one: one.verdicts.unbounded.direction, ("axis",)
    ),
    "speed_in_box": _Variable(
        "speed of the fastest wave in the box", lambda one: one.verdicts.in_box.speed, unit="speed"
    ),
    "direction_in_box": _Variable(
        "direction of the fastest wave in the box", lambda one: one.verdicts.in_box.direction, ("axis",)
    ),
    "doubt": _Variable("reasons to distrust the answer", lambda one: ". ".join(one.doubts), text=True),
}


def stability(study: StudyLike) -> xr.Dataset:
    """The uniform equilibria at each sweep point of a study file, along a dimension `equilibrium` padded with NaN.

    `state` and `jacobian` describe each. `kind` is stable, Hopf, Turing, wave, unstable or neutral, as judged by the
    modes that fit in the box. The fastest of those has `growth_in_box` and `wavelength_in_box`, and the fastest that
    the grid holds has `growth_on_grid`. `kind_unbounded`, `fastest_growth` and `fastest_wavelength` are for all
    wavenumbers. `growth` and `frequency` are the dispersion relation over the grid's range of `wavenumber`.

    The crests of the fastest wave move at `fastest_speed` along `fastest_direction`, a unit vector over `axis` that
    points to higher x, and is NaN if all directions are alike. `speed_in_box` and `direction_in_box` are the same for
    the box. With drift between walls `kind` may be unknown, and the rates in the box are then NaN.

    `doubt` gives any reason to distrust an answer, and a RunWarning repeats it. A name that the sweep already uses
    gets a trailing underscore.
    """
    loaded = load(study).scanned
    points = analyse_study(loaded)
    doubts = dict.fromkeys(doubt for point in points for one in point.findings for doubt in one.doubts)
    for doubt in doubts:
        warnings.warn(f"stability, for some equilibria: {doubt}", RunWarning, stacklevel=2)
    return _as_dataset(loaded, points)


def _as_dataset(study: Study, points: list[PointFindings]) -> xr.Dataset:
    swept, species = sweep_coordinates(study), np.array(tuple(study.species))
    own = {"species": species, "by_species": species, "wavenumber": curve_wavenumbers(study)}
    own["axis"] = np.array(study.space[::-1])
    count = max(1, *(len(point.findings) for point in points))
    variables = {}
    for name, variable in _VARIABLES.items():
        shape = (len(points), count, *(len(own[dim]) for dim in variable.dims))
        values = np.full(shape, "", object) if variable.text else np.full(shape, np.nan)
        for index, point in enumerate(points):
            for i, finding in enumerate(point.findings):
                value = variable.read(finding)
                values[index, i] = value[: len(study.axes)] if variable.dims == ("axis",) else value
        dims = (*study.sweep.names, *(clear_of(dim, swept) for dim in ("equilibrium", *variable.dims)))
        variables[clear_of(name, swept)] = (dims, values.reshape(study.sweep.shape + shape[1:]))
    found = xr.Dataset(variables, swept | {clear_of(name, swept): values for name, values in own.items()})
    return describe(found, of_study(study) | {clear_of(name, swept): what for name, what in _descriptions(study)})


def _descriptions(study: Study) -> Iterator[tuple[str, Description]]:
    units = {"rate": quotient("1", study.units.time), "length": study.units.space, "": ""}
    units["speed"] = quotient(study.units.space, study.units.time)
    yield from ((name, Description(one.long_name, units[one.unit])) for name, one in _VARIABLES.items())
    yield "by_species", Description("species by which the reaction is differentiated")
    yield "axis", Description("axis of the box")
    yield "wavenumber", Description("wavenumber", quotient("1", study.units.space))
