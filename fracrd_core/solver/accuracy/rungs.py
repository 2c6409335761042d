"""How fine each rung is. Every one has shorter steps and, at every time, more points than the one below it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from fracrd_core.solver.problem import Aim, Method
from fracrd_core.solver.step_control.adaptive import nearest_step_size
from fracrd_core.solver.working_grid.choosing import GridRule
from fracrd_core.solver.working_grid.sizes import fast

LOOSEST = 3e-3
_FIRST = 0.5  # times the accuracy
_TIGHTEST = {"float64": 1e-13, "float32": 2e-6}
# From rung to rung, the factor by which the error is meant to fall, and by which the points then rise at least.
USUAL_FACTOR = 6.0
_IN_SPACE, _WHERE_ROUGH = {1: 1.4, 2: 1.1, 3: 1.1}, 1.7
# The grid's tolerance over that of the steps. What lies beyond a grid is far less than its highest modes, but in one
# dimension points are so cheap that the steps, whose error is the more regular, may as well decide.
_FOR_THE_GRID = {1: 0.1, 2: 10.0, 3: 10.0}
_LOOSEST_GRID, _ROUGH_SHARE = 5e-3, 3e-3
_RAMP = 2.5  # steps that lengthen by this much from one look to the next are only finding their size
_MOST_IN_SPACE = 2.5
_HEADROOM = {1: 8, 2: 16, 3: 8}  # the first rung leaves room for two more
CHECKED_IN_ALL = 1 << 20  # the points at which rungs are compared besides the saved ones, over all snapshots
_SOUND = 0.95  # of the time of a blow-up

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Setting:
    tolerance: float  # of the steps
    rule: GridRule
    ceilings: Sequence[tuple[float, float]] = ()  # as in `Method`
    number: int = 0
    factor: float = 1.0  # by which its error is meant to be below that of the rung before

    def method(self, asked: Method) -> Method:
        """The threshold changes too, so that the gap shows it if it matters."""
        threshold = asked.threshold / 10 ** (self.number % 2 * (asked.precision == "float64"))
        return replace(asked, tolerance=self.tolerance, ceilings=self.ceilings, threshold=threshold)


@dataclass(frozen=True)
class Rung:
    """One that has run to its end, or has diverged."""

    setting: Setting
    grids: Sequence[tuple[float, Sequence[int]]]
    paces: Sequence[tuple[float, float]]
    steps: int
    work: float
    factor: float  # by which its error should be below that of the rung before, by the steps that it did take
    is_rough: bool  # whether its error may be one that falls only as a power of the spacing
    is_erratic: bool  # whether it may depend on where the points happen to lie
    diverged: float | None  # when
    gaps: Sequence[Sequence[float]]  # to the rung below, for each snapshot that both reached and each species

    @property
    def largest(self) -> Sequence[int]:
        return max((shape for _, shape in self.while_sound(self.grids)), key=math.prod)

    def while_sound(self, history: Sequence[tuple[float, Entry]]) -> list[tuple[float, Entry]]:
        """Without what a blow-up asked for, which the next rung may meet later or not at all."""
        return [entry for entry in history if self.diverged is None or entry[0] <= _SOUND * self.diverged]


def first_setting(aim: Aim, dimensions: int, is_rough: bool, tolerance: float | None = None) -> Setting:
    assert aim.accuracy
    tolerance = tolerance or min(_FIRST * aim.accuracy, LOOSEST)
    most = aim.max_points // _HEADROOM[dimensions]
    # Where it is rough, the rungs' gaps say more than the spectrum.
    share = min(
        max(_FOR_THE_GRID[dimensions] * tolerance, _ROUGH_SHARE * is_rough), _LOOSEST_GRID, aim.grid_tolerance or 1
    )
    return Setting(tolerance, GridRule(share, most, (), aim.refinement))


def next_setting(aim: Aim, below: Rung, factor: float, order: int, precision: str) -> Setting | None:
    """None if no rung could be finer in every way, so that its gap would not show all of the error."""
    setting, is_rough = below.setting, below.is_rough
    factor = USUAL_FACTOR if is_rough else factor
    tolerance = setting.tolerance / factor
    more = _WHERE_ROUGH if is_rough else _IN_SPACE[len(below.largest)]
    floors = [(time, fast(more * n for n in shape)) for time, shape in below.while_sound(below.grids)]
    if max(math.prod(shape) for _, shape in floors) > aim.max_points:
        return None
    if tolerance < _TIGHTEST[precision] / USUAL_FACTOR and not is_rough:
        return None
    tolerance = max(tolerance, _TIGHTEST[precision])  # the ceilings still shorten the steps
    most = min(round(math.prod(below.largest) * _MOST_IN_SPACE ** len(below.largest)), aim.max_points)
    most = max(most, setting.rule.most) if not is_rough else most
    rule = replace(
        setting.rule, tolerance=setting.rule.tolerance / (1 if is_rough else factor), most=most, floors=floors
    )
    return Setting(
        tolerance, rule, _shortened(below.while_sound(below.paces), factor ** (1 / order)), setting.number + 1, factor
    )


def _shortened(paces: Sequence[tuple[float, float]], by: float) -> list[tuple[float, float]]:
    """A tighter tolerance does not shorten steps that snapshots or stability hold back, or that do harm only later."""
    first = 0
    while first + 1 < len(paces) and paces[first + 1][1] > _RAMP * paces[first][1]:
        first += 1
    return [(time if i else 0.0, nearest_step_size(pace / by)) for i, (time, pace) in enumerate(paces[first:])]


def factor_taken(setting: Setting, steps: int, below: Rung, order: int) -> float:
    """Steps come in sizes that are some way apart, so they shrink by more or less than was meant."""
    return min(max((steps / max(below.steps, 1)) ** order, setting.factor / 2), 2 * setting.factor)
