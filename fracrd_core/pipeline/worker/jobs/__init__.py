"""The work of each Snakemake rule, in a file of the rule's name with a function `perform(job)`.

Only the file that a job needs is imported, so it pays for no other's libraries.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fracrd_core.pipeline.shared.plan import Plan


@dataclass(frozen=True)
class Job:
    plan: Plan
    arguments: Sequence[str]  # what the rule puts after the folder
    must_stop: Callable[[], bool]
    most_threads: int
