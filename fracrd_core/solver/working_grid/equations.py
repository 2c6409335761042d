"""The equations on a working grid."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracrd_core.expressions.algebra import ONE, minus, name, plus, times
from fracrd_core.expressions.data import Map
from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import MAX_TERMS, Node, data_in, substitute
from fracrd_core.solver.probing.rates import with_numbers
from fracrd_core.solver.probing.timeline import jumps_of
from fracrd_core.solver.problem import Problem
from fracrd_core.solver.space.grid import mesh, with_shape
from fracrd_core.solver.transport.normal_form import normal_form
from fracrd_core.solver.working_grid.cut_cells import CutCells, values_of


def problem_on(problem: Problem, shape: Sequence[int]) -> Problem:
    """A cell that a jump in the habitat cuts gets the terms of both sides, each by its share.

    Otherwise the jump would move to the nearest face, by a distance that owes much to chance.
    """
    moved = replace(problem, axes=with_shape(problem.axes, shape))
    written = (species.as_written or species for species in problem.species)
    species = tuple(replace(one, reaction=_with_both_sides(moved, one.reaction)) for one in written)
    events = tuple(
        replace(event, changes=tuple((target, _with_both_sides(moved, tree)) for target, tree in event.changes))
        for event in problem.events
    )
    return normal_form(replace(moved, species=species, events=events))


def _with_both_sides(problem: Problem, tree: Node) -> Node:
    space = {axis.name for axis in problem.axes}
    given = space.union(problem.parameters)
    tests = [test for test in jumps_of(tree) if test.names <= given and not test.names.isdisjoint(space)]
    tests = [with_numbers(problem, test) for test in tests if not has_operator(test) and not data_in(test)]
    if not tests or tree.size > MAX_TERMS / 8:
        return tree
    if has_operator(tree):
        kept = int(tree.op == "where")  # a condition is true or false, and never a share
        return Node(
            tree.op, (*tree.args[:kept], *(_with_both_sides(problem, one) for one in tree.args[kept:])), tree.value
        )
    axes, cut = problem.axes, CutCells(tests, problem.axes)
    beyond = np.zeros(len(cut.owners), bool)
    for test in tests:
        beyond |= values_of(test, axes, cut.places) != values_of(test, axes, mesh(axes)).flat[cut.cells[cut.owners]]
    shares = np.zeros(problem.shape[1:])
    shares.flat[cut.cells] = cut.means(beyond)
    places = {axis: np.broadcast_to(x, shares.shape).copy() for axis, x in mesh(axes).items()}
    for axis, x in places.items():
        x.flat[cut.cells[cut.owners[beyond]]] = cut.places[axis][beyond]
    other, share = (
        substitute(tree, {axis: _as_a_map(problem, x) for axis, x in places.items()}),
        _as_a_map(problem, shares),
    )
    return plus(times(minus(ONE, share), tree), times(share, other))


def _as_a_map(problem: Problem, values: np.ndarray) -> Node:
    data = Map(hashlib.sha256(values.data).hexdigest(), values, tuple(axis.side for axis in problem.axes))
    return Node(Map.op, tuple(name(axis.name) for axis in problem.axes), data)
