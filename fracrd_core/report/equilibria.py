"""What `fracrd stability` prints."""

import textwrap
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from fracrd_core.analysis.findings import Finding, PointFindings, walls_that_absorb
from fracrd_core.analysis.waves.verdict import Verdict, Verdicts
from fracrd_core.solver.problem import Species
from fracrd_core.study.model.study import Study

_MOST_IN_A_ROW = 6  # species; more are listed by name, and without their Jacobian
_MEANINGS = {
    "stable": "stable",
    "Hopf": "Hopf (growing oscillations)",
    "Turing": "Turing (stable without diffusion)",
    "wave": "wave (an oscillating Turing instability)",
    "unstable": "unstable (even without diffusion)",
    "neutral": "neutral (the linear terms do not decide)",
    "unknown": "unknown (in this box)",
}
_WITH_OPERATORS = {
    "Turing": "Turing (a pattern grows, though a uniform disturbance would not)",
    "wave": "wave (a moving pattern grows, though a uniform disturbance would not)",
    "unstable": "unstable (even to a uniform disturbance)",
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
        kept = "is conserved while all is uniform" if total.leaks else "is conserved"
        yield f"  {_weighted_sum(total.weights, species)} {kept}, with the mean {total.mean:.7g}"
    if drained := [one for one, drains in zip(species, point.equilibria.drained, strict=True) if drains]:
        names = ", ".join(one.name for one in drained)
        yield f"  the reactions conserve a total, but {walls_that_absorb(drained)} drain it through {names}"
    if not point.findings:
        yield "  no uniform equilibrium was found"
    for finding in point.findings:
        yield from _equilibrium(finding, species)


def _equilibrium(finding: Finding, species: tuple[Species, ...]) -> Iterator[str]:
    names, state = ", ".join(s.name for s in species), ", ".join(map(_exactly, finding.equilibrium.state))
    has_operators = any(one.equation for one in species)
    meanings = _MEANINGS | _WITH_OPERATORS if has_operators else _MEANINGS
    meaning, is_community = meanings[finding.verdicts.in_box.kind], len(species) > _MOST_IN_A_ROW
    yield from _community(finding, species, meaning) if is_community else [f"  ({names}) = ({state}): {meaning}"]
    yield _uniform_growth(finding) if has_operators or is_community else _growth(finding, species)
    yield from _fastest(finding.verdicts, has_operators, any(one.jumps_out for one in species))
    for doubt in finding.doubts:
        yield f"    doubt: {doubt}"


def _community(finding: Finding, species: tuple[Species, ...], meaning: str) -> Iterator[str]:
    pairs = zip(species, finding.equilibrium.state, strict=True)
    present = [f"{one.name}={value:.7g}" for one, value in pairs if value]
    yield f"  {len(present)} of {len(species)} species: {meaning}"
    yield from textwrap.wrap(
        ", ".join(present), 110, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
    )


def _uniform_growth(finding: Finding) -> str:
    value = finding.verdicts.curve[0] + 0
    if not np.isfinite(value):
        return "    growth: not known"
    return f"    a uniform disturbance has the rate {value.real:.6g}{_frequency(value)}"


def _growth(finding: Finding, species: tuple[Species, ...]) -> str:
    J, decays = finding.equilibrium.jacobian, [_decay(s) for s in species]
    value = finding.verdicts.curve[0]
    # If diffusion is alike for all, it shifts every eigenvalue alike.
    if len({(decay, s.walls) for decay, s in zip(decays, species, strict=True)}) == 1 and np.isfinite(value):
        return f"    growth {value.real:.6g} - {decays[0]}{_frequency(value)}"
    rows = ", ".join(f"[{', '.join(f'{entry + 0:.6g}' for entry in row)}]" for row in J)
    return f"    growth: the eigenvalues of [{rows}] - diag({', '.join(decays)})"


def _frequency(value: complex) -> str:
    return f" +/- {abs(value.imag):.6g}i" if value.imag else ""


def _fastest(verdicts: Verdicts, has_operators: bool, jumps_out: bool) -> Iterator[str]:
    in_box, unbounded = verdicts.in_box, verdicts.unbounded
    has_transport = has_operators or jumps_out
    if unbounded.grows:
        peak = f"fastest-growing {_wave(unbounded, has_transport)}"
        if has_transport and np.isinf(unbounded.wavelength) and unbounded.kind in ("Turing", "wave"):
            peak = f"the longer a wave is the faster it grows, up to the rate {unbounded.growth:.6g}"
        if in_box.grows:
            yield f"    {peak}"
        else:
            if in_box.kind != "unknown":
                # Drift can wash a population out of a box of any size.
                elsewhere = "without walls" if has_operators else "in a larger box"
                yield f"    no mode of this box grows, but {elsewhere} one would"
            yield f"    without walls: {peak}"
    elif in_box.kind == "unknown":
        yield f"    without walls: {_MEANINGS[unbounded.kind]}"
    if np.isnan(in_box.wavelength) and np.isfinite(in_box.growth) and (in_box.grows or has_transport):
        yield f"    in this box the fastest mode has the rate {in_box.growth:.{5 if has_transport else 6}g}"
    elif in_box.grows and in_box.wavelength != unbounded.wavelength and unbounded.wavelength != 0:
        yield f"    in this box: {_wave(in_box, has_transport)}"


def _wave(verdict: Verdict, with_motion: bool) -> str:
    text = f"wavelength {_wavelength(verdict.wavelength)}, at the rate {verdict.growth:.6g}"
    return text + _motion(verdict) if with_motion else text


def _motion(verdict: Verdict) -> str:
    direction = np.array([part for part in verdict.direction if np.isfinite(part)]) * (-1 if verdict.speed < 0 else 1)
    vector = f"({', '.join(f'{part + 0:.3g}' for part in direction)})"
    if not abs(verdict.speed) > 0:
        return f", varying along {vector}" if len(direction) > 1 else ""
    if verdict.both_ways:
        way = f"either way along {vector}" if len(direction) > 1 else "in any direction"
    else:
        way = f"along {vector}" if len(direction) > 1 else f"to {'higher' if verdict.speed > 0 else 'lower'} x"
    return f", moving {way} at the speed {abs(verdict.speed):.6g}"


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
