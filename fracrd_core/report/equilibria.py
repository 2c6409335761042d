"""What `fracrd stability` prints."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import xarray as xr

from fracrd_core.solver.problem import Species
from fracrd_core.study.model.study import Study

_MEANINGS = {
    "stable": "stable",
    "Hopf": "Hopf (growing oscillations)",
    "Turing": "Turing (stable without diffusion)",
    "wave": "wave (an oscillating Turing instability)",
    "unstable": "unstable (even without diffusion)",
    "neutral": "neutral (the linear terms do not decide)",
}


def describe_stability(study: Study, found: xr.Dataset) -> Iterator[str]:
    """Points with the same answer, such as those that differ only in their initial condition, are listed together."""
    points: dict[str, list[str]] = {}
    for index in range(study.sweep.size):
        here = found.isel(dict(zip(study.sweep.names, study.sweep.position(index), strict=True)))
        species = sorted(study.run(index).problem.species, key=lambda one: list(study.species).index(one.name))
        lines = [
            line for i in np.flatnonzero(here["kind"] != "") for line in _equilibrium(here.isel(equilibrium=i), species)
        ]
        if (here["kind"] != "").sum() > 2 and (here["kind"] == "neutral").any():
            lines.append("  these may be samples of a continuum, as when a total is conserved")
        points.setdefault("\n".join(lines) or "  no uniform equilibrium was found", []).append(
            study.sweep.describe(index)
        )
    for text, labels in points.items():
        yield "; ".join(labels[:3]) + (f"; and {len(labels) - 3} more" if len(labels) > 3 else "")
        yield text
    if any("dirichlet" in pair for species in study.species.values() for pair in species.walls):
        yield "With Dirichlet walls only zero is a uniform state; the others describe the far interior."


def _equilibrium(one: xr.Dataset, species: list[Species]) -> Iterator[str]:
    names, state = ", ".join(s.name for s in species), ", ".join(map(_exactly, one["state"].to_numpy()))
    yield f"  ({names}) = ({state}): {_MEANINGS[one['kind'].item()]}"
    J, decays = one["jacobian"].to_numpy(), [_decay(s) for s in species]
    if len(set(decays)) == 1:  # then diffusion shifts every eigenvalue alike
        value = max(np.linalg.eigvals(J), key=lambda value: value.real)
        yield f"    growth {value.real:.6g} - {decays[0]}" + (f" +/- {abs(value.imag):.6f}i" if value.imag else "")
    else:
        rows = ", ".join(f"[{', '.join(f'{entry + 0:.6g}' for entry in row)}]" for row in J)
        yield f"    growth: the eigenvalues of [{rows}] - diag({', '.join(decays)})"
    growth, wavelength, on_grid = (
        float(one[name]) for name in ("fastest_growth", "fastest_wavelength", "growth_on_grid")
    )
    if one["kind"] not in ("stable", "neutral"):
        where = "infinite (the uniform mode)" if np.isinf(wavelength) else f"{wavelength:.6g}"
        yield f"    fastest-growing wavelength {where}, at the rate {growth:.6g}" + (
            "; but no mode of this box and grid grows" if on_grid <= 0 else ""
        )


def _decay(species: Species) -> str:
    return (
        f"{'' if species.diffusion == 1 else f'{species.diffusion:.6g} '}|k|^{species.alpha:.6g}"
        if species.diffusion
        else "0"
    )


def _exactly(value: float) -> str:
    fraction = Fraction(value).limit_denominator(1000)
    short = len(f"{value:.12g}") < 8
    return f"{value:.7g}" if short or abs(fraction - value) > 1e-12 * abs(value) else str(fraction)
