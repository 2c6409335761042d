"""What `fracrd stability` prints."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from fracrd_core.analysis.findings import Finding, PointFindings
from fracrd_core.analysis.waves.verdict import Verdicts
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


def describe_stability(study: Study, points: list[PointFindings]) -> Iterator[str]:
    """Points with the same answer, such as those that differ only in their seed, are listed together."""
    answers: dict[str, list[str]] = {}
    for index, point in enumerate(points):
        answers.setdefault("\n".join(_point(point)), []).append(study.sweep.describe(index))
    for text, labels in answers.items():
        yield "; ".join(labels[:3]) + (f"; and {len(labels) - 3} more" if len(labels) > 3 else "")
        yield text


def _point(point: PointFindings) -> Iterator[str]:
    species = point.equilibria.species
    for total in point.equilibria.totals:
        yield f"  {_weighted_sum(total.weights, species)} is conserved, with the mean {total.mean:.7g}"
    if drained := [one.name for one, drains in zip(species, point.equilibria.drained, strict=True) if drains]:
        yield f"  the reactions conserve a total, but Dirichlet walls drain it through {', '.join(drained)}"
    if not point.findings:
        yield "  no uniform equilibrium was found"
    for finding in point.findings:
        yield from _equilibrium(finding, species)


def _equilibrium(finding: Finding, species: tuple[Species, ...]) -> Iterator[str]:
    names, state = ", ".join(s.name for s in species), ", ".join(map(_exactly, finding.equilibrium.state))
    yield f"  ({names}) = ({state}): {_MEANINGS[finding.verdicts.in_box.kind]}"
    J, decays = finding.equilibrium.jacobian, [_decay(s) for s in species]
    value = finding.verdicts.curve[0]
    # If diffusion is alike for all, it shifts every eigenvalue alike.
    if len({(decay, s.walls) for decay, s in zip(decays, species, strict=True)}) == 1 and np.isfinite(value):
        yield f"    growth {value.real:.6g} - {decays[0]}" + (f" +/- {abs(value.imag):.6g}i" if value.imag else "")
    else:
        rows = ", ".join(f"[{', '.join(f'{entry + 0:.6g}' for entry in row)}]" for row in J)
        yield f"    growth: the eigenvalues of [{rows}] - diag({', '.join(decays)})"
    yield from _fastest(finding.verdicts)
    for doubt in finding.doubts:
        yield f"    doubt: {doubt}"


def _fastest(verdicts: Verdicts) -> Iterator[str]:
    in_box, unbounded = verdicts.in_box, verdicts.unbounded
    if unbounded.grows:
        peak = f"fastest-growing wavelength {_wavelength(unbounded.wavelength)}, at the rate {unbounded.growth:.6g}"
        if in_box.grows:
            yield f"    {peak}"
        else:
            yield "    no mode of this box grows, but in a larger box one would"
            yield f"    without walls: {peak}"
    if in_box.grows and np.isnan(in_box.wavelength):
        yield f"    in this box the fastest mode has the rate {in_box.growth:.6g}"
    elif in_box.grows and in_box.wavelength != unbounded.wavelength and unbounded.wavelength != 0:
        yield f"    in this box: wavelength {_wavelength(in_box.wavelength)}, at the rate {in_box.growth:.6g}"


def _wavelength(length: float) -> str:
    return "infinite (the uniform mode)" if np.isinf(length) else f"{length:.6g}"


def _weighted_sum(weights: np.ndarray, species: tuple[Species, ...]) -> str:
    terms = []
    for weight, one in zip(weights, species, strict=True):
        if weight:
            factor = f"{abs(weight):.7g}"
            terms += ["+" if weight > 0 else "-", one.name if factor == "1" else f"{factor} {one.name}"]
    return " ".join(terms).removeprefix("+ ")


def _decay(species: Species) -> str:
    return (
        f"{'' if species.diffusion == 1 else f'{species.diffusion:.6g} '}|k|^{species.alpha:.6g}"
        if species.diffusion
        else "0"
    )


def _exactly(value: float) -> str:
    fraction = Fraction(value).limit_denominator(1000)
    short = len(f"{value:.12g}") < 8
    is_fraction = abs(value) < 1000 and abs(fraction - value) <= 1e-12 * abs(value)  # any large number is near one
    return str(fraction) if is_fraction and not short else f"{value:.7g}"
