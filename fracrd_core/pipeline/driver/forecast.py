"""`fracrd check`: what a study will cost."""

from collections import Counter
from collections.abc import Iterable, Iterator, Set

from fracrd_core.cluster.sizing import workers_at_most
from fracrd_core.formatting import show_bytes, show_seconds
from fracrd_core.pipeline.driver.foresight import foreseen, why_positive
from fracrd_core.pipeline.driver.planning import plan_and_check
from fracrd_core.pipeline.driver.replacing import replaced_by
from fracrd_core.pipeline.driver.request import Request
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.solver.batch.fitting import most_runs
from fracrd_core.study.model import costs
from fracrd_core.study.model.batching import kind_of
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.search import USUAL_TRIALS


def forecast(asked: Request) -> Iterator[str]:
    study = asked.study
    plan, pending = plan_and_check(asked)
    first, sweep = study.run(0), study.sweep
    workers = max(1, min(workers_at_most(asked.cluster, plan.memory), len(pending)))
    axes = " x ".join(f"{size} {name}" for name, size in zip(sweep.names, sweep.shape, strict=True))
    finished = sum(1 for task in plan.tasks() if not task.variant and task.run_id not in pending)
    yield f"{study.name}: the study is valid"
    count = f"{sweep.size:,}" + (f" ({axes})" if axes else "") + (f", {finished:,} finished" if finished else "")
    each = USUAL_TRIALS if study.search else 1
    if study.search:
        yield f"search  for {study.search.name}, with about {each} runs at each point"
    yield f"{'points' if study.search else 'runs':8}{count}"
    grid = " x ".join(str(axis.points) for axis in reversed(study.axes))
    saved = " to save, and a working grid of its own" * study.has_working_grid
    yield f"grid    {grid} points{saved}, {len(study.species)} species, {len(study.schedule.snapshots):,} snapshots"
    methods = Counter[tuple[str, str] | None]()
    time = _time(
        first, (run for run in _tally(plan, pending, methods) for _ in range(each)), workers, plan.steps_together
    )
    if positive := methods[None]:
        reason = f", as {why_positive(study)}" if study.keys.numerics.space == "auto" else ""
        yield f"method  positive for {positive:,} run{'s' * (positive > 1)}{reason}"
    for asked_for, used in filter(None, methods):
        if used != asked_for:
            yield f"scheme  {asked_for} runs as {used}, which suits this transport"
    yield f"disk    {show_bytes(each * sweep.size * costs.disk_bytes(first))} in {asked.folder.shown}"
    yield f"memory  at most {show_bytes(plan.memory)} for each worker"
    yield f"time    {time}"
    for axis in () if study.has_working_grid else study.axes:
        if sizes := costs.faster_sizes(axis.points):
            yield f"hint    {axis.points} points along {axis.name} transform slowly; {sizes[0]} or {sizes[1]} is faster"
    for replaced in replaced_by(plan):
        yield f"warning: {replaced.summary}; to keep both at hand, give another --out"
    yield from foreseen(plan)


def _tally(plan: Plan, pending: Set[str], methods: Counter[tuple[str, str] | None]) -> Iterator[Run]:
    """Yields the pending runs, and counts the methods of all in the same pass, since making a run takes time.

    A method is None if it is the positive one, and otherwise the scheme that is asked for and the one that is used.
    """
    own = set(plan.run_ids)
    wanted = own | pending
    tasks = (task for task in plan.tasks() if task.run_id in wanted)
    for task, run in zip(tasks, plan.runs_among(wanted), strict=True):
        if task.run_id in own:
            methods[None if run.starts_positive else (run.settings.scheme, run.spectral_scheme)] += 1
        if task.run_id in pending:
            yield run


def _time(first: Run, pending: Iterable[Run], workers: int, may_batch: bool) -> str:
    crew = f"on {workers:,} worker{'s' * (workers > 1)}, plus start-up"
    if first.aim and first.aim.accuracy:
        share = sum(1 for _ in pending) / workers
        least, most = (show_seconds(share * seconds) for seconds in costs.seconds_for_accuracy(first))
        return f"from {least} to {most} {crew}; the most is if every run spends its whole budget (numerics.max_work)"
    evaluations = Counter[int]()  # by how many runs share them
    for run in pending:
        evaluations[most_runs(run.problem, run.schedule) if may_batch and kind_of(run) else 1] += int(
            costs.evaluations(run)
        )
    seconds = sum(count * costs.seconds_per_evaluation(first, together) for together, count in evaluations.items())
    unknown = "the steps are adaptive" if first.is_adaptive else "the grid follows the fields" if first.aim else ""
    return f"about {show_seconds(seconds / workers)} {crew}" + f"; a guess, since {unknown}" * bool(unknown)
