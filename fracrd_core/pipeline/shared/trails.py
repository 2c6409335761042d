"""How far the search at each point has got.

Its job keeps a trail: a file with the value, the readings and the identity of each run that it has made. The plan has
one run for each point, as for any study. That is the next one to be made, and in the end the nearest to the change.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from fracrd_core.errors import FracrdError
from fracrd_core.expressions.tree import canonical
from fracrd_core.pipeline.shared.plan import Plan, Task
from fracrd_core.storage.checksums import damage
from fracrd_core.storage.files import read_json, write_json
from fracrd_core.storage.gathered import UNREADABLE, Gathered
from fracrd_core.storage.provenance import SOURCE, is_ours, versions
from fracrd_core.study.loading import restore
from fracrd_core.study.model.result_names import OF_TRIALS
from fracrd_core.study.model.run import digest_of
from fracrd_core.study.model.search import Trial
from fracrd_core.study.model.study import Study


def name_of_trail(study: Study, point: int) -> str:
    """From all that decides the readings, which the tolerance does not."""
    search = study.search
    assert search
    values = {name: value for name, value in study.point(point).items() if name in study.constants}
    rules = vars(study.analysis)
    trees = {**rules["metrics"], **{f"occupied {name}": tree for name, tree in rules["occupied"].items()}}
    trees |= {"zero of": search.zero_of} if search.zero_of else {}
    swept = {name: value for name, value in values.items() if name != search.name}
    return digest_of(
        [
            [study.run(point, end).id for end in (search.low, search.high)],
            [search.name, search.scanned, search.regime, sorted(study.signed), study.keys.numerics.space],
            {name: canonical(tree, swept) for name, tree in trees.items()},
            {name: rule for name, rule in rules.items() if isinstance(rule, float)},
            versions()[SOURCE],
        ]
    )[:32]


class Standing(NamedTuple):
    trials: list[Trial]  # as far as the tolerance asks
    value: float  # the next to try or, if it is over, the nearest to the change
    is_over: bool


class Trail:
    def __init__(self, plan: Plan, point: int) -> None:
        assert plan.study.search
        self._search, self.path = plan.study.search, plan.folder.searches / f"{plan.trails[point]}.json"
        self._made = _from_rows(read_json(self.path) or plan.archived.get(plan.trails[point], ()))

    @property
    def run_ids(self) -> dict[float, str]:
        """By value, also of those that only a tighter tolerance needed."""
        return {value: run_id for value, (_, run_id) in self._made.items()}

    @property
    def standing(self) -> Standing:
        trials: list[Trial] = []
        while (value := self._search.next_value(trials)) in self._made and value is not None:
            trials.append(self._made[value][0])
        return Standing(trials, self._search.nearest(trials).value if value is None else value, value is None)

    def add(self, trial: Trial, run_id: str) -> None:
        self._made[trial.value] = trial, run_id
        self.save()

    def save(self) -> None:
        self.path.parent.mkdir(exist_ok=True)
        write_json(self.path, [[*made, run_id] for made, run_id in self._made.values()])


def _from_rows(rows: Any) -> dict[float, tuple[Trial, str]]:
    """One that is damaged is made again from its runs."""
    try:
        return {row[0]: (Trial(*map(float, row[:-1])), str(row[-1])) for row in rows}
    except (TypeError, ValueError, LookupError):
        return {}


def trails_in_the_store(plan: Plan) -> dict[str, list[list[Any]]]:
    """Those that the folder lacks and its study.zarr has, as when an archive is taken up again."""
    lacking = {name for name in plan.trails if not (plan.folder.searches / f"{name}.json").exists()}
    store, found = Gathered.at(plan.folder.study) if lacking else None, {}
    with suppress(FracrdError, *UNREADABLE):
        if not store or OF_TRIALS[0] not in store.arrays or any(damage(store, thorough=False)):
            return {}
        if not is_ours(store.attributes):
            return {}  # another release may have read the runs otherwise
        study = restore(store.document, store.inputs())
        for point in range(study.sweep.size):
            if (name := name_of_trail(study, point)) in lacking:
                rows = zip(*(store.of_run(variable, point) for variable in OF_TRIALS), strict=True)
                found[name] = [[*row, study.run(point, row[0]).id] for row in rows if not math.isnan(row[0])]
    return found


def as_it_stands(plan: Plan) -> Plan:
    """With the runs at which its searches stand now."""
    if not plan.study.search:
        return plan
    trails = [Trail(plan, point) for point in range(plan.study.sweep.size)]
    standings = [trail.standing for trail in trails]
    study = plan.study.having_reached(one.value for one in standings)
    run_ids = [
        trail.run_ids.get(one.value) or study.run(point).id
        for point, (trail, one) in enumerate(zip(trails, standings, strict=True))
    ]
    batches = {
        name: [task if task.variant else Task(run_ids[task.point], task.point) for task in tasks]
        for name, tasks in plan.batches.items()
    }
    tried = sorted({run_id for trail in trails for run_id in trail.run_ids.values()})
    searching = [point for point, one in enumerate(standings) if not one.is_over]
    return replace(plan, study=study, run_ids=run_ids, batches=batches, tried=tried, searching=searching)


def trials_of(plan: Plan) -> list[list[Trial]]:
    return [Trail(plan, point).standing.trials for point in range(len(plan.trails))]
