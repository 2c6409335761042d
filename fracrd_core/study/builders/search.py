"""What is to be found, from `search`."""

import math
import re
from dataclasses import replace

from fracrd_core.errors import suggest
from fracrd_core.expressions.algebra import name as named
from fracrd_core.expressions.parser import parse
from fracrd_core.expressions.spatial import first_call
from fracrd_core.expressions.tree import ExpressionError, Node, substitute
from fracrd_core.study import size_limits
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.builders.swept_values import may_vary_smoothly
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.result_names import metric_names
from fracrd_core.study.model.search import USUAL_TRIALS, Search
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.sweep import Dimension
from fracrd_core.study.schema.keys import SearchKeys

_FINEST = 1e-12


def with_its_search(source: Source, study: Study, names: Names, given: SearchKeys) -> Study:
    """It comes back as it was if the search has a problem."""
    low, high = (names.number(end, ("search", "between", i), "the range") for i, end in enumerate(given.between))
    tolerance = names.number(given.tolerance, ("search", "tolerance"), "the search itself")
    may_vary_smoothly(source, study.keys, given.vary, ("search", "vary"))
    if low >= high:
        source.report(("search", "between"), f"[{low:g}, {high:g}] is reversed or empty; put the lower end first")
    if tolerance < _FINEST or tolerance > 0.5:
        remedy = "give a fraction, such as 1e-3 for 0.1%"
        source.report(("search", "tolerance"), f"{tolerance:g} is outside [{_FINEST:g}, 0.5]; {remedy}")
    if (given.zero_of is None) == (given.regime is None) and not source.damaged("search"):
        source.report(
            ("search",), "needs one thing to look for; give either 'zero_of: u_growth_rate', say, or 'regime'"
        )
    if (size := study.sweep.size * max(USUAL_TRIALS, given.scan)) > size_limits.RUNS:
        source.report(("search",), f"makes some {size:,} runs, past the limit of {size_limits.RUNS:,}; split the study")
    zero_of = None
    with source.at(("search", "zero_of")):
        zero_of = None if given.zero_of is None else _of_metrics(study, names, str(given.zero_of))
    if source.damaged("search") or math.isnan(low + high + tolerance):
        return study
    search = Search(given.vary, low, high, zero_of, given.regime, tolerance, given.scan)
    searched = Dimension(search.name, search.scanned, {search.name: search.scanned}, "search")
    return replace(study, search=search, sweep=replace(study.sweep, searched=searched))


def _of_metrics(study: Study, names: Names, text: str) -> Node:
    """A metric over time stands for its late mean."""
    if len(sides := re.split("(?<![<>!=])==?(?!=)", text)) == 2 and "(" not in text:
        left, right = (side.strip()[:60] for side in sides)
        raise ExpressionError(
            f"is an equation; write only what is to be zero: {left if right == '0' else f'{left} - ({right})'}"
        )
    metrics = metric_names(study)
    trees = {name.removesuffix("_late"): named(name) for name in metrics} | names.constants
    trees |= {name: named(name) for name in metrics}
    tree = parse(text, reductions=True, arithmetic=study.arithmetic, defined=set(trees))
    example = f"such as {next(iter(study.species))}_growth_rate"
    if first_call(tree) or tree.random or not tree.names.isdisjoint(study.species):
        remedy = "give what you mean a name under 'analysis.metrics', and use that name here"
        raise ExpressionError(f"works on a run's metrics, {example}, and not on its fields; {remedy}")
    if unknown := min(tree.names - trees.keys(), default=None):
        raise ExpressionError(f"'{unknown}' is not a metric or a parameter; {suggest(unknown, metrics)}")
    if (tree := substitute(tree, trees)).names.isdisjoint(metrics):
        raise ExpressionError(f"uses no metric, so no run could change it; use one, {example}")
    return tree
