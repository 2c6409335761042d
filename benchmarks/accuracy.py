"""Time to a relative L2 error of 1e-3 at t = 150 on the paper's condition A, with a work-precision plot.

Each contender's settings include the loosest that we found to reach the target. Its time is that of its quickest run
that does. Times leave out compiling, which is shown apart.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from time import perf_counter

import numpy as np
from matplotlib.figure import Figure
from scipy import fft

from benchmarks.measuring import OUTPUT, have, seconds_of, verdict
from benchmarks.problems import LENGTHS, PlainEtdCn, decay_rates, paper, reactions, run_of
from fracrd_core import simulate
from fracrd_core.report.canvas import COLOURS, MARKERS

END, TARGET, GRID = 150, 1e-3, (900, 300)

Solve = Callable[[], np.ndarray]  # gives (species, y, x) at the end
Entry = tuple[str, str, Callable[[], Solve]]  # the contender, its settings, and its set-up and compiling


@dataclass(frozen=True)
class Result:
    contender: str
    set_up: float
    seconds: float
    error: float


def start(points: tuple[int, int]) -> np.ndarray:
    return run_of(paper(points, step=1)).initial_state()


def fracrd(points: tuple[int, int], alpha: float, precision: str = "float64", **time: object) -> Solve:
    def solve(points: tuple[int, int], end: float) -> np.ndarray:
        study = paper(points, alpha, **time, end=end, statistics={"every": end})  # the others record none either
        result = simulate(study | {"numerics": {"precision": precision}})
        return np.stack([result["u"][-1], result["v"][-1]])

    solve((8, 8), 2)
    return partial(solve, points, END)


def plain(steps: int, points: tuple[int, int] = GRID) -> Solve:
    def solve() -> np.ndarray:
        scheme = PlainEtdCn(start(points), 1.8, END / steps)
        for _ in range(steps):
            scheme.step()
        return scheme.state

    return solve


def rkstiff(method: str, setting: float) -> Solve:
    """With the same diagonal operator, and the plain version's reactions and transforms."""
    from rkstiff import etd4, etd5, etd35, solveras

    shape = (2, *GRID[::-1])

    def nonlinear(modes: np.ndarray) -> np.ndarray:
        return fft.dctn(reactions(fft.idctn(modes.real.reshape(shape), axes=(1, 2))), axes=(1, 2)).ravel()

    def solve() -> np.ndarray:
        operator, modes = -np.tile(decay_rates(shape[1:], 1.8).ravel(), 2), fft.dctn(start(GRID), axes=(1, 2)).ravel()
        if method == "ETD35":
            modes = etd35.ETD35(operator, nonlinear, solveras.SolverConfig(epsilon=setting)).evolve(
                modes, 0, END, store_data=False
            )
        else:
            solver = {"ETD4": etd4.ETD4, "ETD5": etd5.ETD5}[method](operator, nonlinear)
            for _ in range(round(END / setting)):
                modes = solver.step(modes, setting)
        return fft.idctn(modes.real.reshape(shape), axes=(1, 2))

    return solve


def py_pde(points: tuple[int, int], steps: int, tolerance: float | None = None) -> Solve:
    """Compiled Runge-Kutta steps, since its other schemes are of order 1 or 2 and need thousands of steps."""
    import pde

    pde.config["backend.numba.multithreading"] = "never"
    grid = pde.CartesianGrid([[0, LENGTHS["x"]], [0, LENGTHS["y"]]], points)
    state = pde.FieldCollection([pde.ScalarField(grid, field.T) for field in start(points)])
    equations = {"u": "laplace(u) + u*(1 - u) - v*u/(0.4 + u)", "v": "laplace(v) + 2*v*u/(0.4 + u) - 0.6*v"}
    stepping = {"adaptive": True, "tolerance": tolerance} if tolerance else {"adaptive": False}
    solver = pde.RungeKuttaSolver(pde.PDE(equations, bc={"derivative": 0}), backend="numba", **stepping)
    advance = solver.make_stepper(state, dt=END / steps)
    advance(state.copy(), 0, END / steps)

    def solve() -> np.ndarray:
        advance(fields := state.copy(), 0, END)
        return fields.data.transpose(0, 2, 1)

    return solve


def error_against(reference: np.ndarray, state: np.ndarray) -> float:
    """At the points of `state`'s own grid, where the reference's cosine series is evaluated."""
    modes = fft.dctn(reference, axes=(1, 2), norm="forward")
    y, x = (
        np.cos(np.pi * np.outer((np.arange(n) + 0.5) / n, np.arange(m))) * np.where(np.arange(m), 2, 1)
        for n, m in zip(state.shape[1:], reference.shape[1:], strict=True)
    )
    exact = y @ modes @ x.T
    return float(np.linalg.norm(state - exact) / np.linalg.norm(exact))


