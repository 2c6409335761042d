"""When a density counts as absent."""

import numpy as np

from fracrd_core.solver.problem import Method


def empty_below(method: Method) -> float:
    """The share of its peak below which the spectral method no longer knows a density well."""
    return max(1e-10 if method.precision == "float64" else 1e-4, 10 * method.threshold)


def round_off(method: Method) -> float:
    """The share of its peak within which a value that has been through transforms means nothing."""
    return max(method.threshold, 16 * float(np.finfo(method.precision).eps))


def without_round_off(fields: np.ndarray, method: Method) -> np.ndarray:
    """A density with slightly negative values has been through transforms, and its positive noise would grow."""
    cleaned = fields.copy()
    for field in cleaned:
        noise = round_off(method) * field.max()
        if -noise <= field.min() < 0:
            field[field < noise] = 0
    return cleaned
