"""The names that analysis.zarr uses, which sweep axes and users' metrics must keep clear of."""

from collections.abc import Iterable

from fracrd_core.expressions.operations import STATISTICS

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
