"""That the names which a study's own keys add to its results are free. A study without those keys may use them."""

from collections.abc import Iterator

from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.point import Points
from fracrd_core.study.model.result_names import OF_CRITICAL, OF_SENSITIVITY, OF_TRIALS, TRIAL
from fracrd_core.study.model.study import OF_TRUST, RESOLVED, Study, position_name


def check_added_names(source: Source, study: Study, points: Points) -> None:
    own = {*study.species, *study.analysis.metrics, *points.columns}
    for key, added in _added(study):
        for name in sorted(own.intersection(added)):
            source.report(key, f"adds '{name}' to the results, and the study uses that name; rename it there")


def _added(study: Study) -> Iterator[tuple[Key, tuple[str, ...]]]:
    if study.has_accuracy:
        yield ("accuracy",), (RESOLVED, *OF_TRUST)
    elif study.has_working_grid:
        yield ("numerics", "grid_tolerance"), (RESOLVED,)
    for axis in study.ends:
        yield ("domain", axis, "range"), (position_name(axis),)
    if study.search:
        yield ("search",), (*OF_TRIALS, TRIAL, *OF_CRITICAL)
    if study.keys.sample:
        yield ("sample",), ("sample", *OF_SENSITIVITY * study.keys.sample.sensitivity)
