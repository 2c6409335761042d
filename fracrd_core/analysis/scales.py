"""Length scales: the radial power spectrum in each species' own basis, and what follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy import sparse, special

from fracrd_core.analysis.arrays import species_in
from fracrd_core.analysis.boxes import apply_in_boxes
from fracrd_core.analysis.descriptions import described
from fracrd_core.analysis.recorded import noise_in_space
from fracrd_core.analysis.spikes import find_spikes
from fracrd_core.analysis.wavelengths import ShellLayout, shell_layout, spectral_wavelength
from fracrd_core.solver.space.grid import Axis, shape_of
from fracrd_core.solver.space.modes import eigenvalues, mode_weights
from fracrd_core.solver.space.transforms import to_modes
from fracrd_core.solver.space.walls import Walls, absorbs
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.study import Study

_DISTANCES = 400
_LEAST_WAVES, _LEEWAY = 1.5, 1.01
_CLEAR_PATTERN, _PLAIN_WAVE = 0.4, 0.95  # shares of the power near one wavelength


@described
def spectra(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_spectrum`, `_wavelength` and `_correlation_length`. The last two are NaN for a uniform field.

    The spectrum is the power per unit wavenumber in shells of |k|, without the mode k = 0. The wavelength is the
    spacing of a regular pattern, and the dominant scale of any other; a lone patch has none, and nor has a wave that
    does not repeat within the box. The correlation length is the distance at which the autocorrelation, averaged over
    directions, first falls to 1/e.
    """
    study, found = study_of(dataset), dict[str, xr.DataArray]()
    edges = _edges(study.boxes if study.ends else [study.axes], 1.0, 0.1)
    for name in species_in(dataset, study):
        outputs = {
            f"{name}_spectrum": {"wavenumber": len(edges) - 1},
            f"{name}_wavelength": {},
            f"{name}_correlation_length": {},
        }
        inputs = [(dataset[name], study.space), (noise_in_space(dataset, study), ())]
        found |= apply_in_boxes(dataset, study, partial(_in_shells, edges, study.species[name].walls), inputs, outputs)
    widths = ("wavenumber", np.diff(edges))
    return xr.Dataset(found, {"wavenumber": (edges[1:] + edges[:-1]) / 2, "wavenumber_width": widths})


