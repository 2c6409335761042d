"""A step as users get it, through `simulate`, against the same step in the first release. It needs the git history."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measuring import pin_to_one_core
from benchmarks.problems import paper
from fracrd_core.solver.schemes import SCHEMES

RELEASE = "9ce072f"
REPOSITORY = Path(__file__).parents[1]
ROUNDS = 15

# It uses the public interface alone, so that it runs on any release.
_TIMER = """
import json, sys, time, warnings
import fracrd_core
assert fracrd_core.__file__.startswith(sys.argv[1])
warnings.simplefilter("ignore")
for line in sys.stdin:
    study = json.loads(line)
    start = time.perf_counter()
    assert fracrd_core.simulate(study)["status"] == "ok"
    print(time.perf_counter() - start, flush=True)
"""


@contextmanager
def released_tree() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=REPOSITORY, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        # Both as an installer leaves them. Under PYTHONDONTWRITEBYTECODE a checkout never gets its bytecode.
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder, REPOSITORY / "fracrd_core"], check=True)
        yield Path(folder).resolve()


def environment_of(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": f"{tree}{os.pathsep}{tree / 'workflow'}"}


def start_timer(tree: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", _TIMER, str(tree)]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment_of(tree), cwd=tree
    )


def seconds_in(timer: subprocess.Popen[str], study: dict[str, Any]) -> float:
    print(json.dumps(study), file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def compare(label: str, study: dict[str, Any], now: subprocess.Popen[str], then: subprocess.Popen[str]) -> None:
    """The two take turns, and take turns to go first."""
    ratios = []
    for turn in range(ROUNDS + 1):
        order = (now, then) if turn % 2 else (then, now)
        seconds = {timer: seconds_in(timer, study) for timer in order}
        ratios.append(seconds[now] / seconds[then])
    low, median, high = statistics.quantiles(ratios[1:])  # the first turn compiles
    print(f"  {label}: {median:.3f} (quartiles {low:.3f} and {high:.3f})")


def main() -> None:
    print(f"The time of a whole run, over that in {RELEASE}")
    pin_to_one_core()
    with ExitStack() as stack:
        old = stack.enter_context(released_tree())
        now, then = (stack.enter_context(start_timer(tree)) for tree in (REPOSITORY, old))
        for points, steps in (((64,), 10_000), ((900, 300), 50)):
            grid = " x ".join(map(str, points))
            for scheme in SCHEMES:
                compare(f"{scheme} on {grid}", paper(points, scheme=scheme, step=0.02, end=0.02 * steps), now, then)
        compare("adaptive etd-cn on 64", paper((64,), tolerance=1e-4, end=100), now, then)


if __name__ == "__main__":
    main()
