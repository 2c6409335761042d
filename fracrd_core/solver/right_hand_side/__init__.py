"""What makes up the right-hand side f, one kind a file. `term.py` says what they share."""

from collections.abc import Sequence

from fracrd_core.solver.linear.part import LinearPart
from fracrd_core.solver.problem import Method, Problem
from fracrd_core.solver.right_hand_side.dealiasing import Dealiasing
from fracrd_core.solver.right_hand_side.reaction import Reaction
from fracrd_core.solver.right_hand_side.term import Term


def terms_of(problem: Problem, method: Method, linear: Sequence[LinearPart]) -> tuple[Term, ...]:
    """In the order in which they act."""
    reaction = Reaction(problem, method, linear)
    return (reaction, Dealiasing(linear)) if method.dealias else (reaction,)
