"""What the Snakefile calls. Users keep copies of it with rules of their own, so what it uses here stays as it is."""

import atexit
import shlex
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fracrd_core.errors import FracrdError
from fracrd_core.pipeline.driver.planning import plan_and_check, put_in_place
from fracrd_core.pipeline.driver.request import request
from fracrd_core.pipeline.driver.stale_receipts import withdraw_stale
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.job_command import COMMAND
from fracrd_core.pipeline.shared.plan import Plan, load_plan
from fracrd_core.pipeline.shared.stages import LAST, STAGES, wanted
from fracrd_core.report.figure_index import PARTS
from fracrd_core.storage.folder import Folder


@dataclass
class Layout:
    """The plan as the rules see it. Paths are relative to Snakemake's working directory."""

    plan: Plan
    state: Path
    logs: Path
    until: str = LAST
    claim: ExitStack | None = None  # None if the folder is not ours to claim

    def inputs(self, stage: str) -> list[str]:
        """The receipts of all that a stage reads."""
        own = STAGES[stage]
        paths = [self.receipt(needed.name) for needed in own.needed(self.plan)]
        if own.needs_runs:
            paths += self.simulations()
        if own.needs_reruns:
            paths += self.simulations(verification=True)
        return paths

    def receipt(self, name: str) -> str:
        return self._in_state(receipts.path_of(self.plan, name))

    def receipts(self, *stages: str) -> list[str]:
        """Of those of `stages` that are wanted; with none given, of all."""
        names = [stage.name for stage in wanted(self.plan, self.until)]
        return [self.receipt(name) for name in names if name in stages or not stages]

    def simulations(self, verification: bool = False) -> list[str]:
        batches = self.plan.batches_for(verification)
        return [self._in_state(receipts.path_of_batch(self.plan, batch)) for batch in batches]

    def block(self, number: int | str) -> str:
        return self._in_state(self.plan.folder.block(number))

    def drawn(self, part: str) -> str:
        return self._in_state(self.plan.folder.drawn(part))

    def all_drawn(self) -> list[str]:
        return [self.drawn(part) for part in PARTS]

    def log(self, name: str) -> str:
        folder = self.plan.folder
        return str(self.logs / folder.job_log(name).relative_to(folder.logs))

    def command(self, stage: str) -> Any:
        """A function, so that Snakemake does not look for wildcards in the folder's name."""
        return lambda wildcards: shlex.join([*COMMAND, stage, str(self.plan.folder.path)])

    def start(self) -> None:
        """For plain Snakemake, once it is known that there are jobs to run. A dry run never gets here."""
        if self.claim:
            if not self.plan.folder.is_ours():
                self.claim.enter_context(self.plan.folder.claimed())
            put_in_place(self.plan)

    def _in_state(self, path: Path) -> str:
        return str(self.state / path.relative_to(self.plan.folder.state))


def lay_out(config: Mapping[str, Any], config_files: Sequence[Path], is_driver: bool) -> Layout:
    """Under `fracrd run` the plan is in place. Under plain Snakemake it is made here.

    The study is read from its file again: Snakemake's YAML 1.1 reader takes `no` for false and 12:00:00 for 43200.
    """
    if "planned" in config:
        return Layout(load_plan(Folder("..")), Path(), Path("..", "logs"), config["until"])
    try:
        if len(config_files) > 1:
            raise FracrdError("--configfile was given several files; a study is one file")
        study = config.get("study") or next(iter(config_files), None)
        asked = request(study, str(config["out"]) if "out" in config else None, cluster=_site_file(config))
        folder, claim = asked.folder, ExitStack()
        if not {"{", "}"}.isdisjoint(str(folder.shown)):
            raise FracrdError(
                f"{folder.shown}: Snakemake takes braces for wildcards; use 'fracrd run', or another folder"
            )
        if not is_driver:  # a job that another executor has started
            return Layout(load_plan(folder), folder.shown / ".fracrd", folder.shown / "logs")
        atexit.register(claim.close)
        if folder.is_ours():
            claim.enter_context(folder.claimed())
        plan, pending = plan_and_check(replace(asked, original=None))
        withdraw_stale(plan, pending)
        return Layout(plan, folder.shown / ".fracrd", folder.shown / "logs", claim=claim)
    except FracrdError as error:
        from snakemake_interface_common.exceptions import WorkflowError

        raise WorkflowError(str(error)) from None


def _site_file(config: Mapping[str, Any]) -> Path | None:
    return Path(config["cluster_file"]) if "cluster_file" in config else None
