"""What each stage after the simulations reads and makes. The rules, the receipts and `fracrd status` all go by this.

A new stage is an entry in STAGES, a rule in `workflow/rules/`, and a file in `pipeline/worker/jobs/`, all of one name.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.storage.folder import Folder


@dataclass(frozen=True)
class Stage:
    name: str
    doing: str  # for the progress display
    products: Callable[[Folder], Sequence[Path]]
    needs: tuple[str, ...] = ()  # the stages whose products it reads
    needs_runs: bool = False  # those of the sweep
    needs_reruns: bool = False  # those of a verification
    # What else of the plan its products depend on, besides the study.
    settings: Callable[[Plan], object] = lambda plan: None
    # A side stage is carried out only if the plan asks for it. The others are the main line, which `--until` cuts.
    asked_for: Callable[[Plan], bool] | None = None

    def needed(self, plan: Plan) -> list["Stage"]:
        """Those of its needs that this plan has."""
        return [stage for stage in wanted(plan) if stage.name in self.needs]


# Each comes after those that it needs.
_IN_ORDER = (
    Stage("gather", "gathering", lambda folder: [folder.study], needs_runs=True),
    Stage("analyse", "analysing", lambda folder: [folder.analysis, folder.summary], needs=("gather",)),
    Stage(
        "verify",
        "verifying",
        lambda folder: [folder.trust],
        needs=("gather",),
        needs_reruns=True,
        settings=lambda plan: [plan.verified, plan.tolerance],
        asked_for=lambda plan: bool(plan.verified) and not plan.partial,
    ),
    Stage(
        "compare",
        "comparing",
        lambda folder: [],
        needs=("gather",),
        settings=lambda plan: [plan.token],
        asked_for=lambda plan: bool(plan.original),
    ),
    Stage("plot", "drawing", lambda folder: [folder.figures], needs=("analyse",)),
    Stage(
        "report",
        "writing the report",
        lambda folder: [folder.report],
        needs=("plot", "verify"),
        settings=lambda plan: [bool(plan.verified), plan.partial],
    ),
)
STAGES = {stage.name: stage for stage in _IN_ORDER}
MAIN_LINE = [stage for stage in _IN_ORDER if not stage.asked_for]
LAST = MAIN_LINE[-1].name


def wanted(plan: Plan, until: str = LAST) -> list[Stage]:
    """The main line as far as `until`, and the side stages that the plan asks for."""
    main = MAIN_LINE[: MAIN_LINE.index(STAGES[until]) + 1]
    return [stage for stage in _IN_ORDER if (stage.asked_for(plan) if stage.asked_for else stage in main)]
