"""Timing, and reporting against targets."""

import importlib.util
import os
import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path

OUTPUT = Path("results", "benchmarks")


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(contenders: Mapping[str, Callable[[], object]], rounds: int = 11, least: float = 0.15) -> dict[str, float]:
    """Median seconds for a call. The contenders take turns, so that a slow spell of the machine hits them all."""
    repeats = {
        name: max(2, round(least / min(seconds_of(work) for _ in range(6)))) for name, work in contenders.items()
    }
    samples: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, work in contenders.items():
            samples[name].append(sum(seconds_of(work) for _ in range(repeats[name])) / repeats[name])
    return {name: statistics.median(times) for name, times in samples.items()}


def verdict(
    label: str, value: float, at_most: float | None = None, at_least: float | None = None, digits: int = 2
) -> None:
    met = value <= at_most if at_most else value >= (at_least or 0)
    target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
    print(f"  {label}: {value:.{digits}f} (target {target}: {'met' if met else 'MISSED'})")


def have(peer: str) -> bool:
    found = importlib.util.find_spec(peer) is not None
    if not found:
        print(f"  {peer} is not installed; `make bench PEERS=1` adds it")
    return found


def pin_to_one_core() -> None:
    """JAX starts threads whatever it is told."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
