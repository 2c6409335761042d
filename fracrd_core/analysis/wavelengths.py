"""The wavelength of a pattern: the spacing of its features, and not a harmonic that their shape adds."""

from dataclasses import dataclass

import numpy as np
from scipy import special

_BAND = 1.3  # a neighbouring shell belongs to a peak if the ratio of their wavenumbers is below this
_BY_CHANCE = 1e-3  # how often a shell of a smooth spectrum may pass for a ring
_LEAST_CONTRAST, _CONTRAST_OF_SPIKES = 4, 2  # of a ring over the longer waves, in power per mode
_GAP = 5  # by this factor the spectrum falls between a ring and its harmonics
_MANY_SHELLS = 6  # a broad spectrum has its power spread over more than this many
_SMOOTHING = 0.4  # of a broad spectrum: a standard deviation in log k
_STEPS_UPHILL = 20


@dataclass(frozen=True)
class ShellLayout:
    """The shells of |k|. In the matrices, a row marks the shells that stand in some relation to its own."""

    widths: np.ndarray
    modes: np.ndarray  # how many each has
    band: np.ndarray  # itself and its near neighbours
    longer: np.ndarray  # the waves about twice as long
    harmonics: np.ndarray  # where its first harmonics would be
    contrast: np.ndarray  # by which it must exceed the longer waves to be a ring
    next_shorter: np.ndarray  # the waves up to its first harmonic
    repeats: np.ndarray  # whether two of its waves fit in the box


def shell_layout(edges: np.ndarray, modes: np.ndarray, box: float) -> ShellLayout:
    k, number = (edges[1:] + edges[:-1]) / 2, np.arange(len(modes))
    ratio = k / k[:, None]
    adjacent = np.abs(number - number[:, None]) <= 1
    band = adjacent & (np.maximum(ratio, 1 / ratio) < _BAND)
    longer = (ratio > 0.3) & (ratio < 0.76) & ~band
    harmonics = (ratio > 1.3) & (ratio < 3.2)
    # The ratio of two mean powers has Fisher's distribution. With no longer waves it is NaN, and nothing passes.
    contrast = np.maximum(special.fdtri(modes, longer @ modes, 1 - _BY_CHANCE), _LEAST_CONTRAST)
    next_shorter, repeats = (ratio > 1) & (ratio < 2), edges[1:] * box > 4 * np.pi
    return ShellLayout(
        np.diff(edges), modes, band, longer.astype(float), harmonics.astype(float), contrast, next_shorter, repeats
    )


def spectral_wavelength(
    shells: ShellLayout, power: np.ndarray, moment: np.ndarray, spiky: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The wavelength of each field, and the share of the power that is near it.

    `power` and `moment`, which is the power times k, are (shell, field). The peak is that of k times the spectrum:
    without that factor the few longest modes would win by chance in any broad spectrum. Sharp features put that peak
    on a harmonic, so the longest clear ring below it is preferred.
    """
    peak = (moment / shells.widths[:, None]).argmax(axis=0)
    per_mode = power / np.maximum(shells.modes, 1)[:, None]
    stands_out = _stands_out(shells, power, per_mode, spiky)
    rings = _rings_below(shells, power, per_mode, stands_out, peak, spiky)
    near = shells.band[np.where(rings.any(axis=0), rings.argmax(axis=0), peak)].T
    power_near = (power * near).sum(axis=0)
    k, share = (moment * near).sum(axis=0) / power_near, power_near / power.sum(axis=0)
    is_a_ring = rings.any(axis=0) | (stands_out & near & shells.repeats[:, None]).any(axis=0)
    broad = (power.sum(axis=0) ** 2 > _MANY_SHELLS * (power**2).sum(axis=0)) & ~is_a_ring
    k[broad] = _smoothed_peak(power[:, broad], moment[:, broad])
    return 2 * np.pi / k, share


def _smoothed_peak(power: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """The wavenumber at the top of a broad spectrum, whose highest single shell is a matter of chance."""
    place = np.log(np.where(power > 0, moment / power, 1))

    def near(centre: np.ndarray) -> np.ndarray:
        return power * np.exp(-(((place - centre) / _SMOOTHING) ** 2) / 2)

    highest = np.argmax([near(centre).sum(axis=0) for centre in place], axis=0)
    peak = place[highest, np.arange(power.shape[1])]
    for _ in range(_STEPS_UPHILL):
        weights = near(peak)
        peak = (weights * place).sum(axis=0) / weights.sum(axis=0)
    return np.exp(peak)


def _stands_out(shells: ShellLayout, power: np.ndarray, per_mode: np.ndarray, spiky: np.ndarray) -> np.ndarray:
    """True for shells with clearly more power per mode than the longer waves have."""
    longer = shells.longer @ power / (shells.longer @ shells.modes)[:, None]
    # Spikes are known to have harmonics, so their fundamental needs less proof.
    return per_mode > np.where(spiky, _CONTRAST_OF_SPIKES, shells.contrast[:, None]) * longer


def _rings_below(
    shells: ShellLayout,
    power: np.ndarray,
    per_mode: np.ndarray,
    stands_out: np.ndarray,
    peak: np.ndarray,
    spiky: np.ndarray,
) -> np.ndarray:
    """True for shells that could be the fundamental of the peak."""
    number = np.arange(len(power))[:, None]
    is_a_crest = per_mode >= np.roll(per_mode, -1, axis=0)
    strongest = np.where(stands_out | (number == peak), per_mode, 0).max(axis=0)
    # A long wave beside an unrelated pattern has nothing at its own first harmonics.
    has_harmonics = shells.harmonics @ power > power / 5
    # The flank of a broad spectrum stands out too, but it has no gap beyond it.
    density = power / shells.widths[:, None]
    beyond = np.array([density[shorter].min(axis=0, initial=np.inf) for shorter in shells.next_shorter])
    is_a_crest &= spiky | (beyond < density / _GAP)
    return (number < peak) & stands_out & is_a_crest & has_harmonics & (per_mode > strongest / 3)
