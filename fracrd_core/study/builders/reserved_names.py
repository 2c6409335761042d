"""The names that expressions and results use, which users' own names must keep clear of."""

import re
from collections.abc import Iterable

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.expressions.spelling import NAME
from fracrd_core.study import size_limits

_BUILT_IN = {"x", "y", "z", "t", "pi", "π", "alpha"}
# The variables and dimensions that study.zarr has besides species and sweep axes.
_IN_RESULTS = {"time", "status", "initial_condition", "run_id", "run_message", "run_warnings", "diverged_time"}
_IN_RESULTS |= {"statistics", "statistic", "statistics_time", "species", "last_finite", "final_rate", "fracrd_inputs"}
# The same for analysis.zarr. These lists must not grow, or studies that ran would be refused: a new variable gives way
# to the user's name instead, with `free_name` in model/result_names.py.
_PER_SPECIES = (
    *STATISTICS,
    *("spectrum", "wavelength", "correlation_length", "occupied", "front"),
    *("front_speed", "arrival_time", "period", "extinction_time"),
)
_OTHERS = (
    *("regime", "wavenumber", "wavenumber_width", "side", "point", "metric", "metrics"),
    *("runs_left_out", "seed_mean", "seed_std", "seed_count"),
    *("difference_from_classical", "field_difference", "step_difference", "observed_order"),
)


def analysis_names(species: Iterable[str], metrics: Iterable[str]) -> set[str]:
    own = {f"{name}_{metric}" for name in species for metric in _PER_SPECIES}
    return {*own, *_OTHERS, *(f"{name}_late" for name in (*own, *metrics))}


def name_problem(name: str, swept: bool = False) -> str | None:
    if not re.fullmatch(NAME, name) or name.startswith("__") or len(name) > size_limits.NAME_LENGTH:
        return f"a name is a letter followed by letters, digits or _, {size_limits.NAME_LENGTH} at most; rename it"
    if name == "alpha":
        return "'alpha' is the order of the Laplacian, set by the top-level key; rename this one, to alpha_1 say"
    if name in _BUILT_IN:
        return f"'{name}' already means something in expressions; rename it, to {name}_1 say"
    if swept and name in _IN_RESULTS:
        return f"'{name}' is taken in the results; rename it, to {name}_1 say"
    return None
