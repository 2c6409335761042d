"""What a time-stepping scheme is made of. `formulas.py` says how its formulas are written."""

from dataclasses import dataclass

from fracrd_core.solver.schemes.formulas import Coefficients, Stages, count_arrays
from fracrd_core.solver.schemes.pade import Approximant
from fracrd_core.solver.schemes.staged import StagedStepper
from fracrd_core.solver.schemes.stepper import Stepper
from fracrd_core.solver.system import System

_SMALL = 1 << 13  # values in a state, below which coefficients take no room to speak of, and long to make


@dataclass(frozen=True)
class Scheme:
    """A one-step scheme. Another kind of scheme overrides the two methods, and nothing outside need know its kind."""

    name: str
    order: int
    stages: Stages
    coefficients: Coefficients
    scratch: int = 0
    # The state that the last stage starts from is an embedded solution of this order. None: no adaptive steps.
    embedded_order: int | None = None
    approximant: Approximant | None = None  # what stands in for exp(-z), if it is not exact

    @property
    def evaluations(self) -> int:
        return len(self.stages)

    def stepper(self, system: System) -> Stepper:
        sizes = _sizes_kept(adaptive=bool(system.method.tolerance)) * (1 + 7 * (system.fields.size < _SMALL))
        stepper = StagedStepper(system, self.stages, self.coefficients, self.scratch, sizes)
        stepper.most_gap /= self.embedded_order or 1  # a better embedded solution lies closer for the same error
        return stepper

    def arrays_needed(self, adaptive: bool) -> int:
        """The most arrays the size of the state that its stepper holds."""
        return self.scratch + count_arrays(self.coefficients) * _sizes_kept(adaptive)


def _sizes_kept(adaptive: bool) -> int:
    """The step itself, a short one to a snapshot and, with adaptive steps, its neighbours."""
    return 4 if adaptive else 2
