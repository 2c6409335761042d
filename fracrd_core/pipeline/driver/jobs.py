"""Cutting a study's runs into jobs. They depend on the study alone, not on the cluster or on what is finished."""

import math
from collections.abc import Iterable

from fracrd_core.pipeline.shared.plan import BLOCK_BYTES, VARIANTS, Plan, Task
from fracrd_core.pipeline.shared.trails import as_it_stands, name_of_trail, trails_in_the_store
from fracrd_core.solver.batch.fitting import LANES
from fracrd_core.study.model.batching import in_batches, is_worth_batching, shape_of_packs
from fracrd_core.study.model.costs import memory_bytes, nominal_seconds
from fracrd_core.study.model.run import Run, digest_of
from fracrd_core.study.model.search import USUAL_TRIALS

# Short runs share a job, up to these bounds, as long as that leaves enough jobs to go round.
_BATCH_SECONDS, _BATCH_RUNS, _FEWEST_JOBS = 4.0, 100, 64
_FEWEST_BATCHES = 8  # of runs that make their steps together


def add_the_sweep(plan: Plan) -> None:
    """Points that come to the same run share one task."""
    study, tasks, runs = plan.study, dict[str, Task](), dict[Task, Run]()
    plan.packed, plan.steps_together = shape_of_packs(study), is_worth_batching(study)
    for point, run in enumerate(study.runs(range(study.sweep.size))):
        plan.run_ids.append(run.id)
        if run.id not in tasks:
            task = tasks[run.id] = Task(run.id, point)
            if not plan.packed:
                runs[task] = run
    if plan.packed:  # its runs are small, whatever their method
        plan.memory = memory_bytes(study.run(0)) + BLOCK_BYTES * 2
        for name, points in plan.points_by_pack.items():
            if own := [task for point in points if (task := tasks[plan.run_ids[point]]).point == point]:
                plan.batches[name] = own
        return
    if plan.steps_together:
        most = max(len(runs) // _FEWEST_BATCHES // LANES * LANES, LANES // 2)
        for batch in [batch for together, batch in in_batches(runs.items(), most) if together]:
            _add(plan, batch, [runs.pop(task) for task in batch], besides=BLOCK_BYTES)
    _add_in_turn(plan, runs)


def with_the_searches(plan: Plan) -> Plan:
    """A job makes all the runs of the searches at its points, each of which waits for the one before."""
    study, points = plan.study, range(plan.study.sweep.size)
    assert study.search
    plan.trails = [name_of_trail(study, point) for point in points]
    plan.archived = trails_in_the_store(plan)
    runs = {Task("", point): study.run(point) for point in points}
    plan.memory = max(map(memory_bytes, runs.values())) + BLOCK_BYTES
    for batch in _in_turn(runs, USUAL_TRIALS):
        name = digest_of([study.search.tolerance, *((plan.trails[task.point], task.point) for task in batch)])
        plan.batches[name[:32]] = batch
    return as_it_stands(plan)


def add_the_reruns(plan: Plan) -> None:
    runs, packed = dict[str, tuple[Task, Run]](), set(plan.run_ids if plan.packed else ())
    for point in plan.verified.values():
        own = plan.study.run(point)
        for variant in sorted(filter(None, VARIANTS)):
            run = VARIANTS[variant].change(own)
            if run is not own and run.id not in packed:  # or else this check does not apply to it, or is being made
                runs.setdefault(run.id, (Task(run.id, point, variant), run))
    _add_in_turn(plan, dict(runs.values()))


def _add_in_turn(plan: Plan, runs: dict[Task, Run]) -> None:
    for batch in _in_turn(runs):
        _add(plan, batch, (runs[task] for task in batch))


def _in_turn(runs: dict[Task, Run], runs_each: int = 1) -> list[list[Task]]:
    most_runs = min(_BATCH_RUNS, len(runs) // _FEWEST_JOBS)
    batches: list[list[Task]] = []
    seconds = math.inf
    for task, run in runs.items():
        if seconds + (cost := runs_each * nominal_seconds(run)) > _BATCH_SECONDS or len(batches[-1]) >= most_runs:
            batches.append([])
            seconds = 0
        batches[-1].append(task)
        seconds += cost
    return batches


def _add(plan: Plan, batch: list[Task], runs: Iterable[Run], besides: int = 0) -> None:
    run_ids = [task.run_id for task in batch]
    plan.batches.setdefault(run_ids[0] if len(batch) == 1 else digest_of(run_ids)[:32], batch)
    plan.memory = max(plan.memory, besides + max(map(memory_bytes, runs)))
