"""The `long_name` and `units` of all that is measured."""

from collections.abc import Callable
from functools import wraps

import xarray as xr

from fracrd_core.analysis.notes import all_notes_name, margin_name, note_name, rounding_name
from fracrd_core.errors import FracrdError
from fracrd_core.storage.datasets import study_of
from fracrd_core.storage.descriptions import Description, describe, of_study
from fracrd_core.study.model.result_names import free_name
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.units import power, product, quotient

Analysis = Callable[[xr.Dataset], xr.Dataset]

_ACROSS_RUNS = {
    "runs_left_out": Description("number of runs that are not ok"),
    "seed_mean": Description("mean over seeds"),
    "seed_std": Description("standard deviation over seeds"),
    "seed_count": Description("number of seeds with a value"),
    "difference_from_classical": Description("metric minus its value at alpha = 2"),
    "field_difference": Description("relative distance from the field at alpha = 2"),
    "step_difference": Description("relative distance from the field at the next smaller step"),
    "observed_order": Description("observed order in time"),
}
_OF_SENSITIVITY = {
    "parameter": Description("sampled parameter"),
    "sensitivity_missing": Description("number of runs that failed or have no value"),
    "sensitivity_note": Description("why indices are missing or in doubt"),
    **{
        f"sensitivity_{kind}{end}": Description(f"{which}{index} Sobol index")
        for kind, index in (("first", "first-order"), ("total", "total"))
        for end, which in (
            ("", ""),
            ("_low", "lower end of the 95% interval of the "),
            ("_high", "upper end of the 95% interval of the "),
        )
    },
}


def described(analysis: Analysis) -> Analysis:
    @wraps(analysis)
    def with_descriptions(dataset: xr.Dataset) -> xr.Dataset:
        study = study_of(dataset)
        try:
            return describe(analysis(dataset), of_analysis(study))
        except ValueError:
            if "status" not in dataset or {"time", *study.space}.isdisjoint(dataset["status"].dims):
                raise
        cause = "where() on time or space has spread every variable of the dataset over those dimensions"
        raise FracrdError(f"{cause}; choose with sel(), or mask one field, as in ds.assign(u=ds.u.where(...))")

    return with_descriptions


def describe_across_runs(found: xr.Dataset) -> xr.Dataset:
    return describe(found, _ACROSS_RUNS | (_OF_SENSITIVITY if "sensitivity_first" in found.data_vars else {}))


def of_analysis(study: Study) -> dict[str, Description]:
    per_length = quotient("1", study.units.space)
    found = _ACROSS_RUNS | {
        "regime": Description("regime at the end"),
        "metric": Description("metric"),
        "metrics": Description("value of the metric"),
        margin_name(study): Description("half the width of the 95% interval of a late mean"),
        rounding_name(study): Description("estimated rounding error of the metric"),
        all_notes_name(study): Description("why metrics are missing, and how to read them"),
        "side": Description("side of the occupied region"),
        "wavenumber": Description("wavenumber", per_length),
        "wavenumber_width": Description("width of the shell of wavenumbers", per_length),
    }
    if study.search:
        name, unit = study.search.name, study.units.of(study.search.name)
        found |= {
            "critical": Description(f"critical {name}", unit),
            "critical_low": Description(f"lower end of the bracket of the critical {name}", unit),
            "critical_high": Description(f"upper end of the bracket of the critical {name}", unit),
            "critical_runs": Description("number of runs that the search made"),
            "critical_note": Description("why the critical value is missing or in doubt"),
        }
    if study.keys.sample:
        found |= _OF_SENSITIVITY
    for species in study.species:
        found |= _of_species(study, species)
    own = {name: Description(str(text), study.units.of(name)) for name, text in study.keys.analysis.metrics.items()}
    return found | of_study(study) | own


def of_trust(study: Study) -> dict[str, Description]:
    return of_study(study) | {
        "point": Description("point of the sweep"),
        "time_error": Description("estimated relative error from the steps"),
        "space_error": Description("estimated relative error from the grid"),
        "threshold_error": Description("estimated relative error from the threshold and ripples"),
        "unseen": Description("faults that the reruns share"),
        "trusted_until": Description("time until which the fields hold", study.units.time),
        "statistics_difference": Description("relative difference of the later statistics"),
        "statistics_agree": Description("whether the later statistics agree"),
    }


def _of_species(study: Study, name: str) -> dict[str, Description]:
    space, time, density = study.units.space, study.units.time, study.units.of(name)
    volume = power(space, len(study.axes))
    over_time = {
        "mean": Description(f"mean of {name}", density),
        "min": Description(f"minimum of {name}", density),
        "max": Description(f"maximum of {name}", density),
        "std": Description(f"standard deviation of {name}", density),
        "total": Description(f"total of {name}", product(density, volume)),
        "spectrum": Description(f"power of {name} per unit wavenumber"),
        "wavelength": Description(f"wavelength of {name}", space),
        "correlation_length": Description(f"correlation length of {name}", space),
        "occupied": Description(f"{('length', 'area', 'volume')[len(study.axes) - 1]} that {name} occupies", volume),
        "front": Description(f"position of the front of {name}", space),
    }
    once = {
        "front_speed": Description(f"speed of the front of {name}", quotient(space, time)),
        "front_acceleration": Description(f"growth rate of the speed of the front of {name}", quotient("1", time)),
        "side_speed": Description(f"outward speed of each side of {name}", quotient(space, time)),
        "arrival_time": Description(f"time at which {name} reaches a wall", time),
        "side_arrival_time": Description(f"time at which {name} reaches the wall on each side", time),
        "growth_rate": Description(f"growth rate of the total of {name}", quotient("1", time)),
        "period": Description(f"period of {name}", time),
        "extinction_time": Description(f"time at which {name} dies out", time),
    }
    found = {f"{name}_{kind}": description for kind, description in over_time.items()}
    for kind, description in once.items():
        metric = free_name(study, f"{name}_{kind}")
        found |= {metric: description, note_name(study, metric): Description(f"note on the {description.long_name}")}
    return found
