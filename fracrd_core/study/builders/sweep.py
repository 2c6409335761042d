"""The dimensions of the sweep, from `sweep` and `cases`."""

import math
from typing import Any

import numpy as np

from fracrd_core.formatting import show
from fracrd_core.study import size_limits
from fracrd_core.study.builders.case_columns import case_columns
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.builders.swept_values import may_sweep, swept_value
from fracrd_core.study.files.case_table import LABEL_COLUMNS
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.round_numbers import tidy
from fracrd_core.study.model.sweep import Dimension, Sweep
from fracrd_core.study.schema.keys import SETTING_AXES, Range, StudyFile


def build_sweep(source: Source, keys: StudyFile, names: Names, sample: Dimension | None) -> Sweep:
    dimensions = []
    for name, given in keys.sweep.items():
        key = ("sweep", name)
        if not may_sweep(source, keys, name, key):
            continue
        texts = _spread(source, given, key, names) if isinstance(given, Range) else given
        column = tuple(swept_value(source, keys, names, name, text, (*key, i)) for i, text in enumerate(texts))
        _check_distinct(source, column, key)
        dimensions.append(Dimension(name, column, {name: column}))
    if isinstance(keys.cases, list) and keys.cases:
        order = [section for section in source.content if section in ("cases", "sweep")]
        dimensions.insert(0 if order[0] == "cases" else len(dimensions), _cases(source, keys, names, keys.cases))
    sweep = Sweep((*dimensions, sample) if sample else tuple(dimensions))
    if sweep.size > size_limits.RUNS:
        source.report(("sweep",), f"makes {sweep.size:,} runs, past the limit of {size_limits.RUNS:,}; split the study")
    if len(sweep.names) > (most := size_limits.AXES - len(names.space)):
        remedy = "move those that have one value to 'parameters'"
        source.report(("sweep",), f"has {len(sweep.names)} axes, past the limit of {most}; {remedy}")
    return sweep


def _spread(source: Source, given: Range, key: Key, names: Names) -> list[Any]:
    start, stop = (names.number(getattr(given, end), (*key, end), "the sweep itself") for end in ("start", "stop"))
    if math.isnan(start + stop):
        return []
    if given.scale == "linear":
        return [tidy(value, max(abs(start), abs(stop))) for value in np.linspace(start, stop, given.num).tolist()]
    if not (min(start, stop) > 0 or max(start, stop) < 0):
        source.report(key, "a log scale cannot reach or cross 0; give the values themselves, as in start: 1e-3")
        return []
    values = names.arithmetic.log_scale(str(key[-1]), start, stop, given.num)
    return [tidy(value, 10 * abs(value)) for value in values]


def _check_distinct(source: Source, column: tuple[Any, ...], key: Key) -> None:
    seen = set()
    for i, value in enumerate(column):
        if value in seen and value == value:
            source.report((*key, i), f"the value {show(value)} is repeated; remove one")
        seen.add(value)


def _cases(source: Source, keys: StudyFile, names: Names, rows: list[dict[str, str]]) -> Dimension:
    def cell(i: int, name: str) -> Any:
        text = rows[i].get(name)
        return swept_value(source, keys, names, name, text, ("cases", i, name)) if text else math.nan

    setting, notes = case_columns(keys)
    label = next((name for name in LABEL_COLUMNS if name in notes), None)
    columns = {}
    for name in [*setting, *filter(None, [label])]:
        for i, row in enumerate(rows):
            if name not in row:
                source.report(("cases", i), f"has no value for '{name}'; fill it in")
    for name in setting:
        if name in keys.sweep:
            source.report(("sweep", name), "is also a column of 'cases'; set it in one of the two")
        elif may_sweep(source, keys, name, ("cases", 0, name)):
            columns[name] = tuple(cell(i, name) for i in range(len(rows)))
    if not setting:
        source.report(("cases",), f"no column sets anything; name one after a parameter or {', '.join(SETTING_AXES)}")
    for name in notes:
        if name != label and may_sweep(source, keys, name, ("cases", 0, name)):
            columns[name] = tuple(row.get(name, "") for row in rows)
    labels = tuple(row.get(label, i) if label else i for i, row in enumerate(rows, 1))
    _check_distinct(source, labels, ("cases",))
    return Dimension("case", labels, columns, "cases")
