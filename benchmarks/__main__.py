"""python -m benchmarks [PART ...]. Each part runs in a fresh process, with every library held to one thread."""

import os
import subprocess
import sys

PARTS = (
    "step",
    "positive",
    "release",
    "periodic",
    "transport",
    "accuracy",
    "asking",
    "by_hand",
    "paper_study",
    "scale",
    "sweeps",
    "many_runs",
    "start_up",
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
ONE_THREAD["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"there is no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    commands = ([sys.executable, "-u", "-m", f"benchmarks.{part}"] for part in sys.argv[1:] or PARTS)
    sys.exit(max(subprocess.call(command, env=os.environ | ONE_THREAD) for command in commands))
