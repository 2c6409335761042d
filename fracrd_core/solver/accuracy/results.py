"""What the last two rungs gave, and how far apart they are."""

import math

import numpy as np

from fracrd_core.solver.accuracy.estimate import AIM, LEAST_GAIN, ROUND_OFF
from fracrd_core.solver.accuracy.rungs import CHECKED_IN_ALL
from fracrd_core.solver.working_grid.following import Following
from fracrd_core.solver.working_grid.sizes import fast

_CHECKED = (64, 4096)  # the points of its own at each snapshot, at least and at most
_ENOUGH_SAVED = 32  # points to judge a rough run by, whose jumps no grid ever gets right


class Results:
    """Snapshots are kept at the saved points, and at points of its own in case those are too few."""

    def __init__(self, shape: tuple[int, ...], count: int, precision: str) -> None:
        """For so many snapshots of states of that shape."""
        side = np.clip(CHECKED_IN_ALL // count, *_CHECKED) ** (1 / (len(shape) - 1))
        self._own = fast([0.99 * side] * (len(shape) - 1))
        self.initial = np.zeros(shape, precision)
        shapes = {"saved": shape, "checked": (shape[0], *self._own)}
        self._present = {name: np.zeros((count, *one), precision) for name, one in shapes.items()}
        self.best: dict[str, np.ndarray] = {}  # all that the last whole rung gave, and the statistics of the one below

    def keep(self, rung: Following, snapshot: np.ndarray) -> None:
        """While the rung is saving it. A start is saved as it was given, and has no error."""
        i = len(rung.progress.snapshots)
        self._present["saved"][i] = snapshot
        self._present["checked"][i] = 0 if snapshot is self.initial else rung.values_on(self._own)

    def gaps(self, count: int, is_rough: bool, accuracy: float) -> list[list[float]]:
        """(snapshot, species), between the first snapshots of the present rung and of the best."""
        has_enough = math.prod(self.initial.shape[1:]) >= _ENOUGH_SAVED
        names = ["saved"] if is_rough and has_enough else ["saved", "checked"]
        largest, gaps = _sizes_of(self.initial), []
        for i in range(count):
            largest = np.maximum(largest, _sizes_of(self._present["checked"][i]))
            each = [_gaps_between(self._present[name][i], self.best[name][i], largest, accuracy) for name in names]
            gaps.append(np.max(each, axis=0).tolist())
        return gaps

    def promote(self, rung: Following, has_diverged: bool) -> None:
        """The present rung becomes the best."""
        below, last = self.best, rung.fields if has_diverged else np.empty(0)
        self.best = self._present | {"series": rung.series, "probes": rung.probes, "last": last}
        self.best["series below"] = below.get("series", rung.series)
        self._present = {name: below[name] if below else np.zeros_like(array) for name, array in self._present.items()}

    def arrays(self, count: int) -> dict[str, np.ndarray]:
        """For a checkpoint, when the present rung has so many snapshots."""
        present = {f"present {name}": array[:count] for name, array in self._present.items()}
        return present | {f"best {name}": array for name, array in self.best.items()} | {"initial": self.initial}

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        self.initial = arrays["initial"]
        self.best = {name.removeprefix("best "): array for name, array in arrays.items() if name.startswith("best ")}
        for name, array in self._present.items():
            array[: len(arrays[f"present {name}"])] = arrays[f"present {name}"]


def _gaps_between(finer: np.ndarray, coarser: np.ndarray, largest: np.ndarray, accuracy: float) -> np.ndarray:
    """For each species: the root mean square of the difference, over that of the field.

    A difference that is the round-off of the `largest` that the species has been counts as within the accuracy.
    """
    peaks = np.maximum(np.abs(finer).reshape(len(finer), -1).max(axis=1), 1e-300).astype(float)
    scale = peaks.reshape(-1, *[1] * (finer.ndim - 1))
    with np.errstate(all="ignore"):
        differences, sizes = (_sizes_of(values / scale) for values in (finer - coarser, finer))
        noise = ROUND_OFF * float(np.finfo(finer.dtype).eps) * largest / peaks
        is_noise = (noise / 1e4 < differences) & (differences < noise)
        sizes = np.where(is_noise, np.maximum(sizes, noise / (LEAST_GAIN * AIM * accuracy)), sizes)
        return np.where(differences > 0, np.fmin(differences / sizes, 1e30), 0.0)


def _sizes_of(fields: np.ndarray) -> np.ndarray:
    flat = fields.reshape(len(fields), -1)
    with np.errstate(over="ignore"):
        return np.sqrt(np.einsum("sp,sp->s", flat, flat, dtype=float) / flat.shape[1])
