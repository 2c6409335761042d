"""What the stability analysis finds at each point of a sweep, and the reasons to doubt it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.equilibria.group import Equilibrium, escapes
from fracrd_core.analysis.equilibria.search import Equilibria, Search
from fracrd_core.analysis.waves.box import grid_modes
from fracrd_core.analysis.waves.verdict import Verdicts, judge
from fracrd_core.errors import StudyError
from fracrd_core.study.model.study import Study

_CURVE_POINTS = 200


@dataclass(frozen=True)
class Finding:
    equilibrium: Equilibrium
    verdicts: Verdicts
    doubts: tuple[str, ...]


@dataclass(frozen=True)
class PointFindings:
    equilibria: Equilibria
    findings: list[Finding]


def analyse_study(study: Study) -> list[PointFindings]:
    """One entry for each point of the sweep."""
    for name, species in study.species.items():
        if varying := sorted(species.reaction.names & {"t", *study.space}):
            raise StudyError(
                f"species.{name}.reaction: depends on {varying[0]}, so there are no uniform equilibria; "
                "give it a constant in its place"
            )
    search, wavenumbers, points = Search(study), curve_wavenumbers(study), []
    with np.errstate(all="ignore"):  # the search strays on purpose to where the reactions overflow
        for index in range(study.sweep.size):
            point, findings = search.at(study.run(index)), []
            for equilibrium in point.found:
                verdicts = judge(point, equilibrium, study.axes, wavenumbers)
                findings.append(Finding(equilibrium, verdicts, tuple(_doubts(point, equilibrium, verdicts))))
            points.append(PointFindings(point, findings))
    return points


def curve_wavenumbers(study: Study) -> np.ndarray:
    """Where the dispersion relation is tabulated."""
    modes = grid_modes(study.axes, next(iter(study.species.values())).walls)
    return np.concatenate([[0], np.geomspace(modes[1] / 4, modes[-1], _CURVE_POINTS - 1)])


def _doubts(point: Equilibria, equilibrium: Equilibrium, verdicts: Verdicts) -> Iterator[str]:
    if equilibrium.on_continuum:
        yield "this is one sample of a continuum of equilibria that no conserved total explains"
    if not np.isfinite(equilibrium.jacobian).all():
        yield "the reactions have no derivative here, so only a run can tell"
    if held := [
        one.name for one, value in zip(point.species, equilibrium.state, strict=True) if value and escapes(one)
    ]:
        yield f"Dirichlet walls hold {', '.join(held)} at zero, so this describes only the far interior of a large box"
    if point.uneven:
        yield "a total of immobile species starts uneven and stays so; this state is for its mean"
    if verdicts.approximate:
        yield "the species' walls differ and too many modes are involved to couple them, so all were given the same"
    if verdicts.in_box.grows and not verdicts.on_grid.grows:
        yield "the grid is too coarse to hold any growing mode, so a run will not show this; give it more points"
    if verdicts.on_grid.grows and not verdicts.in_box.grows:
        yield "a mode grows on the grid that does not in the box; give the grid more points"
    if verdicts.in_box.grows and verdicts.unbounded.wavelength == 0:
        yield "the shortest waves grow the fastest, so the grid will set the size of any pattern"
    if not point.complete:
        yield "there seem to be more equilibria than are listed"
