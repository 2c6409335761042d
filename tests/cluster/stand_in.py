"""The commands of a batch system, for tests. It is run as `stand_in.py HOME COMMAND ...`, and starts jobs right here.

HOME/site.json says how the site behaves, and each job has a file beside it. The wording follows the real commands'.
"""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

HOME, COMMAND, ARGUMENTS = Path(sys.argv[1]), sys.argv[2], sys.argv[3:]
SITE = json.loads((HOME / "site.json").read_text())
KIND = SITE["kind"]
BANNER = "------ Welcome to Stampede3 ------\n2026\n--> Checking 7 quotas...OK"
ACCEPTED = {
    "slurm": "Submitted batch job {}" + (f" on cluster {SITE['cluster']}" if "cluster" in SITE else ""),
    "pbs": "{}.head01.example",
    "sge": 'Your job {} ("fracrd") has been submitted',
    "lsf": "Job <{}> is submitted to default queue <normal>.",
}
STATES = {
    "slurm": {"queued": "PENDING|main|Priority", "running": "RUNNING|main|None"},
    "pbs": {"queued": "Q", "running": "R"},
    "sge": {"queued": "qw", "running": "r"},
    "lsf": {"queued": "PEND", "running": "RUN"},
}
ROWS = {
    "slurm": "{}|{}",
    "pbs": "Job Id: {}.head01\n    Job_Name = fracrd\n    job_state = {}\n    queue = workq\n",
    "sge": "   {} 0.55500 fracrd     ada          {}    12/20/2026 10:00:00          1",
    "lsf": "{}    ada     {}  normal     login1      -      fracrd     Dec 20 10:00",
}


def submit():
    script = sys.stdin.read() if KIND == "lsf" else Path(ARGUMENTS[-1]).read_text()
    if "refusal" in SITE:
        sys.exit(SITE["refusal"])
    number = 101 + len(list(HOME.glob("*.job")))
    (HOME / f"{number}.sh").write_text(script)
    job = {"state": SITE.get("state", "queued")}
    if "state" not in SITE:
        job = {"state": "running", "pid": start(HOME / f"{number}.sh", script)}
    (HOME / f"{number}.job").write_text(json.dumps(job))
    if "answer" in SITE:
        print(SITE["answer"])
        return
    subprocess.run(["sleep", str(SITE.get("delay", 0))], check=True)
    print(BANNER, ACCEPTED[KIND].format(number), sep="\n")


def start(path, script):
    shell = "false" if KIND == "sge" and "#$ -S /bin/bash" not in script else "bash"  # as csh would fare
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    return subprocess.Popen([shell, path], start_new_session=True, **quiet).pid


def jobs():
    """Those that this command can see, by number."""
    if "cluster" in SITE and f"--clusters={SITE['cluster']}" not in ARGUMENTS:
        return {}
    return {path.stem: json.loads(path.read_text()) for path in HOME.glob("*.job")}


def is_there(job):
    if "pid" not in job:
        return job["state"] != "gone"
    try:
        return Path(f"/proc/{job['pid']}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def named():
    words = [word for argument in ARGUMENTS for word in argument.removeprefix("--jobs=").split(",")]
    return [word.partition(".")[0] for word in words if word[0].isdigit()]


def tell():
    if "outage" in SITE:
        text, code = SITE["outage"]
        print(text)
        sys.exit(code)
    there = {number: job for number, job in jobs().items() if is_there(job)}
    missing = [number for number in named() if number not in there]
    if "-j" in ARGUMENTS and not missing:
        print("error reason    1:          12/20/2026 10:00:01 [0:1]: error: can't chdir to /scratch")
        return
    for number in there:
        if number in named() or not named():
            print(ROWS[KIND].format(number, STATES[KIND].get(there[number]["state"], there[number]["state"])))
    complaints = {
        "slurm": "slurm_load_jobs error: Invalid job id specified" if len(named()) == 1 else "",
        "pbs": "qstat: Unknown Job Id {}.head01",
        "sge": "Following jobs do not exist: \n{}",
        "lsf": "Job <{}> is not found",
    }
    if missing and complaints[KIND]:
        sys.exit("\n".join(complaints[KIND].format(number) for number in missing))


def cancel():
    if "outage" in SITE:
        sys.exit(SITE["outage"][1])
    subprocess.run(["sleep", str(SITE.get("delay", 0))], check=True)
    for number, job in jobs().items():
        if number in named():
            (HOME / f"{number}.cancelled").touch()
            if "pid" in job and is_there(job):
                os.killpg(job["pid"], signal.SIGTERM)


{"sbatch": submit, "qsub": submit, "bsub": submit, "squeue": tell, "qstat": tell, "bjobs": tell}.get(COMMAND, cancel)()
