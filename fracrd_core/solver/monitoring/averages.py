"""Whether runs whose fields have parted still agree on their averages over time."""

import numpy as np

_STRETCHES = 5  # over which a late mean's own scatter is judged
_STANDARD_ERRORS = 3
_MOST_ONE_SIDED = 0.8  # the mean of a difference over its mean magnitude


def compare_averages(values: np.ndarray, tolerance: float) -> tuple[float, bool]:
    """The largest relative gap to the first run, and whether all are within the tolerance or their own scatter.

    `values` is (run, time, species, statistic).
    """
    with np.errstate(all="ignore"):
        scale = np.maximum(np.abs(values[0]).mean(axis=0).max(axis=-1, keepdims=True), 1e-300)
        changes = values[1:] - values[0]
        gaps = np.abs(changes.mean(axis=1))
        stretches = [part.mean(axis=1) for part in np.array_split(changes, _STRETCHES, axis=1) if part.size]
        scatter = np.std(stretches, axis=0) / np.sqrt(max(len(stretches) - 1, 1))
        # Only a difference that goes both ways is scatter. One that keeps growing excuses nothing.
        fluctuating = gaps <= _MOST_ONE_SIDED * np.abs(changes).mean(axis=1)
        allowed = np.maximum(tolerance * scale, fluctuating * _STANDARD_ERRORS * scatter)
        return float((gaps / scale).max()), bool((gaps <= allowed).all())
