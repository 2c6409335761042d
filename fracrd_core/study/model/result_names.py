"""The names under which a study's metrics are stored."""

from collections.abc import Collection

from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.study.model.study import Study

# What a search adds to study.zarr, along a dimension of its own, and what it adds to analysis.zarr.
OF_TRIALS, TRIAL = ("trial_value", "trial_reading", "trial_earlier", "trial_warned"), "trial"
OF_CRITICAL = ("critical", "critical_low", "critical_high", "critical_runs", "critical_note")
INDICES = tuple(f"sensitivity_{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high"))
OF_SENSITIVITY = (*INDICES, "sensitivity_missing", "sensitivity_note", "parameter")
# Those of each species, by the function in `analysis/` that measures them.
_OF_SPECIES = {
    "statistics": [f"{statistic}_late" for statistic in STATISTICS],
    "spectra": ["wavelength_late", "correlation_length_late"],
    "invasion": ["occupied_late", "front_speed", "front_acceleration", "arrival_time"],
    "dynamics": ["period", "extinction_time"],
    "growth": ["growth_rate"],
}


def free_name(study: Study, name: str) -> str:
    """For a variable whose name is not reserved. If the study uses the name itself, ours gets an underscore."""
    return clear_of(name, {*study.species, *study.analysis.metrics, *study.sweep.names, *study.sweep.columns})


def clear_of(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def metric_names(study: Study) -> dict[str, str]:
    """Each that a run has one number for, with the name of the function that measures it."""
    found = {f"{name}_late": "custom_metrics" for name in study.analysis.metrics}
    for function, kinds in _OF_SPECIES.items():
        found |= {free_name(study, f"{species}_{kind}"): function for species in study.species for kind in kinds}
    return found


def growth_rates(study: Study) -> dict[str, str]:
    """The species of each."""
    return {free_name(study, f"{species}_growth_rate"): species for species in study.species}
