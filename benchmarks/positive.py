"""A step of the positive method, against the spectral step of the same order."""

from typing import Any

from benchmarks.measuring import race, verdict
from benchmarks.problems import paper, stepping

GRID = (900, 300)
SETTLED = 170  # steps; before that the kernels reach further


def invasion(**time: Any) -> dict[str, Any]:
    """Fisher's equation from a round patch, so that the box holds a front, a tail and cells that are empty."""
    return paper(GRID, 2, **time) | {
        "parameters": {},
        "definitions": {},
        "species": {"u": {"diffusion": 1, "reaction": "u*(1 - u)"}},
        "initial_conditions": {"patch": {"u": "hypot(x - 100, y - 150) < 20"}},
    }


def compare(label: str, study: dict[str, Any], at_most: float | None) -> None:
    steps = {"positive": stepping(study | {"numerics": {"space": "positive"}}, past=SETTLED)[1]}
    # The cost of a spectral step does not depend on the field, and from a patch it would diverge.
    calm = {"calm": dict.fromkeys(study["species"], "0.3 + 0.01*cos(x/50)")}
    steps["spectral"] = stepping(study | {"numerics": {"space": "spectral"}, "initial_conditions": calm})[1]
    t = race(steps, rounds=9, least=0.1)
    label += f", {1e3 * t['positive']:.1f} ms over {1e3 * t['spectral']:.1f}"
    if at_most:
        verdict(label, t["positive"] / t["spectral"], at_most=at_most)
    else:
        print(f"  {label}: {t['positive'] / t['spectral']:.2f}")


if __name__ == "__main__":
    print("Positive over spectral, on 900 x 300")
    for scheme in ("etd-cn", "etdrk4"):
        for step in (1 / 24, 0.25):
            compare(f"{scheme}, step {step:.3g}, the paper's model", paper(GRID, 2, scheme=scheme, step=step), 1.2)
            compare(f"{scheme}, step {step:.3g}, Fisher from a patch", invasion(scheme=scheme, step=step), 1.2)
    print("The same with wider kernels")
    for diffusion in (10, 100, 10_000):
        study = paper(GRID, 2, scheme="etdrk2", step=0.25)
        for species in study["species"].values():
            species["diffusion"] = diffusion
        compare(f"etdrk2, a standard deviation of {(diffusion / 2) ** 0.5:.0f} cells", study, None)
