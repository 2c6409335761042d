"""The equilibria of one group of species that react with one another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from fracrd_core.analysis.equilibria.equations import Equations
from fracrd_core.analysis.equilibria.roots import Root, distinct_roots
from fracrd_core.analysis.equilibria.starts import along_the_flow, starting_states
from fracrd_core.analysis.equilibria.totals import as_amounts, conserved_weights
from fracrd_core.expressions.operations import REDUCTIONS
from fracrd_core.expressions.spatial import is_operator
from fracrd_core.expressions.tree import Node, number, walk
from fracrd_core.solver.problem import Species
from fracrd_core.solver.space.walls import absorbs

_EFFORTS = (1, 4, 16)  # multiples of the usual number of starts


@dataclass(frozen=True)
class Equilibrium:
    state: np.ndarray
    jacobian: np.ndarray
    jacobian_error: np.ndarray
    on_continuum: bool


def escapes(species: Species) -> bool:
    """Whether it is lost through a wall. A species that stays in place never meets one."""
    operators = (node for node in walk(species.right_hand_side) if is_operator(node) and node.op not in REDUCTIONS)
    moves = species.diffusion > 0 or any(operators)
    return moves and any(absorbs(wall) for pair in species.walls for wall in pair)


def is_immobile(species: Species) -> bool:
    """Whether its rate at a point depends on nothing elsewhere."""
    return species.diffusion == 0 and not species.equation


class Group:
    """`typical` is a state that sets the scale wherever the reactions do not."""

    def __init__(
        self, species: Sequence[Species], parameters: Mapping[str, float], signed: np.ndarray, typical: np.ndarray
    ) -> None:
        self._species, self._parameters, self._signed = species, parameters, signed
        self._names = tuple(one.name for one in species)
        self._reactions = Equations([one.reaction for one in species], self._names, parameters)
        self._typical = typical

        escaping = np.array([escapes(one) for one in species])
        immobile = np.array([is_immobile(one) for one in species])
        samples = starting_states(self._reactions, typical, signed)
        rates = self._reactions.rounded_values(np.where(signed, samples, np.abs(samples)))
        conserved = conserved_weights(rates, np.ones(len(species), bool))
        self.conserved_count = len(conserved)  # by the reactions, whatever the walls do
        self.kept = as_amounts(list(conserved_weights(rates, ~escaping).values()))  # by the box as a whole
        self.frozen = conserved_weights(rates, immobile)  # at every point on its own
        self.drained = escaping & np.any([weights != 0 for weights in conserved.values()], axis=0)

    def equilibria(self, means: np.ndarray, most: int) -> tuple[list[Equilibrium], bool]:
        """Those with the totals of the state `means`, the most stable first, and whether they seem to be all.

        Equilibria with a negative density are left out, unless there are no others. The search ends once it has more
        than the `most` that can be listed.
        """
        equations = self._with_totals(means) if self.kept else self._reactions
        typical = means if self.kept else self._typical
        for effort in _EFFORTS:
            starts = starting_states(equations, typical, self._signed, effort)
            possible = self._roots(equations, starts)
            # A root that only one start led to is a sign of others that none did.
            complete = all(root.arrivals > 1 or root.on_continuum for root in possible)
            if is_crowded := len(self._thinned(possible)) > most:
                found = [root.state for root in possible]
                possible = self._roots(equations, np.vstack([found, along_the_flow(self._reactions, typical)]))
            if complete or is_crowded:
                break
        possible.sort(key=partial(_distance, _centre(typical, starts)))
        kept = sorted(self._thinned(possible), key=self._growing_modes)
        return [self._linearise(root) for root in kept[:most]], complete and len(kept) <= most

    def _roots(self, equations: Equations, starts: np.ndarray) -> list[Root]:
        roots = distinct_roots(equations, np.where(self.drained, 0.0, starts))
        return [root for root in roots if ((root.state >= 0) | self._signed).all()] or roots

    def _growing_modes(self, root: Root) -> int:
        rates = np.linalg.eigvals(np.nan_to_num(self._reactions.jacobian(root.state), posinf=0, neginf=0))
        return int(np.count_nonzero(rates.real > 1e-7 * np.abs(rates).max()))

    def _with_totals(self, means: np.ndarray) -> Equations:
        # A species that is a total by itself has a reaction of nothing but rounding.
        constant = {int(np.flatnonzero(weights)[0]) for weights in self.kept if np.count_nonzero(weights) == 1}
        trees = [one.reaction for s, one in enumerate(self._species) if s not in constant]
        for weights in self.kept:
            now = _weighted_sum(weights, [Node("name", value=name) for name in self._names])
            at_first = _weighted_sum(weights, [number(mean) for mean in means])
            trees.append(Node("-", (now, at_first)))
        return Equations(trees, self._names, self._parameters)

    def _thinned(self, roots: list[Root]) -> list[Root]:
        """Of the points on continua, the first for each set of species present and each number of growing modes."""
        kept, seen = [], set()
        for root in roots:
            if root.on_continuum:
                if (sort := (*(root.state != 0), self._growing_modes(root))) in seen:
                    continue
                seen.add(sort)
            kept.append(root)
        return kept

    def _linearise(self, root: Root) -> Equilibrium:
        error = self._reactions.jacobian_error(root.state, root.spread)
        return Equilibrium(root.state, self._reactions.jacobian(root.state), error, root.on_continuum)


def _centre(typical: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The logarithm of the typical state. For a species that is absent from it, the middle of the starts will do."""
    sizes = [
        abs(value) or np.median(np.abs(column[column != 0])) for value, column in zip(typical, starts.T, strict=True)
    ]
    return np.log10(sizes)


def _distance(centre: np.ndarray, root: Root) -> float:
    present = root.state != 0
    return float(np.abs(np.log10(np.abs(root.state[present])) - centre[present]).sum())


def _weighted_sum(weights: np.ndarray, amounts: list[Node]) -> Node:
    terms = [Node("*", (number(weight), amount)) for weight, amount in zip(weights, amounts, strict=True) if weight]
    return reduce(lambda left, right: Node("+", (left, right)), terms)
