"""Whether a run's grid holds its starts and its maps, which can be told before it is run."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fracrd_core.expressions.data import Map
from fracrd_core.expressions.spatial import is_operator
from fracrd_core.expressions.tree import Node, number, walk
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.probing.quadrature import Misfit, misfit
from fracrd_core.solver.probing.rates import largest_parts, maps_in, with_numbers
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.transport_fit import transport_findings

_NOTICEABLE, _GROSS = 0.025, 0.15
_REMEDY = "use more points, or make it wider than a few cells"
_NAMES = {
    "start": "its start",
    "map": "a term of its reaction that depends on space",
    "event": "a term of an event that depends on space",
}


def grid_findings(run: Run, level: float = _NOTICEABLE) -> Iterator[Finding]:
    """For each integral that the grid gets wrong by more than `level`. A file has no values between the points."""
    problem = run.problem
    if run.aim:  # its points are only where it is saved
        return
    yield from transport_findings(run)
    for s, (species, start) in enumerate(zip(problem.species, run.initial, strict=True)):
        starts = [with_numbers(problem, _at_time(start, 0.0))] if isinstance(start, Node) else []
        reaction = _without_maps(species.reaction)
        changes = [
            _at_time(tree, event.at[0])
            for event in problem.events
            for name, tree in event.changes
            if name == species.name
        ]
        misfits = {
            "start": [misfit(tree, problem.axes, level / 5) for tree in starts if tree.names],
            "map": [misfit(tree, problem.axes, level / 5) for tree in maps_in(problem, reaction)],
            "event": [misfit(term, problem.axes, level / 5) for tree in changes for term in maps_in(problem, tree)],
        }
        misfits["map"] += _of_moving_maps(run, reaction, level / 5)
        for kind, found in misfits.items():
            worst = max(found, key=lambda one: one.error, default=None)
            if worst and worst.error > level:
                fault = "misses" if worst.error > 0.9 and abs(worst.on_grid) < abs(worst.true) else "distorts"
                held = f"holds {worst.on_grid:.3g} of it in place of {worst.true:.3g}"
                message = f"the grid {fault} {_NAMES[kind]}, and {held}; {_REMEDY}"
                yield Finding(kind, species.name, message)
        if any(term.op == "==" and term.names for tree in starts for term in walk(tree)) and not run.start(s).peak:
            yield Finding("start", species.name, f"the grid misses its start, as no point meets its '=='; {_REMEDY}")


def _of_moving_maps(run: Run, reaction: Node, accuracy: float) -> Iterator[Misfit]:
    """A term of both space and time is judged by its mean over a few times, as the errors of a moving edge cancel."""
    problem, space = run.problem, {axis.name for axis in run.problem.axes}
    if "t" not in reaction.names or space.isdisjoint(reaction.names):
        return
    times = Timeline(problem, run.schedule.end).typical_times()
    for term in largest_parts(with_numbers(problem, reaction), {"t", *space}):
        if "t" in term.names and len(term.names) > 1:
            at_times = [misfit(_at_time(term, time), problem.axes, accuracy) for time in times]
            on_grid, true, size = np.mean([(one.on_grid, one.true, one.size) for one in at_times], axis=0).tolist()
            # What is left after so few times is no fault, unless it is gross.
            yield Misfit(on_grid, true, size if abs(true - on_grid) > _GROSS * size else 0.0, is_missed=False)


@lru_cache(maxsize=256)
def _without_maps(tree: Node) -> Node:
    """A map from a file is what the grid holds of it, however rough, so a constant stands in for it."""
    if isinstance(tree.value, Map):
        return number(tree.value.range[1])
    return Node(tree.op, tuple(map(_without_maps, tree.args)), tree.value) if tree.names and tree.args else tree


@lru_cache(maxsize=256)
def _at_time(tree: Node, time: float) -> Node:
    """Also with constants for the noise and for maps, which have no values between the points."""
    if isinstance(tree.value, Map):
        return _without_maps(tree)
    if is_operator(tree):  # an event's mean or total, which is no formula of the place
        return Node("name", value="over the box")
    if tree.op == "noise" or tree == Node("name", value="t"):
        return number(0.5 if tree.random else time)
    return Node(tree.op, tuple(_at_time(arg, time) for arg in tree.args), tree.value)
