"""The true and the estimated errors of a run that was asked for an accuracy."""

import numpy as np

ACCURACIES = (1e-2, 1e-4, 1e-6)
KNOWN_TO = 2e-10  # the references are no better, so a smaller error cannot be measured


def true_errors(result, exact):
    """(time, species), as `estimated_error` is."""
    found = []
    for name in result["species"].to_numpy():
        wrong, right = (
            values.reshape(len(values), -1) for values in (result[name].to_numpy() - exact[name], exact[name])
        )
        found.append(np.linalg.norm(wrong, axis=1) / np.maximum(np.linalg.norm(right, axis=1), 1e-300))
    return np.transpose(found)


def assert_the_promise_is_kept(result, exact, accuracy, known_to=KNOWN_TO):
    """Returns the largest estimate over the largest true error."""
    true, estimated = true_errors(result, exact), result["estimated_error"].to_numpy()
    assert result["trusted_until"] == result["time"][-1]
    assert true.max() <= accuracy and estimated.max() <= accuracy
    assert (estimated >= true / 3)[true > known_to].all()
    return estimated.max() / max(true.max(), known_to)
