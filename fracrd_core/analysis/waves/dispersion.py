"""The dispersion relation: a wave |k| grows with the eigenvalues of J - diag(D_i |k|^alpha_i)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import matrix_balance
from scipy.sparse.csgraph import connected_components

from fracrd_core.analysis.equilibria.rounding import ROUNDING
from fracrd_core.analysis.waves.eigenvalues import bounded_eigenvalues, radius
from fracrd_core.solver.problem import Species

# One eigenvalue: the wave that has it, its complex value, and how far that may be off.
RATE = np.dtype([("wavenumber", float), ("value", complex), ("error", float)])

_SCAN_MARGIN = 1e6  # beyond this ratio, diffusion is either nothing beside the reactions or everything
_SCAN_POINTS_A_DECADE = 16


def decay(species: Species, wavenumbers: np.ndarray) -> np.ndarray:
    """The rate at which transport damps a wave. Every growth rate gets its transport from here."""
    return species.diffusion * wavenumbers**species.alpha


@dataclass(frozen=True)
class Dispersion:
    species: tuple[Species, ...]
    jacobian: np.ndarray
    error: np.ndarray  # of each entry of the Jacobian

    @property
    def mobile(self) -> list[Species]:
        return [one for one in self.species if one.diffusion]

    def without(self, frozen: dict[int, np.ndarray]) -> "Dispersion":
        """For waves that leave these totals of immobile species as they are. Each total's own species is eliminated."""
        free = [s for s in range(len(self.species)) if s not in frozen]
        follow = np.eye(len(self.species))
        for owner, weights in frozen.items():
            follow[owner] = -weights
        jacobian = self.jacobian[free] @ follow[:, free]
        error = self.error[free] @ np.abs(follow[:, free])
        return Dispersion(tuple(self.species[s] for s in free), jacobian, error)

    def blocks(self) -> list["Dispersion"]:
        """The sets of species that feed back on one another. Each has its own growth rates, time scale and walls."""
        count, labels = connected_components(np.abs(self.jacobian) > self.error, connection="strong")
        blocks = []
        for label in range(count):
            members = np.flatnonzero(labels == label)
            square = np.ix_(members, members)
            balanced, (units, _) = matrix_balance(self.jacobian[square], permute=False, separate=True)
            error = self.error[square] * units / units[:, None]
            blocks.append(Dispersion(tuple(self.species[s] for s in members), balanced, error))
        return blocks

    def eigenvalues(self, wavenumbers: np.ndarray) -> np.ndarray:
        """(..., species), in order of growth."""
        return np.sort(np.linalg.eigvals(self._matrices(wavenumbers)).astype(complex), axis=-1)

    def rates(self, wavenumbers: np.ndarray) -> np.ndarray:
        """(wavenumber, species) of RATE."""
        matrices = self._matrices(wavenumbers)
        rates = np.empty(matrices.shape[:2], RATE)
        rates["wavenumber"] = wavenumbers[:, None]
        rates["value"], rates["error"] = bounded_eigenvalues(matrices, self.error + 4 * ROUNDING * np.abs(matrices))
        return rates

    @cached_property
    def scan(self) -> np.ndarray:
        """Wavenumbers that cover all in which diffusion and the reactions compete."""
        uniform = self.rates(np.zeros(1))[0]
        speeds = np.abs([*uniform["value"], *np.diag(self.jacobian)])
        certain = speeds > [*uniform["error"], *np.diag(self.error)]
        fastest = float(radius(self.jacobian)) or 1.0
        slowest = speeds[certain].min(initial=fastest)
        extremes = np.log10([slowest / _SCAN_MARGIN, fastest * _SCAN_MARGIN])
        pieces = []
        for one in self.mobile:
            low, high = np.clip((extremes - np.log10(one.diffusion)) / one.alpha, -100, 100)
            pieces.append((low, high, one.alpha))
        lows, highs, orders = zip(*pieces, strict=True)
        count = int(_SCAN_POINTS_A_DECADE * max(orders) * (max(highs) - min(lows)))
        return np.logspace(min(lows), max(highs), max(count, 3))

    @cached_property
    def peaks(self) -> np.ndarray:
        """The wavenumbers of the humps in the growth rates, and the end of the scan if growth is still rising there.

        Every eigenvalue is followed, since a narrow band can rise from beneath another eigenvalue.
        """
        if len(self.species) == 1 or not self.mobile:
            return np.empty(0)
        growth = self.eigenvalues(self.scan).real
        rise = np.diff(growth, axis=0)
        before, branch = np.nonzero((rise[:-1] > 0) & (rise[1:] <= 0))
        peaks = np.empty(0)
        if len(before) and (real := self._above_noise(before, branch)).any():
            peaks = self._climb(self.scan[before[real]], self.scan[before[real] + 2], branch[real])
        still_rising = len(self.mobile) < len(self.species) and rise[-1, -1] > 0
        return np.append(peaks, self.scan[-1]) if still_rising else peaks

    def _above_noise(self, before: np.ndarray, branch: np.ndarray) -> np.ndarray:
        """Which of the humps that follow these places in the scan are more than rounding."""
        rates = np.sort(self.rates(self.scan[np.concatenate([before, before + 1, before + 2])]), order="value")
        triples = rates[np.arange(len(rates)), np.tile(branch, 3)].reshape(3, -1)
        left, top, right = triples["value"].real
        return 2 * top - left - right > triples["error"].sum(axis=0)

    def _climb(self, low: np.ndarray, high: np.ndarray, branch: np.ndarray) -> np.ndarray:
        """The top of each bracketed hump, of those that turn out to lie in the leading eigenvalue."""
        each = np.arange(len(low))
        for _ in range(6):
            trials = np.linspace(low, high, 21, axis=1)
            growth = self.eigenvalues(trials).real
            highest = growth[:, :, -1].argmax(axis=1)
            branch = np.where((highest > 0) & (highest < 20), len(self.species) - 1, branch)
            best = growth[each, :, branch].argmax(axis=1).clip(1, 19)
            low, high = trials[each, best - 1], trials[each, best + 1]
        return trials[each, best][growth[each, best, branch] == growth[each, best, -1]]

    def _matrices(self, wavenumbers: np.ndarray) -> np.ndarray:
        damping = np.stack([decay(one, wavenumbers) for one in self.species], axis=-1)
        return self.jacobian - damping[..., None] * np.eye(len(self.species))
