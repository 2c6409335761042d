"""How far a run has got, and what it noted on the way. Checkpoints and run records store these fields by name."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_FIRST_LEVEL = -20

BySpecies = Sequence[float]


@dataclass
class Watch:
    """What has been noticed of one species so far. A time is None until the thing has happened."""

    # By `step_check.py`. Gaps are between a fixed step's two results.
    range: Sequence[float] = (0.0, 0.0)  # of its values while the steps were sound
    gaps: Sequence[float] = ()  # at the last few checks, over the peak
    lasting_gap: float = 0.0  # the most that all of those have reached at once
    gap: float = 0.0  # the largest that was too large for the peak at its time
    pace: float | None = None  # the reactions' fastest rate, when the steps first seemed long
    decays: bool = False  # whether that rate is a relaxation
    checked: float = 0.0
    bias: float = 0.0  # in its total, that splitting has built up
    most_bias: float = 0.0
    # By `plateaus.py`: the unstable equilibrium at which it starts in much of the box.
    plateau: float | None = None
    # By `lookout.py`.
    pole: float | None = None
    emptied: bool = False
    absent_until: int = 0  # the steps after which it was last nowhere, and from which its invasion's are counted
    # By `habitat.py`.
    looked: float = 0.0
    foldings: float = 0.0  # by how many factors of e it could have grown below the cut
    should_have_sunk: bool = False  # the cut also stops a decline, after which it recovers too soon
    damage: float = 0.0  # the density up to which the cut has had an effect
    cut_off: float | None = None  # when that became noticeable
    ripple: float = 0.0  # what the deepest ripple may have grown to
    ripple_growth: float = 0.0  # in factors of e
    seeded: float | None = None  # when that became noticeable
    coarse_foldings: float = 0.0  # factors of e by which a tail has grown that the grid could not follow
    edge: float = 0.0  # the shortest length of such a tail
    spacing: float = 0.0  # that would follow it, for a species that moves by its equation
    # By `wrapping.py`: the density of seeds that have gone round a periodic axis.
    wrap: float = 0.0
    wrap_looked: float = 0.0
    wrap_source: float = 0.0  # how fast more arrived at the last look
    wrap_rate: float = 0.0  # how fast they grew then
    wrap_growth: float = 0.0  # in factors of e
    wrap_axis: str = ""
    wrapped: float | None = None  # when they had become noticeable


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
    watches: Sequence[Watch] = ()
    emptied: bool = False

    @property
    def can_be_continued(self) -> bool:
        return self.level is not None


@dataclass
class GridProgress:
    """Of a run whose grid follows the spectrum."""

    grids: list[tuple[float, Sequence[int]]]  # each shape, after the time at which it was taken up
    sizes: BySpecies  # the largest root mean square so far
    paces: list[tuple[float, float]] = field(default_factory=list)  # the usual adaptive step, from each time on
    # For the next of those: the time from which it goes, that up to which steps are counted, and their squares' sum.
    paced_from: float = 0.0
    paced_to: float = 0.0
    squares: float = 0.0
    needed: Sequence[int] = ()  # by short waves that could grow and by leading edges, when they were last looked for
    # In steps.
    next_look: int = 0
    next_search: int = 0  # for those waves and edges
    held_until: int = 0  # before which it does not shrink
    since: int = 0  # at which the present grid was taken up
    work: float = 0.0  # on the grids before it
    short_from: float | None = None  # the time at which it first could not have the points that it needed
    outgrew_the_saved_grid: bool = False  # as in `Outcome`


@dataclass
class Progress:
    """With the arrays of `Integration.arrays`, all that a run needs to go on."""

    time: float = 0.0
    steps: int = 0
    level: int = _FIRST_LEVEL  # the size of the next adaptive step, as a rung of their ladder
    floors: list[float] = field(default_factory=list)  # for each species, the least size to measure its error against
    samples: int = 0  # how many times the statistics have been recorded
    snapshots: list[SnapshotNotes] = field(default_factory=list)
    watches: list[Watch] = field(default_factory=list)
    emptied: bool = False  # whether the run has reached the point at which `auto` turns to the positive method
    method: str = "spectral"  # the one in use
    revision: int = 0
    moments: int = 0  # at how many times events have happened
    grid: GridProgress | None = None
