"""The paper's condition A at t = 150, by asking for an accuracy, against peers with the best settings that we found.

Our time is that of `simulate`, with all its attempts and its estimate, and with the fields saved on 900 x 300 points.
"""

import warnings
from functools import partial

import numpy as np

from benchmarks.accuracy import END, GRID, Solve, error_against, plain, py_pde, timed
from benchmarks.measuring import have, pin_to_one_core, verdict
from benchmarks.problems import paper
from fracrd_core import simulate


def asking(alpha: float, accuracy: float) -> Solve:
    def solve(end: float) -> np.ndarray:
        study = paper(GRID, alpha, end=end, statistics={"every": end})  # the others record none either
        result = simulate(study | {"accuracy": accuracy})
        assert result["trusted_until"] == end
        return np.stack([result["u"][-1], result["v"][-1]])

    solve(2)
    return partial(solve, END)


def compare(alpha: float, accuracy: float, peers: dict[str, partial[Solve]]) -> list[float]:
    """Each peer's time over ours."""
    print(f"alpha = {alpha:g}, to an error of {accuracy:g}")
    runs = {name: timed(prepare) for name, prepare in ({"fracrd": partial(asking, alpha, accuracy)} | peers).items()}
    reference = asking(alpha, accuracy / 30)()
    for name, (set_up, seconds, state) in runs.items():
        error = error_against(reference, state)
        short = "" if error <= accuracy else ", which is NOT ENOUGH"
        print(f"  {name}: {seconds:.3g} s, set-up {set_up:.1f} s, error {error:.2e}{short}")
    return [runs[name][1] / runs["fracrd"][1] for name in peers]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pin_to_one_core()
    plains = {
        f"plain ETD-CN, {nx} x {ny}, {n} steps": partial(plain, n, (nx, ny))
        for nx, ny, n in ((*GRID, 8700), (108, 32, 9800))
    }
    same_grid, own_grid = compare(1.8, 1e-3, plains)
    verdict("plain on that grid / fracrd", same_grid, at_least=200, digits=0)
    print(f"  plain on its own best grid / fracrd: {own_grid:.1f}")
    if have("pde"):
        (ratio,) = compare(2, 1e-5, {"py-pde RK4, 1800 x 400, 1800 steps": partial(py_pde, (1800, 400), 1800)})
        verdict("py-pde / fracrd", ratio, at_least=10, digits=1)
