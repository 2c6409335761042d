"""Large sweeps of small runs on two workers, through `analyse`: against the first release, and the solver alone."""

import json
import shutil
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.measuring import seconds_of, verdict
from benchmarks.problems import gray_scott
from benchmarks.release import released_tree
from benchmarks.scale import Cost, cost_of
from fracrd_core import simulate_sweep

STEPS, KILLS = 1000, 100
FEW_STATISTICS = {"statistics": {"every": 5}}  # by default 100,000 runs would take 22 GB


def study(runs: int, **time: object) -> dict:
    made = gray_scott((128,), runs // KILLS, STEPS, **time)
    made["sweep"]["k"] = {"start": 0.05, "stop": 0.065, "num": KILLS}
    return made


def through_analyse(folder: Path, content: dict, tree: Path | None = None) -> tuple[Cost, int]:
    """With the number of inodes."""
    path, out = folder / "study.json", folder / "out"
    path.write_text(json.dumps(content))
    cost = cost_of("fracrd_core", "run", path, "--out", out, "--workers", 2, "--until", "analyse", tree=tree)
    assert (out / "summary.csv").exists()
    inodes = len({path.stat().st_ino for path in out.rglob("*")})
    shutil.rmtree(out)
    return cost, inodes


def _solve(runs: int) -> None:
    warnings.simplefilter("ignore")
    simulate_sweep(study(runs, **FEW_STATISTICS))


def solver_seconds(runs: int) -> float:
    """For each run, with two warm processes at work and nothing written or measured."""
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_solve, [200] * 2))
        return seconds_of(lambda: list(pool.map(_solve, [runs // 2] * 2))) / runs


def against_the_release(folder: Path) -> None:
    print(f"4,000 runs of {STEPS:,} steps")
    with released_tree() as tree:
        (now, inodes), (then, inodes_then) = (through_analyse(folder, study(4000), one) for one in (None, tree))
    print(f"  {now.seconds:.0f} s and {inodes:,} inodes; the release {then.seconds:.0f} s and {inodes_then:,}")
    verdict("release / now", then.seconds / now.seconds, at_least=5)


def a_hundred_thousand(folder: Path) -> None:
    print(f"10,000 and 100,000 runs of {STEPS:,} steps")
    before = solver_seconds(4000)
    (small, _), (large, inodes) = (through_analyse(folder, study(n, **FEW_STATISTICS)) for n in (10_000, 100_000))
    after = solver_seconds(4000)
    print(
        f"  {small.seconds:.0f} s and {large.seconds:.0f} s; the solver {1e5 * before:.0f} s, later {1e5 * after:.0f} s"
    )
    verdict("100,000 runs / the solver", large.seconds / (1e5 * (before + after) / 2), at_most=2)
    verdict("ratio of times", large.seconds / small.seconds, at_most=11)
    verdict("inodes", inodes, at_most=10_000, digits=0)
    verdict("driver's memory in GB", large.megabytes / 1000, at_most=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        through_analyse(Path(scratch), study(200))  # compiles
        for part in (against_the_release, a_hundred_thousand):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(Path(scratch))
