"""Length scales: the radial power spectrum in each species' own basis, and what follows from it."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy import sparse, special

from fracrd_core.analysis.arrays import apply, species_in
from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.space.modes import eigenvalues, mode_weights
from fracrd_core.solver.space.transforms import to_modes
from fracrd_core.solver.space.walls import Walls
from fracrd_core.storage.datasets import study_of

_DISTANCES = 400


def spectra(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_spectrum`, `_wavelength` and `_correlation_length`. The last two are NaN for a uniform field.

    The spectrum is the power per unit wavenumber in shells of |k|, without the mode k = 0. The wavelength is 2 pi
    over the power-weighted wavenumber of three shells round the peak of k times the spectrum. Without that factor the
    few longest modes would win by chance in any broad spectrum. The correlation length is the distance at which the
    autocorrelation, averaged over directions, first falls to 1/e.
    """
    study, found = study_of(dataset), dict[str, xr.DataArray]()
    edges = _edges(study.axes, 1.0, 0.1)
    for name in species_in(dataset, study):
        outputs = {
            f"{name}_spectrum": {"wavenumber": len(edges) - 1},
            f"{name}_wavelength": {},
            f"{name}_correlation_length": {},
        }
        found |= apply(
            partial(_analyse, study.axes, study.species[name].walls), [(dataset[name], study.space)], outputs
        )
    widths = ("wavenumber", np.diff(edges))
    return xr.Dataset(found, {"wavenumber": (edges[1:] + edges[:-1]) / 2, "wavenumber_width": widths})


def _edges(axes: tuple[Axis, ...], width: float, growth: float) -> np.ndarray:
    """Shells `width` times as wide as the spacing of the modes, and at high k as wide as `growth` times k."""
    spacing = min((2 if axis.periodic else 1) * np.pi / axis.length for axis in axes)
    edges, top = [spacing * 0.499], np.sqrt(sum((np.pi / axis.spacing) ** 2 for axis in axes))
    while edges[-1] <= top:
        edges.append(edges[-1] + spacing * width * max(1, round(growth * edges[-1] / (spacing * width))))
    return np.array(edges)


@dataclass(frozen=True)
class _Shells:
    """Matrices that take the squared coefficients to sums over shells."""

    widths: np.ndarray
    power: sparse.csr_array
    moment: sparse.csr_array  # of power times k
    fine_power: sparse.csr_array
    distances: np.ndarray
    kernel: np.ndarray  # the autocorrelation of a wave in each fine shell, (distance, shell)


@lru_cache(maxsize=4)
def _shells(axes: tuple[Axis, ...], walls: tuple[Walls, ...]) -> _Shells:
    k = np.sqrt(eigenvalues(axes, walls)).ravel()
    modes, weights = np.flatnonzero(k), mode_weights(axes, walls).ravel()

    def summing(edges: np.ndarray, values: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(
            (values[modes], (np.searchsorted(edges, k[modes]) - 1, modes)), (len(edges) - 1, k.size)
        )

    edges, fine = _edges(axes, 1.0, 0.1), _edges(axes, 0.125, 0.01)
    fine_power = summing(fine, weights)
    fine_k = summing(fine, weights * k).sum(axis=1) / np.maximum(fine_power.sum(axis=1), 1)
    distances = np.geomspace(0.1 / k.max(), 2 * max(axis.length for axis in axes), _DISTANCES)
    wave = (np.cos, special.j0, lambda phase: np.sinc(phase / np.pi))[len(axes) - 1]
    kernel = wave(np.outer(distances, fine_k))
    return _Shells(np.diff(edges), summing(edges, weights), summing(edges, weights * k), fine_power, distances, kernel)


def _analyse(axes: tuple[Axis, ...], walls: tuple[Walls, ...], fields: np.ndarray) -> tuple[np.ndarray, ...]:
    shells, outer = _shells(axes, walls), fields.shape[: -len(axes)]
    with np.errstate(all="ignore"):
        squares = to_modes(fields, walls).reshape(-1, shells.power.shape[1])
        scale = np.abs(squares).max(axis=1)
        squares = np.ascontiguousarray(np.square(squares / np.where(scale > 0, scale, 1)[:, None]).T)  # (mode, field)
        power, moment = shells.power @ squares, shells.moment @ squares
        density, total = power / shells.widths[:, None], power.sum(axis=0)
        near_peak = np.abs(np.arange(len(power))[:, None] - (moment / shells.widths[:, None]).argmax(axis=0)) <= 1
        wavelength = 2 * np.pi * (power * near_peak).sum(axis=0) / (moment * near_peak).sum(axis=0)

        excess = shells.kernel @ (shells.fine_power @ squares) / total - np.exp(-1)
        after, column = (excess < 0).argmax(axis=0), np.arange(len(total))
        share = excess[after - 1, column] / (excess[after - 1, column] - excess[after, column])
        length = shells.distances[after - 1] + share * (shells.distances[after] - shells.distances[after - 1])

        structured = total > (1e3 * np.finfo(fields.dtype).eps) ** 2
        return (
            (density * scale**2).T.reshape(*outer, -1),
            np.where(structured, wavelength, np.nan).reshape(outer),
            np.where(structured & (after > 0), length, np.nan).reshape(outer),
        )