def _in_shells(
    edges: np.ndarray, walls: tuple[Walls, ...], study: Study, fields: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The power in each of a box's own shells is shared among those between `edges` that overlap it."""
    spectrum, *lengths = _analyse(study.axes, walls, fields, noise)
    own = _edges([study.axes], 1.0, 0.1)
    if not np.array_equal(own, edges):
        overlap = np.minimum(own[1:, None], edges[1:]) - np.maximum(own[:-1, None], edges[:-1])
        with np.errstate(all="ignore"):
            spectrum = spectrum @ (overlap.clip(min=0) / np.diff(edges))
    return spectrum, *lengths


def _edges(boxes: Sequence[tuple[Axis, ...]], width: float, growth: float) -> np.ndarray:
    """Shells `width` times as wide as the spacing of the modes, and at high k as wide as `growth` times k."""
    spacing = min((2 if axis.periodic else 1) * np.pi / axis.length for axes in boxes for axis in axes)
    top = max(np.sqrt(sum((np.pi / axis.spacing) ** 2 for axis in axes)) for axes in boxes)
    edges = [spacing * 0.499]
    while edges[-1] <= top:
        edges.append(edges[-1] + spacing * width * max(1, round(growth * edges[-1] / (spacing * width))))
    return np.array(edges)


@dataclass(frozen=True)
class _Shells:
    """Matrices that take the squared coefficients to sums over shells."""

    layout: ShellLayout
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

    edges, fine = _edges([axes], 1.0, 0.1), _edges([axes], 0.125, 0.01)
    fine_power = summing(fine, weights)
    fine_k = summing(fine, weights * k).sum(axis=1) / np.maximum(fine_power.sum(axis=1), 1)
    distances = np.geomspace(0.1 / k.max(), 2 * max(axis.length for axis in axes), _DISTANCES)
    wave = (np.cos, special.j0, lambda phase: np.sinc(phase / np.pi))[len(axes) - 1]
    kernel = wave(np.outer(distances, fine_k))
    layout = shell_layout(edges, summing(edges, np.ones(k.size)).sum(axis=1), max(axis.length for axis in axes))
    return _Shells(layout, summing(edges, weights), summing(edges, weights * k), fine_power, distances, kernel)


def _analyse(
    axes: tuple[Axis, ...], walls: tuple[Walls, ...], fields: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, ...]:
    shells, outer = _shells(axes, walls), fields.shape[: -len(axes)]
    with np.errstate(all="ignore"):
        # Scaling keeps the squares within range.
        rows = fields.reshape(-1, shells.power.shape[1])
        scale = np.abs(rows).max(axis=1).astype(float)
        rows = rows / np.where(scale > 0, scale, 1)[:, None]
        squares = _squared_modes(rows, axes, walls)
        power = shells.power @ squares
        spectrum = power / shells.layout.widths[:, None] * scale**2

        wavelength = _wavelength(axes, walls, rows, squares)
        length = _correlation_length(shells, squares)

        structured = rows.std(axis=1).reshape(outer) > noise
        return (
            spectrum.T.reshape(*outer, -1),
            np.where(structured, wavelength.reshape(outer), np.nan),
            np.where(structured, length.reshape(outer), np.nan),
        )


def _squared_modes(rows: np.ndarray, axes: tuple[Axis, ...], walls: tuple[Walls, ...]) -> np.ndarray:
    """From (field, point) to (mode, field)."""
    modes = to_modes(rows.reshape(-1, *shape_of(axes)), walls).reshape(rows.shape)
    return np.ascontiguousarray(np.square(modes, out=modes).T)


def _wavelength(axes: tuple[Axis, ...], walls: tuple[Walls, ...], rows: np.ndarray, squares: np.ndarray) -> np.ndarray:
    shells, spikes = _shells(axes, walls), find_spikes(axes, rows)

    def from_spectrum(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return spectral_wavelength(shells.layout, shells.power @ squares, shells.moment @ squares, spikes.present)

    wavelength, purity = from_spectrum(squares)
    if any(absorbs(wall) for pair in walls for wall in pair):
        # Among sines the mean level is a wave as long as the box, which can hide a clear pattern on top of it.
        on_top, share = from_spectrum(_squared_modes(rows - rows.mean(axis=1, keepdims=True), axes, walls))
        wavelength = np.where((on_top < wavelength / 4) & (share > _CLEAR_PATTERN), on_top, wavelength)
    wavelength = np.where(np.isfinite(spikes.spacing), spikes.spacing, wavelength)
    # A wave has to repeat within the box. On a line one is enough if it is a sine, or follows itself round a ring.
    may_fill_the_box = (len(axes) == 1) & ((purity > _PLAIN_WAVE) | axes[0].periodic)
    longest = max(axis.length for axis in axes) / np.where(may_fill_the_box, 1, _LEAST_WAVES)
    return np.where(spikes.lone | (wavelength > _LEEWAY * longest), np.nan, wavelength)


def _correlation_length(shells: _Shells, squares: np.ndarray) -> np.ndarray:
    power = shells.fine_power @ squares
    excess = shells.kernel @ power / power.sum(axis=0) - np.exp(-1)
    after, column = (excess < 0).argmax(axis=0), np.arange(squares.shape[1])
    share = excess[after - 1, column] / (excess[after - 1, column] - excess[after, column])
    length = shells.distances[after - 1] + share * (shells.distances[after] - shells.distances[after - 1])
    return np.where(after > 0, length, np.nan)
