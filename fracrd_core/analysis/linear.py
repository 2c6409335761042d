"""Linear stability. About a uniform equilibrium, a wave |k| grows with the eigenvalues of J - diag(D_i |k|^alpha_i)."""

from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.analysis.equilibria import find_equilibria, jacobian
from fracrd_core.errors import StudyError
from fracrd_core.expressions.tree import canonical
from fracrd_core.solver.space.modes import eigenvalues
from fracrd_core.storage.datasets import labels, sweep_coordinates
from fracrd_core.study.loading import StudyLike, load
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.study import Study

_CURVE_POINTS = 200
# Each variable of the result, and the dimensions that it has for one equilibrium.
_VARIABLES = {
    "state": ("species",),
    "kind": (),
    "jacobian": ("species", "by_species"),
    "growth": ("wavenumber",),
    "frequency": ("wavenumber",),
    "fastest_growth": (),
    "fastest_wavelength": (),
    "growth_on_grid": (),
}


def stability(study: StudyLike) -> xr.Dataset:
    """The uniform equilibria at each sweep point of a study file, along a dimension `equilibrium` padded with NaN.

    `state` and `jacobian` describe each. `kind` is stable, Hopf, Turing, wave, unstable or neutral. `growth` and
    `frequency` are the dispersion relation over the grid's range of `wavenumber`. `fastest_growth` and
    `fastest_wavelength` are its peak over all wavenumbers, and `growth_on_grid` its peak over the modes of the grid.
    """
    return analyse_study(load(study))


def analyse_study(study: Study) -> xr.Dataset:
    for name, species in study.species.items():
        if varying := sorted(species.reaction.names & {"t", *study.space}):
            raise StudyError(
                f"species.{name}.reaction: depends on {varying[0]}, so there are no uniform equilibria; "
                "give it a constant in its place"
            )
    names = tuple(study.species)
    modes = np.unique(np.sqrt(eigenvalues(study.axes, study.species[names[0]].walls)))
    curve = np.concatenate([[0], np.geomspace(modes[1] / 4, modes[-1], _CURVE_POINTS - 1)])
    reactions, known, points = tuple(species.reaction for species in study.species.values()), {}, []
    for index in range(study.sweep.size):
        run = study.run(index)
        parameters = run.problem.parameters
        if (key := tuple(canonical(tree, parameters) for tree in reactions)) not in known:
            known[key] = _physical(study, find_equilibria(reactions, names, parameters, _typical(run, names)))
        by_name = {species.name: (species.diffusion, species.alpha) for species in run.problem.species}
        diffusion, alpha = np.array([by_name[name] for name in names]).T
        slopes = jacobian(reactions, names, parameters, known[key])
        points.append(
            [
                {"state": state, **_examine(J, diffusion, alpha, curve, modes)}
                for state, J in zip(known[key], slopes, strict=True)
            ]
        )
    return _as_dataset(study, points, curve)


def _as_dataset(study: Study, points: list[list[dict[str, Any]]], curve: np.ndarray) -> xr.Dataset:
    """`points` has what was found out about each equilibrium of each sweep point."""
    names = tuple(study.species)
    sizes = {"species": len(names), "by_species": len(names), "wavenumber": len(curve)}
    count, variables = max(1, *map(len, points)), {}
    for name, dims in _VARIABLES.items():
        values = np.full(
            (len(points), count, *(sizes[dim] for dim in dims)), *(("", object) if name == "kind" else (np.nan, float))
        )
        for index, found in enumerate(points):
            for i, equilibrium in enumerate(found):
                values[index, i] = equilibrium[name]
        variables[name] = (
            (*study.sweep.names, "equilibrium", *dims),
            values.reshape(study.sweep.shape + values.shape[1:]),
        )
    return xr.Dataset(
        variables,
        {**sweep_coordinates(study), "species": labels(names), "by_species": labels(names), "wavenumber": curve},
    )


def _typical(run: Run, names: tuple[str, ...]) -> np.ndarray:
    fields = {species.name: run.initial_field(s) for s, species in enumerate(run.problem.species)}
    return np.array([fields[name].flat[np.abs(fields[name]).argmax()] for name in names], float)


def _physical(study: Study, states: np.ndarray) -> np.ndarray:
    """Equilibria with a negative density are left out, unless there are no others."""
    possible = ((states >= 0) | np.array([name in study.signed for name in study.species])).all(axis=1)
    return states[possible] if possible.any() else states


def _examine(
    J: np.ndarray, diffusion: np.ndarray, alpha: np.ndarray, curve: np.ndarray, modes: np.ndarray
) -> dict[str, Any]:
    def leading(k: np.ndarray) -> np.ndarray:
        values = np.linalg.eigvals(J - (diffusion * k[:, None] ** alpha)[:, None] * np.eye(len(J)))
        return values[np.arange(len(k)), values.real.argmax(axis=1)]

    size, moving = np.abs(J).max() or 1.0, diffusion > 0
    # Beyond these wavenumbers diffusion is either nothing beside the reactions, or everything.
    bounds = np.log10(np.outer(size / diffusion[moving], [1e-6, 1e3])) / alpha[moving, None]
    k = np.zeros(1)
    if moving.any():
        low, high = np.clip([bounds.min(), bounds.max()], -100, 100)
        k = np.concatenate([k, np.logspace(low, high, 600)])
    for _ in range(4):
        best = int(leading(k).real.argmax())
        k = np.linspace(k[best - 1], k[min(best + 1, len(k) - 1)], 41) if best else k[:1]
    fastest, zero = k[leading(k).real.argmax()], 1e-9 * size
    uniform, peak = leading(np.array([0.0, fastest]))
    if peak.real <= uniform.real + zero:
        fastest, peak = 0.0, uniform
    if uniform.real > zero:
        kind = "Hopf" if abs(uniform.imag) > zero else "unstable"
    elif peak.real > zero:
        kind = "wave" if abs(peak.imag) > zero else "Turing"
    else:
        kind = "stable" if uniform.real < -zero else "neutral"
    nearest = np.searchsorted(modes, fastest)
    return {
        "kind": kind,
        "jacobian": J,
        "growth": leading(curve).real,
        "frequency": np.abs(leading(curve).imag),
        "fastest_growth": peak.real,
        "fastest_wavelength": 2 * np.pi / fastest if fastest else np.inf,
        "growth_on_grid": leading(modes[max(nearest - 1, 0) : nearest + 1]).real.max(),
    }
