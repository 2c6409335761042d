"""Whole studies, start-up, analysis and report included, against a bare process pool that writes nothing."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.measuring import have, seconds_of, verdict
from benchmarks.pool import solve
from benchmarks.problems import paper
from benchmarks.release import environment_of
from fracrd_core.pipeline.shared.plan import load_plan
from fracrd_core.storage.folder import Folder


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu: float  # of the first process alone, as is the memory
    megabytes: float


def cost_of(module: str, *arguments: object, tree: Path | None = None) -> Cost:
    """`tree` is that of another release."""
    began, cpu, memory = time.perf_counter(), 0.0, 0
    command = [sys.executable, "-m", module, *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, cwd=tree, env=tree and environment_of(tree))
    while process.poll() is None:
        with suppress(psutil.Error):
            cpu, memory = sum(process.cpu_times()[:2]), max(memory, process.memory_info().rss)
        time.sleep(0.05)
    assert process.returncode in (0, 1)
    return Cost(time.perf_counter() - began, cpu, memory / 1e6)


def sweep(
    folder: Path, runs: int, points: tuple[int, ...], steps: int, snapshots: int = 10, **parameters: float
) -> Path:
    study = paper(points, step=0.02, end=0.02 * steps, save={"every": 0.02 * steps / snapshots})
    study["parameters"] |= parameters
    path = folder / f"{runs}-{points[0]}-{steps}.json"
    path.write_text(json.dumps(study | {"sweep": {"c": {"start": 0.5, "stop": 0.7, "num": runs}}}))
    return path


def steps_for(folder: Path, seconds: float, points: tuple[int, ...]) -> int:
    steps = 500
    for _ in range(3):
        path = str(sweep(folder, 1, points, steps))
        steps = 10 * round(steps / 10 * seconds / min(seconds_of(lambda: solve(path, 0.6)) for _ in range(3)))  # noqa: B023
    return steps


def fracrd(path: Path, *options: str) -> Cost:
    cost = cost_of("fracrd_core", "run", path, "--out", path.with_suffix(""), "--workers", 2, *options)
    assert (path.with_suffix("") / ("study.zarr" if options else "report.html")).exists()
    return cost


def on_disk(folder: Path) -> int:
    return sum({(found := path.stat()).st_ino: found.st_blocks for path in folder.rglob("*")}.values())


def against_a_pool(folder: Path, runs: int, seconds: float, points: tuple[int, ...], at_most: float) -> None:
    print(f"{runs:,} runs of about {seconds:g} s")
    path = sweep(folder, runs, points, steps_for(folder, seconds, points))
    # The pool runs before and after, since the speed of a shared machine drifts.
    before = cost_of("benchmarks.pool", "bare", path)
    ours = fracrd(path)
    after = cost_of("benchmarks.pool", "bare", path)
    bare, out = (before.seconds + after.seconds) / 2, path.with_suffix("")
    print(f"  bare pool {before.seconds:.0f} s and {after.seconds:.0f} s, fracrd {ours.seconds:.0f} s")
    verdict("fracrd / bare pool", ours.seconds / bare, at_most=at_most)
    if have("xyzpy"):
        peer = cost_of("benchmarks.pool", "xyzpy", path)
        print(f"  xyzpy / bare pool: {peer.seconds / bare:.2f}, with {peer.megabytes:.0f} MB in its driver")
    verdict("folder / study.zarr on disk", on_disk(out) / on_disk(out / "study.zarr"), at_most=1.2)
    print(f"  inodes for each run, all told: {len({path.stat().st_ino for path in out.rglob('*')}) / runs:.1f}")


def ten_times_the_runs(folder: Path) -> None:
    print("1,000 and 10,000 runs of 20 steps")
    paths = [sweep(folder, runs, (512,), 20) for runs in (1000, 10_000)]
    small, large = map(fracrd, paths)
    print(f"  {small.seconds:.0f} s and {large.seconds:.0f} s")
    verdict("ratio of times", large.seconds / small.seconds, at_most=11)
    verdict("driver's memory in GB", large.megabytes / 1000, at_most=1)
    print("  gathering takes {:.0f} MB and {:.0f} MB".format(*map(gathering_memory, paths)))


def ten_times_the_data(folder: Path) -> None:
    print("Gathering 20 runs on 300 x 100 and on 1000 x 300 points")
    paths = [sweep(folder, 20, points, 10) for points in ((300, 100), (1000, 300))]
    for path in paths:
        fracrd(path, "--until", "gather")
    print("  {:.0f} MB and {:.0f} MB".format(*map(gathering_memory, paths)))


def gathering_memory(path: Path) -> float:
    return cost_of("fracrd_core.pipeline.worker", "gather", path.with_suffix("")).megabytes


def cost_of_a_job(folder: Path) -> None:
    """Runs too large to step together, and long on paper, get a job each. With b = 1e300 they diverge at once."""
    print("The driver's work for each job")
    paths = [sweep(folder, runs, (4608,), 10**6, snapshots=1, b=1e300) for runs in (100, 2100)]
    few, many = (fracrd(path, "--until", "gather") for path in paths)
    assert len(load_plan(Folder(paths[1].with_suffix(""))).batches) == 2100
    print(
        f"  {(many.cpu - few.cpu) / 2:.1f} ms of CPU, from {few.cpu:.1f} s for 100 jobs and {many.cpu:.1f} s for 2,100"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        against_a_pool(Path(scratch), 200, 1, (192, 64), at_most=1.2)
        against_a_pool(Path(scratch), 5000, 0.04, (512,), at_most=2)
        for part in (ten_times_the_runs, ten_times_the_data, cost_of_a_job):
            part(Path(scratch))
