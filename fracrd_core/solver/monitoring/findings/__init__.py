"""What a finished run's measurements say about its numbers. A new warning is a function in _RULES."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fracrd_core.solver.monitoring.findings import of_empty_habitat, of_the_grid, of_the_statistics, of_the_steps
from fracrd_core.solver.monitoring.findings.evidence import Evidence
from fracrd_core.solver.probing.timeline import Timeline
from fracrd_core.solver.problem import Schedule
from fracrd_core.solver.progress import Progress
from fracrd_core.solver.schemes.stepper import Stepper

# The keys are stored with each run, as the `kind` of a finding.
_RULES = {
    "tail": of_the_grid.coarse_grid,
    "ringing": of_the_steps.ringing,
    "extrapolation": of_the_steps.long_multistep,
    "sampling": of_the_statistics.sparse_statistics,
    "rounding": of_the_steps.rounding,
    "negative": of_the_grid.negative_density,
    "threshold": of_empty_habitat.coarse_threshold,
    "step": of_the_steps.long_step,
    "blow-up": of_the_steps.near_blow_up,
    "pulse": of_the_steps.missed_pulse,
    "pole": of_the_steps.jumped_pole,
    "habitat": of_empty_habitat.spoilt_habitat,
    "plateau": of_empty_habitat.unstable_start,
    "edge": of_the_grid.coarse_edge,
    "wrap": of_empty_habitat.wrapped_tail,
}


@dataclass(frozen=True)
class Finding:
    kind: str
    species: str  # empty if it is of the whole run
    message: str

    def __str__(self) -> str:
        return f"{self.species}: {self.message}" if self.species else self.message


def judge(
    stepper: Stepper, schedule: Schedule, timeline: Timeline, progress: Progress, series: np.ndarray
) -> Iterator[Finding]:
    """`series` is (sample, species, statistic)."""
    for s, species in enumerate(stepper.system.problem.species):
        evidence = Evidence(stepper, schedule, timeline, progress, series, s)
        for kind, rule in _RULES.items():
            if message := rule(evidence):
                yield Finding(kind, species.name, message)
