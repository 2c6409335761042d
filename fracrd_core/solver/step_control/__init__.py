"""How long each step is, one way a file. `control.py` says what they share."""

from fracrd_core.solver.monitoring.field_statistics import Recorder
from fracrd_core.solver.schemes.scheme import Scheme
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.step_control.adaptive import AdaptiveSteps
from fracrd_core.solver.step_control.control import StepControl
from fracrd_core.solver.step_control.fixed import FixedSteps


def step_control(scheme: Scheme, stepper: Stepper, recorder: Recorder) -> StepControl:
    kind = AdaptiveSteps if stepper.system.method.tolerance else FixedSteps
    return kind(scheme, stepper, recorder)
