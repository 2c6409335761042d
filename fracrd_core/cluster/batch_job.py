"""What the driver knows of one batch job."""

import re
from dataclasses import dataclass
from pathlib import Path

from fracrd_core.cluster.systems.system import JobId, Outlook, Status

# How many answers in a row it takes to be believed. A new job can be unknown for a moment, and the reason why a job
# waits can be a passing one.
_SIGHTINGS = {Outlook.ALIVE: 1, Outlook.ENDED: 2, Outlook.HOPELESS: 4}
_TRACEBACK = re.compile(r"(?m)^(Traceback \(most.*\n( .*\n)*|(The above exception|During handling of).*\n)")


@dataclass
class BatchJob:
    id: JobId
    log: Path
    seen: float | None = None  # when it last had a worker
    busy: float = 0.0  # when it last had work
    status: Status | None = None  # the batch system's last word on it
    sightings: int = 0

    def hear(self, status: Status) -> None:
        same = self.status is not None and self.status.outlook is status.outlook
        self.sightings = self.sightings + 1 if same else 1
        self.status = status

    @property
    def outlook(self) -> Outlook:
        if self.seen is None and self.status and self.sightings >= _SIGHTINGS[self.status.outlook]:
            return self.status.outlook
        return Outlook.ALIVE

    def __str__(self) -> str:
        return f"{self.id} ({self.status.words})" if self.status else str(self.id)

    def post_mortem(self) -> str:
        """Why it may have ended without a worker, and what to do."""
        if not self.log.exists():
            return (
                f"job {self} wrote no log, so it never started or cannot write to the results folder; "
                f"choose an --out that the nodes share, and check the header of {self.log.with_suffix('.sh')}"
            )
        # Dask wraps the true cause in errors of its own, whose frames would crowd it out.
        lines = _TRACEBACK.sub("", self.log.read_text(errors="replace")).splitlines()
        telling = [line for line in lines if line.strip()] or ["nothing"]
        quoted = "\n".join(f"  {line}" for line in telling[-5:])
        return f"check cluster.setup and the interfaces. The log of job {self.id}, {self.log}, says:\n{quoted}"
