"""The fastest waves of a block with operators, of any length and in any direction."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fracrd_core.analysis.waves.humps import humps
from fracrd_core.analysis.waves.rates import NO_RATES, Deciding, growing
from fracrd_core.analysis.waves.transported import Transported

_MARGIN = 1e6  # how much longer than the box, and shorter than a cell, a wave may be
_POINTS_A_DECADE = 32
_MOST_HUMPS, _MOST_TURNED = 8, 3
_CLEAR = 1e-6  # the error, beside the growth, up to which a very short wave is believed
_JUMP = 1e-3
_ALIKE = {False: 1e-10, True: 1e-3}  # without a kernel and with one, whose cells are square


@dataclass(frozen=True)
class Ray:
    """The waves along one direction."""

    block: Transported
    direction: np.ndarray

    def vectors(self, wavenumbers: np.ndarray) -> np.ndarray:
        return np.multiply.outer(self.direction, wavenumbers)

    def eigenvalues(self, wavenumbers: np.ndarray) -> np.ndarray:
        return self.block.eigenvalues(self.vectors(wavenumbers))

    def rates(self, wavenumbers: np.ndarray) -> np.ndarray:
        return self.block.rates(self.vectors(wavenumbers))


@dataclass(frozen=True)
class OpenSpace:
    block: Transported

    @cached_property
    def along_x(self) -> Ray:
        return Ray(self.block, np.eye(len(self.block.axes))[-1])

    @cached_property
    def is_isotropic(self) -> bool:
        """On a line there is only one direction, since the opposite wave is the same wave."""
        if len(self.block.axes) == 1:
            return True
        reach = min((kernel.reach / 4 for kernel in self.block.kernels), default=np.inf)
        samples = self._scan[self._scan < reach][::8]
        askew = np.array([0.48, -0.6, 0.64] if len(self.block.axes) == 3 else [-0.6, 0.8])
        directions = np.array([self.along_x.direction, np.eye(len(askew))[0], askew])
        matrices, errors = self.block.matrices(np.multiply.outer(directions.T, samples))
        change = np.abs(matrices[0] - self.block.uniform.jacobian)
        allowed = _ALIKE[bool(self.block.kernels)] * np.maximum.accumulate(change) + 10 * errors[0]
        return bool((np.abs(matrices - matrices[0]) <= allowed).all())

    @cached_property
    def peaks(self) -> np.ndarray:
        """The wave vectors of the humps, as (axis, hump)."""
        found = np.hstack([ray.vectors(self._humps(ray)) for ray in self._rays])
        if self.is_isotropic or not found.size:
            return found
        highest = found[:, np.argsort(-self.block.eigenvalues(found)[:, -1].real, kind="stable")]
        return np.transpose([self._turned_to_the_top(k) for k in highest.T[:_MOST_TURNED]])

    @cached_property
    def shortest(self) -> np.ndarray:
        """The leading rate as waves get ever shorter, in the direction in which it is highest. It may be infinite."""
        ends = []
        for ray in self._rays:
            rates = np.sort(ray.rates(self._scan[-1] / 10.0 ** np.arange(7)), order="value")[:, -1]
            clear = rates["error"] < _CLEAR * np.abs(rates["value"].real)
            # The frequency of a drifting wave keeps rising, and its rounding hides the growth in the end.
            last = min(int(np.append(clear, True).argmax()), len(rates) - 2)
            if growing(rates[last : last + 2]).all() and rates["value"][last].real > 2 * rates["value"][last + 1].real:
                rates["value"][last] = np.inf
            ends.append(rates[last if clear.any() else -1])
        found = np.array(ends)
        found["wavenumber"] = np.inf
        return found[[found["value"].real.argmax()]]

    @cached_property
    def deciding(self) -> Deciding:
        uniform = self.along_x.rates(np.zeros(1))[0]
        at_peaks = self.block.rates(self.peaks).ravel() if self.peaks.size else NO_RATES
        others = np.concatenate([self._longest(), at_peaks, self.shortest])
        return Deciding(uniform, self.labelled(others), bool(growing(uniform).any()))

    @cached_property
    def reach(self) -> float:
        """The highest wavenumber of a hump that grows or that beats the uniform mode."""
        if not self.peaks.size:
            return 0.0
        growth = self.block.eigenvalues(self.peaks)[:, -1].real
        matters = (growth > 0) | (growth == growth.max()) & (growth > self.deciding.longest["value"].real.max())
        return float(np.linalg.norm(self.peaks, axis=0).max(where=matters, initial=0))

    def labelled(self, rates: np.ndarray) -> np.ndarray:
        """The same rates, with no direction if all are alike."""
        if self.is_isotropic and len(self.block.axes) > 1:
            rates["direction"] = np.nan
        return rates

    def curve(self, wavenumbers: np.ndarray) -> np.ndarray:
        """The leading eigenvalue, in the direction in which it grows the fastest."""
        rays = [*self._rays, *(Ray(self.block, k / np.linalg.norm(k)) for k in self.peaks.T[: not self.is_isotropic])]
        return np.max([ray.eigenvalues(wavenumbers)[:, -1] for ray in rays], axis=0)

    @cached_property
    def _scan(self) -> np.ndarray:
        low = np.pi / max(axis.length for axis in self.block.axes) / _MARGIN
        high = np.pi / min(axis.spacing for axis in self.block.axes) * _MARGIN
        steady = np.geomspace(low, high, int(_POINTS_A_DECADE * np.log10(high / low)))
        return np.unique(np.concatenate([steady, *(kernel.scan for kernel in self.block.kernels)]))

    @cached_property
    def _rays(self) -> list[Ray]:
        if self.is_isotropic:
            return [self.along_x]
        if len(self.block.axes) == 2:
            angles = np.arange(1, 6) * np.pi / 12
            slanted = [(side * np.sin(angle), np.cos(angle)) for side in (1, -1) for angle in angles]
            return [Ray(self.block, np.array(one)) for one in [(0.0, 1.0), (1.0, 0.0), *slanted]]
        steps = sorted((one for one in product((0, 1, -1), repeat=3) if one[::-1] > (0, 0, 0)), key=np.count_nonzero)
        return [Ray(self.block, np.array(one) / np.linalg.norm(one)) for one in steps]

    def _humps(self, ray: Ray) -> np.ndarray:
        return humps(ray, self._scan, ray.eigenvalues(self._scan).real, _MOST_HUMPS)

    def _longest(self) -> np.ndarray:
        """The rates of ever longer waves, if a mean over the box makes them differ from those of the uniform mode."""
        k = self.along_x.vectors(self._scan[0])
        routes = zip(self.block.routes, self.block.gains, strict=True)
        changes = [(abs(route.symbol(k) - gain), abs(route.symbol(_MARGIN * k) - gain)) for route, gain in routes]
        if not any(near > (1 - _JUMP) * far > 0 for near, far in changes):
            return NO_RATES
        rates = self.along_x.rates(self._scan[:1])[0]
        rates["wavenumber"], rates["direction"] = 0, np.nan
        return rates

    def _turned_to_the_top(self, start: np.ndarray) -> np.ndarray:
        """The top of a hump over length and direction. These are varied apart, since a hump is often a ring."""
        size = np.linalg.norm(start)
        across = np.linalg.svd(start[None])[2][1:]

        def vector(change: np.ndarray) -> np.ndarray:
            direction = start / size + change[1:] @ across
            return direction * (size * np.exp(change[0].clip(-5, 5)) / np.linalg.norm(direction))

        def decay(change: np.ndarray) -> float:
            return -self.block.eigenvalues(vector(change))[-1].real

        from scipy.optimize import minimize  # slow to import, and seldom needed

        simplex = np.vstack([np.zeros(len(start)), 0.1 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": np.inf}
        top = vector(minimize(decay, simplex[0], method="Nelder-Mead", options=options).x)
        return np.where(np.abs(top) < 1e-5 * np.linalg.norm(top), 0.0, top)
