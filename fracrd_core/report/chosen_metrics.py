"""Which metrics have something to say about a study, and which have the most."""

from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np
import xarray as xr

from fracrd_core.analysis.descriptions import of_analysis
from fracrd_core.analysis.notes import margin_name
from fracrd_core.analysis.resolution import varies
from fracrd_core.report.canvas import FEW_SPECIES
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.result_names import growth_rates
from fracrd_core.study.model.study import Study

_NO_GROWTH = 0.1  # a gain in the logarithm of a total, over the window
_MOST_NAMED = 3
_SLIGHT = 0.02  # a standard deviation between runs, over the largest value


def in_brief(study: Study, metrics: Iterable[str]) -> str:
    """Lists metrics. With many species, a kind that several have is named once, as in "period of all species"."""
    if len(study.species) <= FEW_SPECIES:
        return ", ".join(metrics)
    longest_first = sorted(study.species, key=len, reverse=True)
    kinds: dict[str, list[str]] = {}
    for metric in metrics:
        owner = next((name for name in longest_first if metric.startswith(f"{name}_")), "")
        kinds.setdefault(metric.removeprefix(owner), []).append(owner)
    parts = []
    for kind, owners in kinds.items():
        if len(owners) <= _MOST_NAMED:
            parts += [owner + kind for owner in owners]
        elif len(owners) == len(study.species):
            parts.append(f"{kind[1:]} of all species")
        else:
            parts.append(f"{kind[1:]} of {len(owners)} species")
    return ", ".join(parts)


class Metrics:
    def __init__(self, analysis: xr.Dataset) -> None:
        self.analysis, self.study = analysis, study_of(analysis)
        self.values = analysis["metrics"].load()
        # An older analysis has no margins.
        self.margins = analysis.get(margin_name(self.study), self.values * np.nan).load()
        self.sweep: list[Hashable] = list(analysis["status"].dims)
        described = of_analysis(self.study).items()
        self.units = {f"{name}{late}": what.units for name, what in described for late in ("_late", "")}

    @property
    def means(self) -> list[str]:
        """The late mean of each species."""
        return [f"{name}_mean_late" for name in self.study.species]

    @cached_property
    def present(self) -> list[str]:
        """Those that some run has. In one box the total is the mean times a constant, and would only repeat it."""
        totals = set() if self.study.ends else {f"{name}_total_late" for name in self.study.species}
        names = self.values["metric"].to_numpy()[xr.ufuncs.isfinite(self.values).any(self.sweep).to_numpy()]
        return [str(name) for name in names if name not in totals]

    @cached_property
    def varying(self) -> list[str]:
        """By more than the solver's noise. The runs that a search keeps all stand at its change, and tell no more."""
        names = [name for name in self.present if name == "critical" or not self.study.search]
        names = [name for name in names if not self._is_a_mere_ripple(name, _NO_GROWTH)]
        is_varying = varies(self.analysis.assign(metrics=self.values), self.study, self.sweep).compute()
        return [name for name in names if is_varying.sel(metric=name)]

    @cached_property
    def telling(self) -> list[str]:
        """Those that vary by more than their margins: the user's own first, and then by how much they change.

        In a sample, or among many species, a great many change, and the mean densities come next.
        """
        means = set(self.means if self.study.keys.sample or len(self.study.species) > FEW_SPECIES else ())
        names = [name for name in self.varying if not (self.is_within_noise(name) or self._is_a_mere_ripple(name, 1))]

        def rank(name: str) -> tuple[float, ...]:
            values, is_own = self.finite(name), name.removesuffix("_late") in self.study.analysis.metrics
            is_rare = 2 * len(values) < int((self.analysis["status"] == "ok").sum())
            change, is_extreme = values.std() / np.abs(values).max(), name.endswith(("_min_late", "_max_late"))
            return not is_own, name not in means, is_rare, change < _SLIGHT, is_extreme, -change

        with np.errstate(all="ignore"):
            return sorted(names, key=rank)

    def best(self, most: int) -> list[str]:
        """Of those that vary."""
        return list(dict.fromkeys([*self.telling, *self.varying]))[:most]

    def finite(self, name: str) -> np.ndarray:
        values = self.values.sel(metric=name).to_numpy()
        return values[np.isfinite(values)]

    def is_within_noise(self, name: str) -> bool:
        """Whether runs differ by less than a late mean is unsure by."""
        margins = self.margins.sel(metric=name).to_numpy()
        if not (known := margins[np.isfinite(margins)]).size or len(values := self.finite(name)) < 2:
            return False
        with np.errstate(all="ignore"):
            return bool(values.std(ddof=1) < np.median(known))

    def _is_a_mere_ripple(self, name: str, gain: float) -> bool:
        """A population that wavers round its level has a growth rate too."""
        window = self.study.analysis.window * self.study.schedule.end
        return name in growth_rates(self.study) and bool(np.abs(self.finite(name)).max() * window < gain)
