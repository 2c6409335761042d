"""The shell command of every rule: `python -m fracrd_core.pipeline.worker RULE FOLDER [ARGUMENTS]`."""

import sys

COMMAND = (sys.executable, "-m", "fracrd_core.pipeline.worker")


class JobError(Exception):
    """A job failed. The message names the rule, the cause and the remedy."""
