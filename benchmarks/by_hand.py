"""What an accuracy costs over the best fixed settings, and a plot of estimated against true errors.

The settings come from a search over grids, schemes and steps, in ratios of about 1.2, that knew the true solution.
Their fields count as right if either way of moving them to the saved points gives the accuracy. That is not timed.
"""

import statistics
import warnings
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.measuring import OUTPUT, pin_to_one_core, seconds_of, verdict
from benchmarks.problems import run_of
from fracrd_core import simulate
from fracrd_core.report.canvas import COLOURS, MARKERS
from fracrd_core.solver.solving import solver_for
from fracrd_core.solver.space.interpolation import interpolate
from fracrd_core.solver.space.resampling import resample
from tests.solver.accuracy.measuring import ACCURACIES, KNOWN_TO, true_errors
from tests.solver.accuracy.problems import PROBLEMS

ACCURACY = 1e-4
# The points, the scheme, and the count of steps or the tolerance. The disc has none: 1440 x 960 points are too few.
BEST: dict[str, tuple[tuple[int, ...], str, float]] = {
    "Predator and prey from a slope": ((216,), "etdrk4", 426),
    "Predator and prey in 2-D": ((12, 8), "etdab5", 273),
    "Gray-Scott pulses": ((80,), "etdrk4", 273),
    "Fractional Allen-Cahn": ((80,), "etdrk4", 112),
    "Mixed walls": ((72,), "etdrk4", 57),
    "Forced box in 3-D": ((16, 12, 10), "etdrk4", 341),
    "Fisher from a Gaussian": ((320,), "etdrk4", 72),
    "Fisher from a patch": ((12800,), "etdrk4", 3e-4),  # which puts both edges between two cells
    "Fractional Fisher": ((160,), "etdrk4", 57),
    "Fast binding": ((28,), "etdrk4", 5e-3),
    "FitzHugh-Nagumo pulse": ((112,), "etdrk4", 341),
    "Turing pattern": ((36,), "etdrk4", 218),
    "Keller-Segel taxis": ((56,), "etdrk4", 218),
    "Burgers front": ((160,), "etdrk4", 218),
    "Nonlocal competition": ((96,), "etdrk4", 175),
    "Hostile walls": ((56,), "etdrk4", 175),
    "Seasons and culls": ((36,), "etdrk4", 273),
    "Varying diffusion": ((56,), "etdab5", 533),
}


def by_hand(name: str) -> dict[str, Any]:
    study, (points, scheme, steps) = PROBLEMS[name].study, BEST[name]
    domain = {axis: keys | {"points": n} for (axis, keys), n in zip(study["domain"].items(), points, strict=True)}
    stepping = {"tolerance": steps} if steps < 1 else {"step": study["time"]["end"] / steps}
    return study | {"domain": domain, "time": study["time"] | {"scheme": scheme, **stepping}}


def error_by_hand(name: str) -> float:
    result, exact, errors = simulate(by_hand(name)), PROBLEMS[name].exact(), []
    for species in run_of(by_hand(name)).problem.species:
        for field, right in zip(result[species.name].to_numpy()[1:], exact[species.name][1:], strict=True):
            moved = (move(field, species.walls, right.shape) for move in (resample, interpolate))
            errors.append(min(np.linalg.norm(values - right) for values in moved) / np.linalg.norm(right))
    return max(errors)


def least_seconds(work: Callable[[], object]) -> float:
    """The first time may compile."""
    first = seconds_of(work)
    return min(first, *(seconds_of(work) for _ in range(1 if first > 2 else 4)))


def solver_seconds(study: dict[str, Any]) -> float:
    run = run_of(study)
    method, starts, initial = run.method, run.starts, run.initial_state()

    def solve() -> None:
        with closing(solver_for(run.problem, method, run.schedule, run.aim, starts)) as solver:
            solver.start(initial, lambda state: None)
            solver.run(lambda state: None)

    return least_seconds(solve)


def costs() -> None:
    print(f"An accuracy of {ACCURACY:g} over the best fixed settings: the time of `simulate`; of the solver")
    whole, alone = [], []
    for name in BEST:
        studies, error = (PROBLEMS[name].study | {"accuracy": ACCURACY}, by_hand(name)), error_by_hand(name)
        ours, theirs = (least_seconds(partial(simulate, study)) for study in studies)
        whole.append(ours / theirs)
        alone.append(solver_seconds(studies[0]) / solver_seconds(studies[1]))
        short = "" if error <= ACCURACY else ", which is NOT ENOUGH"
        print(f"  {name}: {whole[-1]:.1f} ({ours:.2f} s); {alone[-1]:.1f}. By hand the error is {error:.1e}{short}")
    verdict("the median", statistics.median(whole), at_most=4, digits=1)
    print(f"  the median for the solver alone: {statistics.median(alone):.1f}")


def estimates() -> None:
    print("Estimated over true errors")
    figure = Figure((6.5, 5.5), layout="constrained")
    panel, each, largest = figure.subplots(), [], []
    for i, accuracy in enumerate(ACCURACIES):
        pairs = []
        for case in PROBLEMS.values():
            result = simulate(case.study | {"accuracy": accuracy})
            true, estimated = true_errors(result, case.exact()), result["estimated_error"].to_numpy()
            pairs += list(zip(true[true > KNOWN_TO], estimated[true > KNOWN_TO], strict=True))
            largest.append((true.max() / accuracy, estimated.max() / max(true.max(), KNOWN_TO)))
        panel.loglog(*np.transpose(pairs), MARKERS[i], color=COLOURS[i], markersize=4, label=f"accuracy {accuracy:g}")
        each += [estimated / true for true, estimated in pairs]
    ends = np.array([KNOWN_TO, ACCURACIES[0]])
    for factor, line, label in ((10, ":", "ten times the true error"), (1, "-", "equal"), (1 / 3, "--", "a third")):
        panel.loglog(ends, factor * ends, line, color="grey", linewidth=1, label=label)
    panel.set(xlabel="true relative error", ylabel="estimated relative error")
    panel.legend(frameon=False)
    OUTPUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(OUTPUT / "estimates.png", dpi=90)
    shares, ratios = np.transpose(largest)
    print(f"  {len(each)} snapshots of a species: least {min(each):.2f}, median {statistics.median(each):.1f}")
    print(f"  within ten times: {np.mean(np.less_equal(each, 10)):.1%} of those, {np.mean(ratios <= 10):.1%} of runs")
    print(f"  the largest true error is {shares.max():.2f} of what was asked; the plot is {OUTPUT / 'estimates.png'}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pin_to_one_core()
    costs()
    estimates()
