"""That a diffusion which varies has a meaning, and is not negative anywhere or at any time."""

import math
from collections.abc import Container, Iterator, Sequence

import numpy as np

from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import Node, evaluate
from fracrd_core.formatting import describe
from fracrd_core.solver.probing.rates import evenly, values_at
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import Problem, Species
from fracrd_core.solver.space.grid import mesh
from fracrd_core.study.checks.screening import Ensemble
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.point import Points
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.study import Study

_ROUNDING = 1e-12  # of the largest value
_EVEN_TIMES = 1001  # which hold those at which `ill_posed.py` looks
_MOST_VALUES, _FEWEST_POINTS = 500_000, 24


def check_order_of_varying_diffusion(source: Source, study: Study, points: Points) -> None:
    for name, species in study.species.items():
        varying, alpha = species.varying_diffusion, species.alpha
        if not varying or varying.names.isdisjoint([*study.space, *study.species]):
            continue
        orders = np.ravel(evaluate(alpha, points.table(alpha.names).columns))
        if order := next(iter(orders[orders < 2]), None):
            cause = f"diffusion that varies has no accepted meaning at alpha = {order:g}"
            remedy = (
                f"give {name} 'alpha: 2', or write the form you mean as 'transport', such as laplacian(D*{name}, alpha)"
            )
            source.report(("species", name, "diffusion"), f"{cause}; {remedy}")


def has_negative_diffusion(
    source: Source, study: Study, run: Run, start: np.ndarray, at: str, suspects: Container[str] = ()
) -> bool:
    """Reports the first that is. The `suspects` are species whose equations are known to be ill-posed.

    The others get the benefit of two doubts: further operators may make up for it, and the species will have changed.
    """
    for name, varying in _coefficients(study, suspects):
        cause = _at_the_start(run.problem, varying, start)
        if not cause and "t" in varying.names and (name in suspects or varying.names.isdisjoint(study.species)):
            cause = _later(run.problem, varying, start, run.schedule.end)
        if cause:
            remedy = "diffusion must be finite, and not negative, so correct it or write it as max(..., 0)"
            source.report(("species", name, "diffusion"), f"{at}{cause}; {remedy}")
            return True
    return False


def starts_negative(ensemble: Ensemble, starts: Sequence[np.ndarray]) -> np.ndarray:
    """Whether each run has a diffusion that is negative or not finite at its start. `starts` are (run, cell)."""
    problem, found = ensemble.run.problem, np.zeros(1, bool)
    for _, varying in _coefficients(ensemble.study):
        values = values_at(problem, starts, np.arange(starts[0].shape[1]), 0.0) | ensemble.parameters
        found = found | _is_wrong(np.atleast_2d(evaluate(varying, values))).any(axis=1)
    return found


def _coefficients(study: Study, suspects: Container[str] = ()) -> Iterator[tuple[str, Node]]:
    for name, species in study.species.items():
        varying = species.varying_diffusion
        is_alone = sum(map(has_operator, species.terms.values())) == 1
        if varying and not has_operator(varying) and (is_alone or name in suspects):
            yield name, varying


def _is_wrong(values: np.ndarray) -> np.ndarray:
    return ~((values >= _least(values, axis=-1)) & (values < math.inf))


def _at_the_start(problem: Problem, coefficient: Node, start: np.ndarray) -> str | None:
    values = {**problem.parameters, **mesh(problem.axes), "t": 0.0}
    values |= {species.name: field for species, field in zip(problem.species, start, strict=True)}
    found = np.broadcast_to(evaluate(coefficient, values), problem.shape[1:]).ravel()
    bad = np.flatnonzero(_is_wrong(found))
    return f"it starts as {found[bad[0]]:g} at {place_of(problem, int(bad[0]))}" if bad.size else None


def _later(problem: Problem, coefficient: Node, start: np.ndarray, end: float) -> str | None:
    """It looks at even times, at each bend of a series, and within each pulse."""
    species = tuple(Species(one.name, 0.0, 2.0, one.walls, coefficient) for one in problem.species)
    alone = Problem(problem.axes, species, problem.parameters)
    times = np.concatenate([np.linspace(0, end, _EVEN_TIMES), *Timeline(alone, end).marks_and_middles()])
    is_uniform = coefficient.names <= {"t", *problem.parameters}
    points = evenly(np.arange(start[0].size), 1 if is_uniform else max(_MOST_VALUES // len(times), _FEWEST_POINTS))
    values = values_at(problem, start.reshape(len(start), -1)[:, points], points, times[:, None])
    found = np.broadcast_to(evaluate(coefficient, values), (len(times), len(points)))
    when, where = np.unravel_index(np.where(np.isnan(found), 0, found).argmin(), found.shape)
    if not found[when, where] < _least(found):
        return None
    place = "" if is_uniform else f" and {place_of(problem, int(points[where]))}"
    return f"it turns negative, and is {found[when, where]:g} at t={times[when]:g}{place}"


def _least(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    return -_ROUNDING * np.abs(values).max(axis, where=np.isfinite(values), initial=0, keepdims=True)


def place_of(problem: Problem, point: int) -> str:
    """The coordinates of a point of the flat grid."""
    cell = np.unravel_index(point, problem.shape[1:])
    return describe(
        {axis.name: float(f"{axis.coordinates[i]:.4g}") for axis, i in zip(problem.axes, cell, strict=True)}
    )
