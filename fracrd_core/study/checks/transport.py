"""That each operator has a meaning, and each equation a solution, at every point."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fracrd_core.expressions import algebra
from fracrd_core.expressions.spatial import has_operator, is_operator
from fracrd_core.expressions.tree import ExpressionError, Node, evaluate, number, walk
from fracrd_core.formatting import describe
from fracrd_core.solver.probing.rates import largest_parts
from fracrd_core.solver.problem import Problem, Species
from fracrd_core.solver.transport.ill_posed import are_ill_posed, runaway
from fracrd_core.solver.transport.normal_form import HIGHEST_ORDER, MOST_TEMPERING, simplified
from fracrd_core.solver.transport.plan import Plan
from fracrd_core.solver.transport.stiffness import scheme_for
from fracrd_core.solver.transport.terms import value_of
from fracrd_core.study.checks.positive_method import check_positive_method
from fracrd_core.study.checks.screening import Ensemble, screened
from fracrd_core.study.checks.varying_diffusion import (
    check_order_of_varying_diffusion,
    has_negative_diffusion,
    place_of,
    starts_negative,
)
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.operators_in_metrics import bare_problem, operators_in
from fracrd_core.study.model.point import Point, Points
from fracrd_core.study.model.study import Study

_NEEDED = ("species", "parameters", "definitions", "alpha", "domain", "boundary", "time", "sweep", "cases", "point")
_SIGNS = (
    "laplacian(u) and dx(u, 1.5) spread a species, but laplacian(laplacian(u)) and dx(u, 0.5) do so only with a minus"
)


def check_transport(source: Source, study: Study, points: Points) -> None:
    """It raises at once if it finds a fault, as such a study has no runs for the later checks to look at."""
    trees = dict(_with_operators(study))
    if not trees or source.damaged(*_NEEDED, "initial_conditions", "numerics", "analysis", "data", "events"):
        return
    check_order_of_varying_diffusion(source, study, points)
    settings = _swept(study, [arg for tree in trees.values() for arg in _settings(tree)])
    # A factor of 0 removes a term, a condition chooses among terms, and the positive method goes by their signs.
    signs = list({part for tree in trees.values() for part in _factors(study, tree)})
    for point in screened(study, points, _swept(study, signs), settings, signs):
        for key, tree in trees.items():
            _check_operators(source, study, point, key, tree)
        if source.damaged("species", "analysis"):
            source.finish()
    if study.has_operators:
        _check_each_equation(source, study, points, signs)


def _check_each_equation(source: Source, study: Study, points: Points, signs: list[Node]) -> None:
    species = study.species.values()
    starts = [tree for fields in study.initial.values() for tree in fields.values() if isinstance(tree, Node)]
    swept = _swept(study, [*starts, *(one.reaction for one in species)])
    swept |= {name for one in species for name in one.diffusion.names | one.alpha.names}
    swept |= {"seed"} if any(tree.random for tree in starts) else set()
    # The times at which a diffusion is looked at depend on its parameters.
    in_time = [tree for one in species if (tree := one.varying_diffusion) and "t" in tree.names]
    fixed = _swept(study, [*in_time, *(arg for one in species for arg in _settings(one.reaction))])
    fixed |= {name for one in species for name in one.alpha.names}
    for point in screened(study, points, swept | {"initial_condition"}, fixed, signs, _may_be_ill_posed):
        _check_equations(source, study, point, swept)
        if source.damaged("species"):
            source.finish()


def _may_be_ill_posed(ensemble: Ensemble) -> np.ndarray:
    """The normal form needs numbers, so here each species' own diffusion is one more term, with parameters."""
    problem, parameters, species = ensemble.run.problem, dict(ensemble.parameters), []
    for one in problem.species:
        model, factor = ensemble.study.species[one.name], f"diffusion of {one.name}"
        parameters[factor] = evaluate(model.diffusion, ensemble.values)
        spreading = algebra.call("laplacian", algebra.name(one.name), number((one.as_written or one).alpha))
        equation = algebra.plus(algebra.times(algebra.name(factor), spreading), simplified(problem, model.reaction))
        species.append(Species(one.name, 0.0, 2.0, one.walls, equation))
    starts = [ensemble.start(s) for s in range(len(species))]
    runs = Problem(problem.axes, tuple(species), parameters)
    return are_ill_posed(runs, starts, ensemble.run.schedule.end) | starts_negative(ensemble, starts)


