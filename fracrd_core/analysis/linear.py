"""Linear stability of the uniform equilibria, as a dataset."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fracrd_core.analysis.findings import Finding, PointFindings, analyse_study, curve_wavenumbers
from fracrd_core.analysis.notes import clear_of
from fracrd_core.errors import RunWarning
from fracrd_core.storage.datasets import labels, sweep_coordinates
from fracrd_core.study.loading import StudyLike, load
from fracrd_core.study.model.study import Study


class _Variable(NamedTuple):
    read: Callable[[Finding], Any]
    dims: tuple[str, ...] = ()  # for one equilibrium
    text: bool = False


_VARIABLES = {
    "state": _Variable(lambda one: one.equilibrium.state, ("species",)),
    "kind": _Variable(lambda one: one.verdicts.in_box.kind, text=True),
    "jacobian": _Variable(lambda one: one.equilibrium.jacobian, ("species", "by_species")),
    "growth": _Variable(lambda one: one.verdicts.curve.real, ("wavenumber",)),
    "frequency": _Variable(lambda one: np.abs(one.verdicts.curve.imag), ("wavenumber",)),
    "fastest_growth": _Variable(lambda one: one.verdicts.unbounded.growth),
    "fastest_wavelength": _Variable(lambda one: one.verdicts.unbounded.wavelength),
    "growth_on_grid": _Variable(lambda one: one.verdicts.on_grid.growth),
    "growth_in_box": _Variable(lambda one: one.verdicts.in_box.growth),
    "wavelength_in_box": _Variable(lambda one: one.verdicts.in_box.wavelength),
    "kind_unbounded": _Variable(lambda one: one.verdicts.unbounded.kind, text=True),
    "doubt": _Variable(lambda one: ". ".join(one.doubts), text=True),
}


def stability(study: StudyLike) -> xr.Dataset:
    """The uniform equilibria at each sweep point of a study file, along a dimension `equilibrium` padded with NaN.

    `state` and `jacobian` describe each. `kind` is stable, Hopf, Turing, wave, unstable or neutral, as judged by the
    modes that fit in the box. The fastest of those has `growth_in_box` and `wavelength_in_box`, and the fastest that
    the grid holds has `growth_on_grid`. `kind_unbounded`, `fastest_growth` and `fastest_wavelength` are for all
    wavenumbers. `growth` and `frequency` are the dispersion relation over the grid's range of `wavenumber`.

    `doubt` gives any reason to distrust an answer, and a RunWarning repeats it. A name that the sweep already uses
    gets a trailing underscore.
    """
    loaded = load(study)
    points = analyse_study(loaded)
    doubts = dict.fromkeys(doubt for point in points for one in point.findings for doubt in one.doubts)
    for doubt in doubts:
        warnings.warn(f"stability, for some equilibria: {doubt}", RunWarning, stacklevel=2)
    return _as_dataset(loaded, points)


def _as_dataset(study: Study, points: list[PointFindings]) -> xr.Dataset:
    swept, species = sweep_coordinates(study), labels(tuple(study.species))
    own = {"species": species, "by_species": species, "wavenumber": curve_wavenumbers(study)}
    count = max(1, *(len(point.findings) for point in points))
    variables = {}
    for name, variable in _VARIABLES.items():
        shape = (len(points), count, *(len(own[dim]) for dim in variable.dims))
        values = np.full(shape, "", object) if variable.text else np.full(shape, np.nan)
        for index, point in enumerate(points):
            for i, finding in enumerate(point.findings):
                values[index, i] = variable.read(finding)
        dims = (*study.sweep.names, *(clear_of(dim, swept) for dim in ("equilibrium", *variable.dims)))
        variables[clear_of(name, swept)] = (dims, values.reshape(study.sweep.shape + shape[1:]))
    return xr.Dataset(variables, swept | {clear_of(name, swept): values for name, values in own.items()})
