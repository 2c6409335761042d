"""What `check` and `run` can say of a study's numbers before anything is computed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from fracrd_core.expressions.spatial import has_operator
from fracrd_core.expressions.tree import Node
from fracrd_core.formatting import describe
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.study.model.grid_fit import grid_findings
from fracrd_core.study.model.study import Study

_MOST_POINTS, _MOST_LINES = 200, 5  # each run looks at its own grid as well


def foreseen(plan: Plan) -> Iterator[str]:
    yield from _grid_warnings(plan.study)
    if plan.study.keys.numerics.space == "spectral":
        runs = islice((plan.run(task) for task in plan.tasks() if not task.variant), _MOST_POINTS)
        if any(replace(run, settings=replace(run.settings, space="auto")).starts_positive for run in runs):
            cause = f"{why_positive(plan.study)}, where the spectral method is not to be trusted"
            yield f"warning: {cause}; use --set numerics.space=auto"
    if plan.outdated:
        cause = "were made by the other method, or before a correction"
        yield f"{len(plan.outdated):,} stored run(s) {cause}, and are replaced; the old are kept until 'fracrd clean'"


def why_positive(study: Study) -> str:
    return "a density can grow into empty habitat" + " or flows through a wall" * study.has_operators


def _grid_warnings(study: Study) -> Iterator[str]:
    trees = [tree for fields in study.initial.values() for tree in fields.values() if isinstance(tree, Node)]
    trees += [species.reaction for species in study.species.values()]
    spatial = (tree for tree in trees if not tree.names.isdisjoint(study.space) or has_operator(tree))
    names = {"initial_condition", *study.box_names, *(name for tree in spatial for name in study.swept_in(tree))}
    found: dict[str, str] = {}  # each warning, and the first point that has it
    for point in islice(study.sweep.covering(names), _MOST_POINTS):
        where = {name: value for name, value in point.values.items() if name in names}
        for finding in grid_findings(study.run_at(point.values)):
            found.setdefault(str(finding), f"{describe(where)}: " if where else "")
    for warning, place in islice(found.items(), _MOST_LINES):
        yield f"warning: {place}{warning}"
    if len(found) > _MOST_LINES:
        yield f"warning: and {len(found) - _MOST_LINES:,} more about the grid"
