"""The way in: the solver that a run needs."""

from collections.abc import Sequence

from fracrd_core.solver.accuracy.ladder import Ladder
from fracrd_core.solver.integration import Integration
from fracrd_core.solver.problem import Aim, Method, Problem, Schedule
from fracrd_core.solver.space.grid import shape_of
from fracrd_core.solver.working_grid.choosing import GridRule
from fracrd_core.solver.working_grid.following import Following
from fracrd_core.solver.working_grid.survey import Start, Survey

Solver = Integration | Ladder


def solver_for(
    problem: Problem, method: Method, schedule: Schedule, aim: Aim | None, starts: Sequence[Start], threads: int = 1
) -> Solver:
    """`starts` are needed only with an `aim`."""
    if not aim:
        return Integration(problem, method, schedule, threads)
    survey = Survey(problem, starts, schedule)
    if aim.accuracy:
        return Ladder(survey, aim, method, schedule, threads)
    assert aim.grid_tolerance
    # Where the spectrum does not tell the error, the study's own points are the best guide.
    own = [(0.0, [aim.refinement * n for n in shape_of(problem.axes)])]
    floors = own if survey.is_rough(method.space == "positive") else []
    rule = GridRule(aim.grid_tolerance, aim.max_points, floors, aim.refinement)
    return Following(survey, rule, method, schedule, threads)