def _factors(study: Study, tree: Node) -> Iterator[Node]:
    """The largest constant parts of the terms that have operators."""
    if tree.op in ("+", "-"):
        for term in filter(has_operator, tree.args):
            yield from _factors(study, term)
    elif is_operator(tree):
        yield from _factors(study, tree.args[0])
    else:
        for arg in tree.args:
            yield from _factors(study, arg) if has_operator(arg) else largest_parts(arg, study.constants.keys())


def _with_operators(study: Study) -> Iterator[tuple[Key, Node]]:
    for name, species in study.species.items():
        yield from ((("species", name, part), tree) for part, tree in species.terms.items() if has_operator(tree))
    for name, tree in study.analysis.metrics.items():
        if any(operators_in(tree)):
            yield ("analysis", "metrics", name), tree


def _settings(tree: Node) -> list[Node]:
    return [arg for node in walk(tree) if is_operator(node) for arg in node.args[1:]]


def _swept(study: Study, trees: list[Node]) -> set[str]:
    return {name for tree in trees for name in study.swept_in(tree)} | study.box_names


def _where(values: Mapping[str, Any], names: set[str]) -> str:
    used = {name: value for name, value in values.items() if name in names}
    return f"at {describe(used)}, " if used else ""


def _check_operators(source: Source, study: Study, point: Point, key: Key, tree: Node) -> None:
    constants = {name: study.arithmetic.value(value, point.values) for name, value in study.constants.items()}
    study = study.in_box(study.axes_at(point.values))
    problem = bare_problem(study, constants)
    try:
        for node in walk(tree):
            if is_operator(node):
                _check_settings(problem, node)
        if key[0] == "species":
            Plan(problem).on_grid(simplified(problem, tree), study.species[str(key[1])].walls)
        else:
            for one in operators_in(tree):
                its_problem, normal, walls = one.on(study, constants | dict.fromkeys(one.reductions, 1.0))
                Plan(its_problem).on_grid(normal, walls)
    except ExpressionError as error:
        source.report(key, f"{_where(point.values, _swept(study, [*_settings(tree), *_factors(study, tree)]))}{error}")


def _check_settings(problem: Problem, node: Node) -> None:
    if node.op in ("convolve", "spectral"):
        if node.args[1].random:
            raise ExpressionError(f"{node.op}() cannot hold noise(); give it a formula")
        return
    order, tempering = [*(value_of(problem, arg) for arg in node.args[1:]), 0.0, 0.0][:2]
    if len(node.args) > 1 and not 0 < order <= HIGHEST_ORDER:
        raise ExpressionError(f"an operator has the order {order:g}; it must be above 0, and at most {HIGHEST_ORDER}")
    if not 0 <= tempering < MOST_TEMPERING:
        raise ExpressionError(f"a derivative has the tempering {tempering:g}; give 0 or more, as 1/(the longest jump)")


def _check_equations(source: Source, study: Study, point: Point, swept: set[str]) -> None:
    at = _where(point.values, swept)
    try:
        run = study.run_at(point.values)
        scheme_for(run.problem, "etd-cn")  # it differentiates the equations, which may pass the limits on size
        check_positive_method(source, run, at)
        start = run.initial_state()
        if not np.isfinite(start).all() or has_negative_diffusion(source, study, run, start, at):
            return
        found = runaway(run.problem, start.reshape(len(start), -1), run.schedule.end)
    except ExpressionError as error:
        source.report(("species",), str(error))
        return
    if not found:
        return
    names = [run.problem.species[s].name for s in found.species]
    if not has_negative_diffusion(source, study, run, start, at, suspects=names[:1]):
        keys = (("species", name, part) for name in names for part in ("transport", "reaction", "diffusion"))
        key = next((key for key in keys if key in dict(_with_operators(study))), ("species",))
        place = "" if found.point is None else f" near {place_of(run.problem, found.point)}"
        cause = f"{at}the equation is ill-posed: ever shorter waves grow ever faster{place}, so it has no solution"
        source.report(key, f"{cause}; check the sign of its highest derivative ({_SIGNS})")
