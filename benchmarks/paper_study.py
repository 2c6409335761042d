"""`make run` here and in the first release, on all cores, from the command to the report. It needs the git history."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import seconds_of, verdict
from benchmarks.release import RELEASE, REPOSITORY, released_tree
from fracrd_core import open_study


def run(tree: Path, out: Path) -> None:
    command = [sys.executable, "-m", "fracrd_core", "run", "--out", str(out)]
    path = os.pathsep.join([str(tree), str(tree / "workflow")])  # the second has its plugin for Snakemake
    subprocess.run(command, cwd=tree, env=os.environ | {"PYTHONPATH": path}, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    print(f"The paper's study, here and in {RELEASE}")
    with released_tree() as old, tempfile.TemporaryDirectory() as scratch:
        now, then = (
            seconds_of(partial(run, tree, Path(scratch, name))) for tree, name in ((REPOSITORY, "now"), (old, "then"))
        )
        ours, theirs = (
            open_study(Path(scratch, name))[["u", "v"]].sel(time=150).to_array() for name in ("now", "then")
        )
        gaps = np.sqrt(((ours - theirs) ** 2).sum(["x", "y"]) / (theirs**2).sum(["x", "y"]))
        print(f"  {now:.0f} s and {then:.0f} s")
        verdict("the release / now", then / now, at_least=3)
        verdict(
            "the largest relative distance between their fields at t = 150", float(gaps.max()), at_most=1e-3, digits=5
        )