def run_all(entries: Iterator[Entry], alpha: float) -> list[Result]:
    """The reference comes last, so that the first of our entries pays for compiling."""
    runs = [(contender, settings, *timed(prepare)) for contender, settings, prepare in entries]
    reference, results = fracrd(GRID, alpha, scheme="etdrk4", step=1 / 8)(), []
    for contender, settings, set_up, seconds, state in runs:
        results.append(Result(contender, set_up, seconds, error_against(reference, state)))
        print(f"  {contender}, {settings}: error {results[-1].error:.2e} in {seconds:.3g} s, set-up {set_up:.1f} s")
    return results


def timed(prepare: Callable[[], Solve]) -> tuple[float, float, np.ndarray]:
    """The seconds to set up and to solve, and the result. A short run counts with the best of five."""
    began = perf_counter()
    solve = prepare()
    ready = perf_counter()
    state = solve()
    seconds = perf_counter() - ready
    return ready - began, min([seconds, *(seconds_of(solve) for _ in range(4 * (seconds < 2)))]), state


def quickest(results: list[Result], contender: str, precision: str = "float64") -> Result:
    own = (
        r
        for r in results
        if r.contender.startswith(contender) and ("float32" in r.contender) == (precision == "float32")
    )
    return min((r for r in own if r.error <= TARGET), key=lambda r: r.seconds)


def same_grid() -> Iterator[Entry]:
    for scheme, precision, counts in (
        ("etd-cn", "float64", (900, 1800)),
        ("etdrk4", "float64", (300, 440, 600)),
        ("etdab5", "float64", (750, 970, 1500)),
        ("etdab5", "float32", (750, 970)),
    ):
        name = f"fracrd {scheme}" + " float32" * (precision == "float32")
        for n in counts:
            yield name, f"{n} steps", partial(fracrd, GRID, 1.8, precision, scheme=scheme, step=END / n)
    for tolerance in (1e-4, 1e-5):
        adaptive = partial(fracrd, GRID, 1.8, scheme="etdrk4", tolerance=tolerance)
        yield "fracrd etdrk4 adaptive", f"tolerance {tolerance:g}", adaptive
    yield from (("plain ETD-CN", f"{n} steps", partial(plain, n)) for n in (900, 8700))
    if have("rkstiff"):
        for method, setting in (("ETD4", END / 440), ("ETD5", END / 200), ("ETD5", END / 250), ("ETD35", 1e-3)):
            yield f"rkstiff {method}", f"{setting:.3g}", partial(rkstiff, method, setting)


def own_grid() -> Iterator[Entry]:
    for nx, ny, n in ((96, 32, 1060), (160, 48, 1500), (240, 80, 2400)):
        yield "fracrd etdab5", f"{nx} x {ny}, {n} steps", partial(fracrd, (nx, ny), 2, scheme="etdab5", step=END / n)
    if have("pde"):
        for nx, ny, n in ((180, 40, 520), (360, 90, 700), (900, 300, 1200)):
            yield "py-pde RK4", f"{nx} x {ny}, {n} steps", partial(py_pde, (nx, ny), n)
        yield "py-pde adaptive", "180 x 40, tolerance 1e-5", partial(py_pde, (180, 40), 500, tolerance=1e-5)


def draw(panels: dict[str, list[Result]]) -> None:
    figure = Figure((10, 5), layout="constrained")
    for panel, (title, results) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for i, name in enumerate(dict.fromkeys(result.contender for result in results)):
            seconds, errors = zip(*((r.seconds, r.error) for r in results if r.contender == name), strict=True)
            line = "-" if name.startswith("fracrd") else ":"
            panel.loglog(seconds, errors, line, marker=MARKERS[i % 8], color=COLOURS[i % 7], label=name)
        panel.axhline(TARGET, color="grey", linewidth=0.8)
        panel.set(title=title, xlabel="seconds on one core", ylabel="relative error at t = 150")
        panel.legend(fontsize=8, frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    OUTPUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(OUTPUT / "work-precision.png", dpi=90)
    print(f"  the plot is {OUTPUT / 'work-precision.png'}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("alpha = 2, each on its own grid")
    own = run_all(own_grid(), 2)
    if any(result.contender.startswith("py-pde") for result in own):
        ours, theirs = quickest(own, "fracrd"), quickest(own, "py-pde")
        verdict("py-pde / fracrd", theirs.seconds / ours.seconds, at_least=20)
        print(f"  with compiling: {(theirs.set_up + theirs.seconds) / (ours.set_up + ours.seconds):.1f}")
    print("alpha = 1.8, all on 900 x 300")
    same = run_all(same_grid(), 1.8)
    for precision in ("float64", "float32"):
        ratio = quickest(same, "plain").seconds / quickest(same, "fracrd", precision).seconds
        verdict(f"plain / fracrd in {precision}", ratio, at_least=40)
    if any(result.contender.startswith("rkstiff") for result in same):
        print(
            f"  rkstiff / fracrd in float64: {quickest(same, 'rkstiff').seconds / quickest(same, 'fracrd').seconds:.1f}"
        )
    draw({"alpha = 1.8, 900 x 300": same, "alpha = 2, each on its own grid": own})
