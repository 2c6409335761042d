"""How soon a small study is done, against the first release. Each has its own tutorial."""

import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import verdict
from benchmarks.problems import gray_scott
from benchmarks.release import REPOSITORY, environment_of, released_tree
from benchmarks.scale import cost_of
from fracrd_core import bundled

ROUNDS = 3
_SIMULATE = """
import json, sys, time
start = time.perf_counter()
from fracrd_core import simulate
imported = time.perf_counter()
assert simulate(json.loads(sys.argv[1]), F=0.04)["status"] == "ok"
print(time.perf_counter() - start, time.perf_counter() - imported)
"""


def tutorial_of(tree: Path, path: Path) -> Path:
    path.write_text(re.findall(r"```yaml\n(.*?)```", (tree / "docs/tutorial.md").read_text(), re.DOTALL)[0])
    return path


def run(study: Path, out: Path, tree: Path | None = None) -> float:
    seconds = cost_of("fracrd_core", "run", study, "--out", out, "--workers", 2, tree=tree).seconds
    assert (out / "report.html").exists()
    shutil.rmtree(out)
    return seconds


def the_tutorial(folder: Path, released: Path) -> None:
    print("The tutorial's study, with its report")
    ours, theirs = tutorial_of(REPOSITORY, folder / "now.yaml"), tutorial_of(released, folder / "then.yaml")
    times: dict[str, list[float]] = {"release": [], "first ever": [], "after another study": [], "again": []}
    for _ in range(ROUNDS):
        times["release"].append(run(theirs, folder / "out", released))
        shutil.rmtree(os.environ["FRACRD_CACHE"], ignore_errors=True)
        times["first ever"].append(run(ours, folder / "out"))
        times["again"].append(run(ours, folder / "out"))
        shutil.rmtree(os.environ["FRACRD_CACHE"])
        run(bundled.examples()["starter"], folder / "out")
        times["after another study"].append(run(ours, folder / "out"))
    median = {name: statistics.median(seconds) for name, seconds in times.items()}
    print("  " + ", ".join(f"{name} {seconds:.1f} s" for name, seconds in median.items()))
    for name in ("after another study", "again"):
        verdict(f"{name} / release", median[name] / median["release"], at_most=0.5)


def a_second_simulate(released: Path) -> None:
    print("simulate of a small model in a new process, when another has run it")

    def seconds(tree: Path) -> list[float]:
        command = [sys.executable, "-c", _SIMULATE, json.dumps(gray_scott((128,), 2, 200))]
        return list(map(float, subprocess.check_output(command, env=environment_of(tree), cwd=tree).split()))

    rounds = [[*seconds(REPOSITORY), *seconds(released)] for _ in range(2 * ROUNDS + 2)][1:]
    whole, call, whole_then, call_then = map(statistics.median, zip(*rounds, strict=True))
    print(f"  {whole:.2f} s, {call:.2f} s of it after the import; the release {whole_then:.2f} s and {call_then:.2f} s")
    verdict("now / release", whole / whole_then, at_most=0.5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, released_tree() as old:
        os.environ["FRACRD_CACHE"] = str(Path(scratch, "cache"))
        a_second_simulate(old)
        the_tutorial(Path(scratch), old)
