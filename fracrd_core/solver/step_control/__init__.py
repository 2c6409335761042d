"""How long each step is, one way a file. `control.py` says what they share."""

from fracrd_core.solver.problem import Method
from fracrd_core.solver.step_control.adaptive import AdaptiveSteps
from fracrd_core.solver.step_control.control import StepControl
from fracrd_core.solver.step_control.fixed import FixedSteps


def step_control(method: Method) -> type[StepControl]:
    return AdaptiveSteps if method.tolerance else FixedSteps
