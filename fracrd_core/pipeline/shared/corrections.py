"""The corrections to the solver since its first release, and the stored runs on which each bears.

To add one, raise `REVISION` and add an entry to `_CORRECTIONS`. Its test may err only towards computing a run again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracrd_core.expressions.bounds import bounds
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import Node
from fracrd_core.solver.monitoring.emptiness import empty_below
from fracrd_core.solver.outcome import Outcome
from fracrd_core.solver.probing.blow_up import is_surging, lag, time_to_blow_up
from fracrd_core.solver.probing.poles import Poles
from fracrd_core.solver.probing.rates import evenly, with_numbers
from fracrd_core.solver.probing.timeline import Timeline, jumps_of
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.transport.linearised import differentiated
from fracrd_core.solver.working_grid.sampling import edges_of
from fracrd_core.solver.working_grid.survey import Survey
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.study.model.run import Run

_DWARFED = 1e-9  # the first release's error control overlooked a species this much smaller than another
_DEEP = 1e-17  # of the peak; a field that stays above this has no tail for a kernel to cut short


@dataclass(frozen=True)
class _Stored:
    """A run, with what its result or its checkpoint recorded."""

    run: Run
    store: StoredRun
    method: str  # by which it ended

    @cached_property
    def extremes(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest values so far, each as (sample, species)."""
        checkpoint = self.store.checkpoint_progress()
        series = checkpoint[1] if checkpoint else self.store.recorded(self.run.problem)[0]
        series = series[np.isfinite(series).all(axis=(1, 2))]
        return series[..., STATISTICS.index("min")], series[..., STATISTICS.index("max")]

    @cached_property
    def peaks(self) -> np.ndarray:
        return np.maximum(-self.extremes[0], self.extremes[1])


def correction_to(run: Run, store: StoredRun, made: Outcome | Progress) -> str | None:
    """What was wrong with the stored run, if anything. `made` is its outcome, or the progress at its checkpoint."""
    stored = _Stored(run, store, made.method)
    return next((fault for since, bears, fault in _CORRECTIONS if made.revision < since and bears(stored)), None)


def _had_a_switch(stored: _Stored) -> bool:
    return any(Timeline(stored.run.problem, stored.run.schedule.end).switches)


def _had_loose_error_control(stored: _Stored) -> bool:
    problem, end = stored.run.problem, stored.run.schedule.end
    if not stored.run.settings.tolerance:
        return False
    (lows, highs), peaks = stored.extremes, stored.peaks
    dwarfed = (peaks > 0) & (peaks < _DWARFED * peaks.max(axis=1, keepdims=True))
    near_a_pole = not Poles(problem, end).none_between(lows.min(axis=0), highs.max(axis=0))
    return bool(Timeline(problem, end).landmarks or dwarfed.any() or near_a_pole)


def _emptied(stored: _Stored) -> bool:
    run = stored.run
    emptied = np.flatnonzero((stored.extremes[0] < empty_below(run.settings) * stored.peaks).any(axis=0))
    return any(run.method.space == "auto" and s in run.method.fragile for s in emptied.tolist())


def _had_a_sharp_edge(stored: _Stored) -> bool:
    run, problem = stored.run, stored.run.problem
    if not run.aim:
        return False
    survey, space = Survey(problem, run.starts, run.schedule), {axis.name for axis in problem.axes}
    formulas = {s: start for s, start in enumerate(survey.starts) if isinstance(start, Node)}
    trees = [*formulas.values(), *(one.right_hand_side for one in problem.species)]
    trees += [tree for event in problem.events for _, tree in event.changes]
    if len(space) > 1 and any(not test.names.isdisjoint(space) for tree in trees for test in jumps_of(tree)):
        return True
    is_rough = (edges_of(start) or (run.aim.accuracy and not survey.resolves_start(s)) for s, start in formulas.items())
    return not run.starts_positive and any(is_rough)


def _had_a_late_arrival(stored: _Stored) -> bool:
    """Whether an event or a source could bring a species to where it was absent, or an event wipe it out somewhere."""
    problem, end = stored.run.problem, stored.run.schedule.end
    if stored.method != "positive":
        return False
    lows, highs = stored.extremes
    boxes = {axis.name: (axis.start, axis.stop) for axis in problem.axes} | {"t": (0.0, end)}
    boxes |= {one.name: (0.0, max(highs[:, s].max(initial=0), 1.0)) for s, one in enumerate(problem.species)}

    def range_of(tree: Node, name: str, density: float) -> tuple[float, float]:
        tree = with_numbers(problem, tree)
        return (-np.inf, np.inf) if has_operator(tree) else bounds(tree, boxes | {name: (density, density)})

    for s, one in enumerate(problem.species):
        if one.has_light_tails and (lows[:, s] <= _DEEP * highs[:, s]).any():
            changes = [tree for event in problem.events for name, tree in event.changes if name == one.name]
            can_set_in = "t" in one.reaction.names or any(
                len(test.names - {one.name}) for test in edges_of(one.reaction)
            )
            sources = [*changes, *[one.reaction] * can_set_in]
            if any(range_of(tree, one.name, 0.0)[1] > 0 for tree in sources):
                return True
            if any(range_of(tree, one.name, highs[:, s].max())[0] <= 0 for tree in changes):
                return True
    return False


def _had_an_unjudged_grid(stored: _Stored) -> bool:
    run = stored.run
    sloped = () if run.aim or not run.problem.has_transport else differentiated(run.problem)
    undiffused = [s for s in sloped if not run.problem.species[s].diffusion]
    if not undiffused or stored.method == "positive":
        return False
    checkpoint = stored.store.checkpoint_progress()
    notes = checkpoint[0].snapshots if checkpoint else stored.store.notes()
    return any(not any(one.tail[s] for one in notes if one.tail) for s in undiffused)


def _ended_near_a_blow_up(stored: _Stored) -> bool:
    run, times = stored.run, stored.run.schedule.samples
    if (run.aim and run.aim.accuracy) or len(stored.peaks) != len(times):
        return False
    late = lag(run.settings, run.schedule.end)
    if not (surging := [s for s, peaks in enumerate(stored.peaks.T) if is_surging(peaks, times, late)]):
        return False
    points, (lows, highs) = evenly(np.arange(np.prod(run.problem.shape[1:])), 256), stored.extremes
    states = np.where(-lows[-1] > highs[-1], lows[-1], highs[-1])[:, None].repeat(len(points), axis=1)
    return any(time_to_blow_up(run.problem, states, points, s, times[-1]) < late for s in surging)


# Each has the revision that brought it, its test, and what is said of the runs.
_CORRECTIONS: tuple[tuple[int, Callable[[_Stored], bool], str], ...] = (
    (1, _had_a_switch, "steps did not land on a switch in t"),
    (1, _had_loose_error_control, "adaptive steps could miss a pulse, a division by zero or a rare species"),
    (1, _emptied, "ripples could seed empty habitat"),
    (2, _had_a_sharp_edge, "a sharp edge or a rough start gave the working grid an error that no estimate showed"),
    (2, _had_a_late_arrival, "a population that arrived after the start lost its far tail"),
    (2, _had_an_unjudged_grid, "a shock in a species with no diffusion gave no warning"),
    (2, _ended_near_a_blow_up, "a blow-up at the end gave no warning"),
)
