"""python -m benchmarks.pool bare|xyzpy STUDY: the baselines for a sweep over c, with the same solver on two cores."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np

from fracrd_core.solver.integration import Integration
from fracrd_core.study.files.yaml_content import read
from fracrd_core.study.loading import restore
from fracrd_core.study.model.study import Study


@cache
def study(path: str) -> Study:
    return restore(read(path).content, {})


def solve(path: str, c: float, keep: bool = True) -> np.ndarray | None:
    run, snapshots = study(path).run_at({"c": c}), []
    save = (lambda state: snapshots.append(state.copy())) if keep else (lambda state: None)
    integration = Integration(run.problem, run.method, run.schedule)
    integration.start(run.initial_state(), save)
    integration.run(save)
    return np.array(snapshots) if keep else None


def main(kind: str, path: str) -> None:
    values = study(path).sweep.dimensions[0].labels
    with ProcessPoolExecutor(2) as pool:
        if kind == "bare":
            list(
                pool.map(
                    solve, [path] * len(values), values, [False] * len(values), chunksize=max(1, len(values) // 200)
                )
            )
            return
        import xyzpy

        dims = ["time", "species", *study(path).space]
        runner = xyzpy.Runner(solve, var_names="fields", var_dims={"fields": dims}, resources={"path": path})
        runner.run_combos({"c": values}, executor=pool, verbosity=0).to_netcdf(f"{path}.nc", engine="h5netcdf")


if __name__ == "__main__":
    main(*sys.argv[1:])
