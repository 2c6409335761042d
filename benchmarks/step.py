"""The cost of a step, against its bare transforms and against plain NumPy and SciPy."""

import statistics
import tracemalloc
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from ducc0 import fft

from benchmarks.measuring import race, seconds_of, verdict
from benchmarks.problems import PlainEtdCn, paper, run_of, stepping
from fracrd_core import simulate
from fracrd_core.solver.integration import Integration
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.step_control.fixed import FixedSteps
from fracrd_core.study.model.run import Run


def bare_transforms(shape: tuple[int, ...], pairs: int) -> Callable[[], None]:
    """ducc0 alone, in place, on an array of both species."""
    array, axes = np.random.default_rng(0).random(shape), tuple(range(1, len(shape)))

    def transform() -> None:
        for _ in range(pairs):
            fft.dct(array, 2, axes, 2, array, 1)
            fft.dct(array, 3, axes, 0, array, 1)

    return transform


def arrays_in_use(points: tuple[int, ...], scheme: str) -> tuple[float, float]:
    """The peak memory of a whole run, in state-sized arrays and in MB. The species differ, so they share nothing."""
    study = paper(points, scheme=scheme, step=0.1, end=1, save={"every": 0.5})
    study["parameters"]["delta"] = 50
    run = run_of(study)
    tracemalloc.start()
    with closing(Integration(run.problem, run.method, run.schedule)) as integration:
        integration.start(run.initial_state(), lambda state: None)
        integration.run(lambda state: None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / integration.system.fields.nbytes, peak / 1e6


def the_papers_grid() -> None:
    print("ETD-CN on 900 x 300, two species")
    study = paper((900, 300), step=1 / 24)
    print(f"  compiling: {seconds_of(lambda: stepping(paper((8, 8), step=1 / 24))):.1f} s")
    (system, one), (_, two) = stepping(study), stepping(study, threads=2)
    plain = PlainEtdCn(system.fields.reshape(system.problem.shape), 1.8, 1 / 24)
    t = race(
        {"fracrd": one, "two threads": two, "bare": bare_transforms(system.problem.shape, 2), "plain": plain.step},
        rounds=31,
    )
    print("  " + ", ".join(f"{name} {1e3 * value:.2f} ms" for name, value in t.items()))
    verdict("step / bare transforms", t["fracrd"] / t["bare"], at_most=1.15)
    print(f"  plain / step: {t['plain'] / t['fracrd']:.2f}")
    verdict("one thread / two threads", t["fracrd"] / t["two threads"], at_least=1.6)
    verdict("state-sized arrays", arrays_in_use((900, 300), "etd-cn")[0], at_most=8)


def through_simulate() -> None:
    """A whole run with the default statistics, which are here due at every step. Setting up is counted."""
    steps, shape = 300, (2, 300, 900)
    study, bare = paper(shape[:0:-1], step=0.02, end=0.02 * steps), bare_transforms(shape, 2)
    rounds = [
        [seconds_of(work) for work in (partial(simulate, study), lambda: [bare() for _ in range(steps)])]
        for _ in range(8)
    ]
    ratio = statistics.median(ours / theirs for ours, theirs in rounds[1:])
    verdict("a step through simulate / bare transforms", ratio, at_most=1.2)


def large_grids() -> None:
    for points in ((1024, 1024), (128, 128, 128)):
        print(f"Each scheme on {' x '.join(map(str, points))}, two species")
        for name, scheme in SCHEMES.items():
            system, step = stepping(paper(points, scheme=name, step=0.02))
            t = race({"step": step, "bare": bare_transforms(system.problem.shape, len(scheme.stages))}, rounds=7)
            verdict(f"{name} ({1e3 * t['step']:.0f} ms) / bare transforms", t["step"] / t["bare"], at_most=1.3)


def one_dimension() -> None:
    print("ETD-CN in 1-D with 512 points, two species; a whole run of 10,000 steps")
    run = run_of(paper((512,), step=0.015))

    def ours() -> None:
        integration = Integration(run.problem, run.method, run.schedule)
        integration.start(run.initial_state(), lambda state: None)
        integration.run(lambda state: None)

    t = race({"fracrd": ours, "plain": PlainEtdCn(run.initial_state(), 1.8, 0.015).step}, rounds=5)
    print(f"  a step: fracrd {100 * t['fracrd']:.1f} us, plain {1e6 * t['plain']:.1f} us")
    verdict("plain / fracrd", 1e4 * t["plain"] / t["fracrd"], at_least=3)


def checking_the_step() -> None:
    print("A whole run with the check on its step, over one without")
    for method, points, steps in (
        ("spectral", (64,), 4000),
        ("spectral", (300, 100), 700),
        ("positive", (300, 100), 700),
    ):
        for name in SCHEMES if method == "spectral" else ("etd-cn", "etdrk4"):
            study = paper(points, 2, scheme=name, step=0.02, end=0.02 * steps, statistics={"every": 2})
            cost = share_of_checks(run_of(study | {"numerics": {"space": method}}))
            verdict(f"{method} {name} on {' x '.join(map(str, points))}", cost, at_most=1.03, digits=3)


def share_of_checks(run: Run) -> float:
    """The difference is below the noise between two runs, so steps of each kind are timed within one."""
    seconds: dict[bool, list[float]] = {True: [], False: []}
    take = FixedSteps._take

    def timed(*arguments: Any) -> None:
        seconds[arguments[-2]].append(seconds_of(lambda: take(*arguments)))

    with (
        mock.patch.object(FixedSteps, "_take", timed),
        closing(Integration(run.problem, run.method, run.schedule)) as one,
    ):
        one.start(run.initial_state(), lambda state: None)
        one.run(lambda state: None)
    checked, plain = (statistics.median(seconds[kind]) for kind in (True, False))
    return 1 + (checked / plain - 1) * len(seconds[True]) / sum(map(len, seconds.values()))


def ten_times_the_points() -> None:
    print("Ten times the points: 900 x 300 and 3000 x 900")
    for name in SCHEMES:
        sizes = {"usual": (900, 300), "tenfold": (3000, 900)}
        t = race(
            {label: stepping(paper(points, scheme=name, step=0.02))[1] for label, points in sizes.items()}, rounds=3
        )
        memory = [arrays_in_use(points, name) for points in sizes.values()]
        print(
            f"  {name}: {1e3 * t['usual']:.1f} and {1e3 * t['tenfold']:.0f} ms a step; "
            f"{memory[0][1]:.0f} and {memory[1][1]:.0f} MB ({memory[1][0]:.1f} state-sized arrays)"
        )


if __name__ == "__main__":
    the_papers_grid()
    through_simulate()
    large_grids()
    one_dimension()
    checking_the_step()
    ten_times_the_points()
