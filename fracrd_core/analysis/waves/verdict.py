"""From growth rates to the kind of an equilibrium: in the study's box, on its grid, and without any walls."""

from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.equilibria.group import Equilibrium
from fracrd_core.analysis.equilibria.search import Equilibria
from fracrd_core.analysis.waves.box import box_modes_near, grid_modes_near
from fracrd_core.analysis.waves.dispersion import RATE, Dispersion
from fracrd_core.analysis.waves.mixed_walls import coupled_rates
from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.space.walls import NEUMANN

_NO_RATES = np.empty(0, RATE)


@dataclass(frozen=True)
class Verdict:
    kind: str
    growth: float  # of the fastest mode
    wavelength: float

    @property
    def grows(self) -> bool:
        return self.kind not in ("stable", "neutral")


@dataclass(frozen=True)
class Verdicts:
    in_box: Verdict
    on_grid: Verdict
    unbounded: Verdict
    curve: np.ndarray  # the leading eigenvalue at each wavenumber that was asked for
    approximate: bool = False  # whether species with different walls had to be given the same ones


@dataclass(frozen=True)
class _Rates:
    """Those of one block that can decide a verdict."""

    longest: np.ndarray  # of the longest mode, which is the uniform one if the walls allow that
    others: np.ndarray
    reacts: bool  # whether the block grows even without diffusion


def judge(point: Equilibria, equilibrium: Equilibrium, axes: tuple[Axis, ...], wavenumbers: np.ndarray) -> Verdicts:
    if not np.isfinite(equilibrium.jacobian).all():
        undecided = Verdict("neutral", np.nan, np.nan)
        return Verdicts(undecided, undecided, undecided, np.full(len(wavenumbers), complex(np.nan, np.nan)))
    whole = Dispersion(point.species, equilibrium.jacobian, equilibrium.jacobian_error)
    blocks = whole.without(point.frozen).blocks()
    kept = len(point.totals) - len(point.frozen)
    in_box, on_grid, unbounded, approximate = [], [], [], False
    for block in blocks:
        free = _without_walls(block)
        unbounded.append(free)
        choices = {one.walls for one in block.mobile} or {(NEUMANN,) * len(axes)}
        if len(choices) > 1 and (coupled := coupled_rates(block, axes, kept + 1)):
            in_box.append(_Rates(coupled[0], _NO_RATES, free.reacts))
            on_grid.append(_Rates(coupled[1], _NO_RATES, free.reacts))
            continue
        # Too many modes to couple means a large box, in which the choice of walls matters little.
        approximate |= len(choices) > 1
        walls = max(choices, key=lambda choice: (sum(pair.count("neumann") for pair in choice), choice))
        in_box.append(_at_modes(block, box_modes_near(axes, walls, block.peaks), free.reacts))
        on_grid.append(_at_modes(block, grid_modes_near(axes, walls, block.peaks), free.reacts))

    leading = [block.eigenvalues(wavenumbers)[:, -1] for block in blocks] or [np.zeros(len(wavenumbers), complex)]
    without_walls = _unbounded_verdict(unbounded, point.conserved_count - len(point.frozen))
    return Verdicts(_verdict(in_box, kept), _verdict(on_grid, kept), without_walls, np.max(leading, 0), approximate)


def _without_walls(block: Dispersion) -> _Rates:
    # Without transport all waves are alike, and one stands for them.
    rates = block.rates(np.array([0.0, *(block.peaks if block.mobile else [1.0])]))
    if len(block.peaks):
        rates["wavenumber"][rates["wavenumber"] == block.scan[-1]] = np.inf
    return _Rates(rates[0], rates[1:].ravel(), bool(_growing(rates[0]).any()))


def _at_modes(block: Dispersion, modes: np.ndarray, reacts: bool) -> _Rates:
    rates = block.rates(modes)
    return _Rates(rates[0], rates[1:].ravel(), reacts)


def _unbounded_verdict(blocks: list[_Rates], conserved: int) -> Verdict:
    """Ever longer waves move a total ever more slowly, so its zero rate counts for the peak but not for the kind."""
    peak = _verdict(blocks, 0)
    return Verdict(_verdict(blocks, conserved).kind, peak.growth, peak.wavelength)


def _verdict(blocks: list[_Rates], conserved: int) -> Verdict:
    """Each of the `conserved` totals has a zero rate that no disturbance within the box can excite."""
    longest = np.concatenate([_NO_RATES, *(block.longest for block in blocks)])
    zeros = np.flatnonzero(np.abs(longest["value"]) <= longest["error"])
    excluded = zeros[np.argsort(np.abs(longest["value"][zeros]))[:conserved]]
    rates = np.concatenate([np.delete(longest, excluded), *(block.others for block in blocks)])
    if not len(rates):  # nothing but totals, such as one species that only diffuses
        return Verdict("stable" if blocks else "neutral", 0.0, np.inf)
    by_reactions = np.concatenate([_NO_RATES, *(block.longest for block in blocks if block.reacts)])
    if _growing(by_reactions).any():
        kind = "Hopf" if _oscillates(by_reactions) else "unstable"
    elif _growing(rates).any():
        kind = "wave" if _oscillates(rates) else "Turing"
    else:
        kind = "stable" if (rates["value"].real < -rates["error"]).all() else "neutral"
    growth = np.where(np.abs(rates["value"].real) <= rates["error"], 0.0, rates["value"].real)
    # A hump that beats the longest mode only by rounding is no hump.
    fastest = np.argmax((growth + rates["error"] >= growth.max()) & (np.sign(growth) == np.sign(growth.max())))
    return Verdict(kind, float(growth[fastest]), float(2 * np.pi / rates["wavenumber"][fastest]))


def _growing(rates: np.ndarray) -> np.ndarray:
    return rates["value"].real > rates["error"]


def _oscillates(rates: np.ndarray) -> bool:
    """Whether the fastest of the growing modes does."""
    growing = rates[_growing(rates)]
    fastest = growing[growing["value"].real.argmax()]
    return bool(abs(fastest["value"].imag) > fastest["error"])
