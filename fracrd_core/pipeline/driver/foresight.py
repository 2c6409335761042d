"""What `check` and `run` can say of a study's numbers before anything is computed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from fracrd_core.expressions.tree import Node
from fracrd_core.formatting import describe
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.solver.probing.rates import evenly, largest_parts
from fracrd_core.study.model.grid_fit import grid_findings
from fracrd_core.study.model.study import Study

_MOST_JUDGED, _MOST_LINES = 2000, 5


def foreseen(plan: Plan) -> Iterator[str]:
    study = plan.study
    yield from _grid_warnings(study)
    if study.keys.numerics.space == "spectral":
        numerics = study.keys.numerics.model_copy(update={"space": "auto"})
        free = replace(study, keys=study.keys.model_copy(update={"numerics": numerics}))
        if any(run.starts_positive for run in free.runs(range(study.sweep.size))):
            cause = f"{why_positive(study)}, where the spectral method is not to be trusted"
            yield f"warning: {cause}; use --set numerics.space=auto"
    for why, count in Counter(plan.outdated.values()).items():
        yield f"{count:,} stored run(s) were made {why}, and are replaced; the old are kept until 'fracrd clean'"


def why_positive(study: Study) -> str:
    return "a density can grow into empty habitat" + " or flows through a wall" * study.has_operators


def _grid_warnings(study: Study) -> Iterator[str]:
    """Judging a grid takes milliseconds, and each run judges its own, so a very large study is only sampled here."""
    if study.has_working_grid:
        return
    names = _names_that_bear_on_the_grid(study)
    table = study.sweep.table(names, rows=0)
    found: dict[str, str] = {}  # each warning, and the first point that has it
    for point in map(table.point, evenly(np.arange(table.size), _MOST_JUDGED)):
        where = {name: value for name, value in point.values.items() if name in names}
        for finding in grid_findings(study.run_at(point.values)):
            found.setdefault(str(finding), f"{describe(where)}: " if where else "")
    for warning, place in islice(found.items(), _MOST_LINES):
        yield f"warning: {place}{warning}"
    if len(found) > _MOST_LINES:
        yield f"warning: and {len(found) - _MOST_LINES:,} more about the grid"
    if table.size > _MOST_JUDGED:
        yield f"note: the grid was judged for {_MOST_JUDGED:,} of the runs; each run judges its own as well"


def _names_that_bear_on_the_grid(study: Study) -> set[str]:
    species, names = study.species.values(), {"initial_condition", *study.box_names}
    trees = [tree for fields in study.initial.values() for tree in fields.values() if isinstance(tree, Node)]
    trees += [*(one.reaction for one in species), *study.changes]
    if study.has_operators:  # then the step, the diffusion and the reactions decide what becomes of short waves
        numbers = [*study.settings.values(), *(tree for one in species for tree in (one.diffusion, one.alpha))]
        return names.union(["step", "scheme"], *(tree.names for tree in numbers), *map(study.swept_in, trees))
    given = (part for tree in trees for part in largest_parts(tree, {"t", *study.space, *study.constants}))
    return names.union(*(study.swept_in(part) for part in given if not part.names.isdisjoint(study.space)))
