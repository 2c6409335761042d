"""Whether a run's grid holds its starts and its maps, which can be told before it is run."""

from collections.abc import Iterator

from fracrd_core.expressions.tree import Node, number
from fracrd_core.solver.monitoring.findings import Finding
from fracrd_core.solver.probing.quadrature import misfit
from fracrd_core.solver.probing.rates import maps_in, with_numbers
from fracrd_core.study.model.run import Run

_NOTICEABLE = 0.025
_NAMES = {"start": "its start", "map": "a term of its reaction that depends on space"}


def grid_findings(run: Run, level: float = _NOTICEABLE) -> Iterator[Finding]:
    """For each integral that the grid gets wrong by more than `level`. A file has no values between the points."""
    problem = run.problem
    for species, start in zip(problem.species, run.initial, strict=True):
        starts = [with_numbers(problem, _at_the_start(start))] if isinstance(start, Node) else []
        for kind, trees in (("start", starts), ("map", maps_in(problem, species.reaction))):
            misfits = [misfit(tree, problem.axes, level / 5) for tree in trees if tree.names]
            worst = max(misfits, key=lambda one: one.error, default=None)
            if worst and worst.error > level:
                fault = "misses" if worst.error > 0.9 and abs(worst.on_grid) < abs(worst.true) else "distorts"
                cause = (
                    f"the grid {fault} {_NAMES[kind]}, and holds {worst.on_grid:.3g} of it in place of {worst.true:.3g}"
                )
                yield Finding(kind, species.name, f"{cause}; use more points, or make it wider than a few cells")


def _at_the_start(tree: Node) -> Node:
    """With t = 0, and with a constant for the noise, which has no values between the points."""
    if tree.op == "noise" or tree == Node("name", value="t"):
        return number(0.5 if tree.random else 0)
    return Node(tree.op, tuple(map(_at_the_start, tree.args)), tree.value)
