"""A problem with its operators in the few forms that the solver knows.

Whole orders become repeated derivatives, derivatives of what is given are worked out, and a term that is plain
diffusion joins `diffusion`. An equation may then have no operator left, and runs as if it had never had any.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from fracrd_core.expressions.algebra import ZERO, call, is_smooth, minus, name, over, plus, slope, times, total
from fracrd_core.expressions.spatial import has_operator, is_operator, replaced
from fracrd_core.expressions.tree import Node, number, substitute
from fracrd_core.solver.problem import Problem, Species
from fracrd_core.solver.space.grid import Axis, with_shape
from fracrd_core.solver.transport.operators import operator_of
from fracrd_core.solver.transport.terms import Term, is_given, sum_of, terms_of, value_of

HIGHEST_ORDER = 12
MOST_TEMPERING = 1e25  # its powers stay finite


def normal_form(problem: Problem) -> Problem:
    written = [species.as_written or species for species in problem.species]
    if not any(has_operator(species.reaction) for species in written):
        return problem
    gains: dict[str, float] = {}
    species = tuple(_normal(problem, one, gains) if has_operator(one.reaction) else one for one in written)
    return replace(problem, species=species, parameters={**problem.parameters, **gains})


def on_grid(problem: Problem, shape: Sequence[int]) -> Problem:
    """The same equations in the same box, with other counts of points."""
    return normal_form(replace(problem, axes=with_shape(problem.axes, shape)))


def simplified(problem: Problem, tree: Node) -> Node:
    """The normal form of any expression."""
    return replaced(tree, lambda node: _simplified(problem, node, simplified(problem, node.args[0])))


def where_uniform(problem: Problem, tree: Node, gains: dict[str, float]) -> Node:
    """What it gives if the fields are the same everywhere, far from any wall.

    What an operator does to a constant goes into `gains` under a new name, so that a sweep still compiles once.
    """

    def uniform(node: Node) -> Node:
        if node.op not in ("convolve", "spectral", "space_mean", "space_total"):
            return ZERO
        gain = f"gain {len(gains)}"
        value = float(operator_of(problem, node).symbol([0.0] * len(problem.axes)).real)
        gains[gain] = value if math.isfinite(value) else 0.0  # then the walls allow no uniform field but 0
        return times(name(gain), where_uniform(problem, node.args[0], gains))

    return replaced(tree, uniform)


def _normal(problem: Problem, written: Species, gains: dict[str, float]) -> Species:
    terms = terms_of(problem, simplified(problem, written.reaction))
    kept = [term for term in terms if not is_operator(term.body) or value_of(problem, term.factor)]
    species, kept = _with_its_diffusion(problem, written, kept)
    whole = sum_of(kept)
    local = where_uniform(problem, whole, gains)
    return replace(species, reaction=local, equation=whole if has_operator(whole) else None, as_written=written)


def _simplified(problem: Problem, node: Node, field: Node) -> Node:
    axes = {axis.name: axis for axis in problem.axes}
    if node.op in ("dx", "dy", "dz"):
        return _derivative(problem, axes[node.op[-1]], field)
    if node.op.startswith(("left_", "right_")):
        order, tempering = (value_of(problem, arg) for arg in node.args[1:])
        if order.is_integer() and 0 < order <= HIGHEST_ORDER and abs(tempering) < MOST_TEMPERING:
            sign, terms = 1 if node.op.startswith("left_") else -1, []
            for n in range(1, int(order) + 1):
                field = _derivative(problem, axes[node.op[-1]], field)
                terms.append(times(number(sign**n * math.comb(int(order), n) * tempering ** (order - n)), field))
            return total(terms)
    if node.op == "laplacian" and value_of(problem, node.args[1]) == 2 and is_given(problem, field):
        return total(_derivative(problem, axis, _derivative(problem, axis, field)) for axis in problem.axes)
    return Node(node.op, (field, *node.args[1:]))


def _derivative(problem: Problem, axis: Axis, field: Node) -> Node:
    """A slope that is given, such as that of x or of a map, owes nothing to the walls."""
    terms = list(terms_of(problem, field))
    given = sum_of(term for term in terms if is_given(problem, term.body))
    rest = sum_of(term for term in terms if not is_given(problem, term.body))
    known = slope(given, name(axis.name)) if is_smooth(given) else _difference(given, axis)
    return plus(ZERO if rest == ZERO else call(f"d{axis.name}", rest), known)


def _difference(given: Node, axis: Axis) -> Node:
    """Between the two neighbouring points, which spreads a jump over them and leaves no ripples."""
    if axis.name not in given.names:
        return ZERO
    first, last = map(number, axis.coordinates[[0, -1]])
    behind, ahead = (plus(name(axis.name), number(way * axis.spacing)) for way in (-1, 1))
    if axis.periodic:
        behind = call("where", call("<", behind, number(axis.start - axis.spacing / 2)), last, behind)
        ahead = call("where", call(">", ahead, number(axis.stop - axis.spacing / 2)), first, ahead)
        distance = number(2 * axis.spacing)
    else:
        behind, ahead = call("max", behind, first), call("min", ahead, last)
        distance = minus(ahead, behind)
    return over(minus(substitute(given, {axis.name: ahead}), substitute(given, {axis.name: behind})), distance)


def _with_its_diffusion(problem: Problem, species: Species, terms: list[Term]) -> tuple[Species, list[Term]]:
    """The species with the terms that are plain diffusion taken in, if there are any, and the other terms."""
    found: dict[float, dict[int, dict[str, float]]] = {}  # by order and by term, the coefficient along each axis
    for i, term in enumerate(terms):
        if plain := _as_diffusion(problem, species, term):
            found.setdefault(plain[0], {})[i] = plain[1]
    order = species.alpha if species.diffusion else min(found, default=0)
    taken = found.get(order, {})
    along = {sum(one.get(axis.name, 0.0) for one in taken.values()) for axis in problem.axes}
    diffusion = species.diffusion + min(along)
    if not taken or len(along) > 1 or not (0 < order <= 2 and 0 <= diffusion < math.inf):
        return species, terms
    return replace(species, diffusion=diffusion, alpha=order), [term for i, term in enumerate(terms) if i not in taken]


def _as_diffusion(problem: Problem, species: Species, term: Term) -> tuple[float, dict[str, float]] | None:
    ops, factor, body = [], value_of(problem, term.factor), term.body
    while is_operator(body):
        inner = list(terms_of(problem, body.args[0]))
        if len(inner) != 1:
            return None
        ops.append(body.op)
        factor, body = factor * value_of(problem, inner[0].factor), inner[0].body
    if not ops or body != name(species.name):
        return None
    if ops == ["laplacian"]:
        return value_of(problem, term.body.args[1]), {axis.name: factor for axis in problem.axes}
    axis = ops[0][-1]
    return (2.0, {axis: factor}) if ops in ([f"d{axis}", f"d{axis}"], [f"div_{axis}", f"d{axis}"]) else None
