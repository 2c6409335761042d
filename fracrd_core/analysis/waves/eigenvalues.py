"""Eigenvalues with a bound on the error of each, so that a fast process does not hide a slow one."""

import numpy as np


def bounded_eigenvalues(matrices: np.ndarray, uncertain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of a stack of matrices and their errors, if each entry may be off by as much as `uncertain`."""
    values, right = np.linalg.eig(matrices)
    identity = np.eye(values.shape[1])
    invertible = np.linalg.det(right) != 0
    left = np.linalg.inv(np.where(invertible[:, None, None], right, identity))

    # LAPACK's error is a fraction of the largest eigenvalue, which can be more than the whole of a slow one.
    # In the basis of the eigenvectors, the diagonal of the residual corrects that.
    residual = left @ (matrices @ right - right * values[:, None, :])
    corrected = values + np.einsum("kii->ki", residual)
    blur = np.abs(left) @ uncertain @ np.abs(right) + np.abs(left @ right - identity) @ np.abs(residual)
    first_order = np.einsum("kii->ki", blur)

    off_diagonal = (blur + np.abs(residual)) * (1 - identity)
    coupling = off_diagonal * off_diagonal.swapaxes(1, 2)
    gaps = np.abs(corrected[:, :, None] - corrected[:, None, :]) - first_order[:, :, None] - first_order[:, None, :]
    second_order = np.fmin(coupling / np.maximum(gaps, 0), np.sqrt(coupling)).sum(axis=2)
    errors = first_order + 2 * second_order

    # Where eigenvectors coincide that bound is useless, and the eigenvalues move by about a square root.
    size, doubt = radius(matrices)[:, None], radius(uncertain)[:, None]
    coinciding = doubt + 10 * np.sqrt(size * doubt)
    apart = invertible[:, None] & (errors < coinciding)
    return np.where(apart, corrected, values), np.where(apart, errors, coinciding)


def radius(matrices: np.ndarray) -> np.ndarray:
    """A size for each matrix that does not depend on the units of the species."""
    return np.abs(np.linalg.eigvals(np.abs(matrices))).max(axis=-1)
