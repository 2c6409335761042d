"""How far a run has got, and what it noted on the way. Checkpoints and run records store these fields by name."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_FIRST_LEVEL = -20

BySpecies = Sequence[float]


@dataclass(frozen=True)
class SnapshotNotes:
    """What was measured at a snapshot. A measurement that did not apply there is empty."""

    time: float
    steps: int
    lowest: BySpecies = ()
    peak: BySpecies = ()  # the largest magnitude
    tail: BySpecies = ()  # the share of the amplitude that is in the highest modes
    rate: BySpecies = ()  # the root mean square of du/dt
    slope: BySpecies = ()  # how fast the mean changes
    extrapolation: BySpecies = ()  # the last term of a multistep formula, over the amplitude
    ringing: BySpecies = ()  # the share of the amplitude that changes direction at each step
    # Those of `Progress`, if the saved fields are all else that a run needs to go on from here.
    level: int | None = None
    floors: BySpecies = ()

    @property
    def can_be_continued(self) -> bool:
        return self.level is not None


@dataclass
class Progress:
    """With the arrays of `Integration.arrays`, all that a run needs to go on."""

    time: float = 0.0
    steps: int = 0
    level: int = _FIRST_LEVEL  # the size of the next adaptive step, as a rung of their ladder
    floors: list[float] = field(default_factory=list)  # for each species, the least size to measure its error against
    samples: int = 0  # how many times the statistics have been recorded
    snapshots: list[SnapshotNotes] = field(default_factory=list)
