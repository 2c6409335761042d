"""What the stability analysis finds at each point of a sweep, and the reasons to doubt it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fracrd_core.analysis.equilibria.group import Equilibrium, escapes
from fracrd_core.analysis.equilibria.search import Equilibria, Search
from fracrd_core.analysis.waves.box import grid_modes
from fracrd_core.analysis.waves.verdict import Verdicts, judge
from fracrd_core.errors import StudyError
from fracrd_core.expressions.tree import data_in
from fracrd_core.solver.problem import Species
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
    _refuse_what_varies(study)
    search, wavenumbers, points = Search(study), curve_wavenumbers(study), []
    with np.errstate(all="ignore"):  # the search strays on purpose to where the reactions overflow
        for index in range(study.sweep.size):
            point, findings = search.at(study.run(index)), []
            for equilibrium in point.found:
                verdicts = judge(point, equilibrium, wavenumbers)
                findings.append(Finding(equilibrium, verdicts, tuple(_doubts(point, equilibrium, verdicts))))
            points.append(PointFindings(point, findings))
    return points


def curve_wavenumbers(study: Study) -> np.ndarray:
    """Where the dispersion relation is tabulated."""
    walls = next(iter(study.species.values())).walls
    ranges = np.array([grid_modes(axes, walls)[[1, -1]] for axes in study.boxes])
    return np.concatenate([[0], np.geomspace(ranges.min() / 4, ranges.max(), _CURVE_POINTS - 1)])


def walls_that_absorb(species: Iterable[Species]) -> str:
    kinds = {wall for one in species for pair in one.walls for wall in pair}
    return " and ".join(word for word in ("Dirichlet", "hostile") if word.lower() in kinds) + " walls"


def _refuse_what_varies(study: Study) -> None:
    if study.events:
        raise StudyError(
            "events: they change the state from time to time, so there are no equilibria; "
            "remove them, or put a steady rate in the reactions in their place"
        )
    for name, species in study.species.items():
        for key, term in species.terms.items():
            if varying := sorted(term.names & {"t", *study.space}):
                data = [label for label, one in study.data.items() if one in data_in(term)]
                raise StudyError(
                    f"species.{name}.{key}: depends on {[*data, *varying][0]}, so there are no uniform equilibria; "
                    "give it a constant in its place"
                )


def _doubts(point: Equilibria, equilibrium: Equilibrium, verdicts: Verdicts) -> Iterator[str]:
    in_box, on_grid, unbounded = verdicts.in_box, verdicts.on_grid, verdicts.unbounded
    if equilibrium.on_continuum:
        yield "this is one sample of a continuum of equilibria that no conserved total explains"
    if not np.isfinite(equilibrium.jacobian).all():
        yield "the reactions have no derivative here, so only a run can tell"
    if held := [one for one, value in zip(point.species, equilibrium.state, strict=True) if value and escapes(one)]:
        walls, names = walls_that_absorb(held), ", ".join(one.name for one in held)
        yield f"{walls} hold {names} at zero, so this describes only the far interior of a large box"
    if point.uneven:
        yield "a total of immobile species starts uneven and stays so; this state is for its mean"
    yield from verdicts.doubts
    if any(total.leaks for total in point.totals):
        yield "every level is an equilibrium, and transport can shift the level; this state is for that at the start"
    if in_box.grows and not on_grid.grows and on_grid.kind != "unknown":
        yield "the grid is too coarse to hold any growing mode, so a run will not show this; give it more points"
    if on_grid.grows and not in_box.grows:
        yield "a mode grows on the grid that does not in the box; give the grid more points"
    if np.isposinf(unbounded.growth):
        yield "ever shorter waves grow ever faster, so the equations are ill-posed here; add a term that damps them"
    elif in_box.grows and unbounded.wavelength == 0:
        yield "the shortest waves grow the fastest, so the grid will set the size of any pattern"
    if not point.complete:
        yield "there seem to be more equilibria than are listed"
