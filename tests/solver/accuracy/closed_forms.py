"""Problems whose solutions are known as a formula, a series or an integral."""

from math import gamma

import numpy as np
from scipy.special import j1, softmax

from tests.solver.accuracy.case import case_of, study_of
from tests.solver.accuracy.references import saved_points


def _known(study, solution):
    """For one species, which is `solution(t, x, ...)`."""
    places, times = saved_points(study), study["time"]["save"]
    return case_of(study, lambda *at: [solution(0, *at)], lambda finer: [[solution(t, *places)] for t in times])


def forced_box():
    """Manufactured from the sum of q^n cos(nx) cos(ny) sin(nz), which is four Poisson kernels.

    Only its fractional Laplacian has to be written as a series, and that is cut where the terms fall below 1e-12.
    """
    q, alpha, signs = 0.3, 1.2, [(a, b) for a in (1, -1) for b in (1, -1)]
    angles = [f"z + ({a})*x + ({b})*y" for a, b in signs]
    definitions = {
        "ripple": " + ".join(f"q*sin({angle})/(1 - 2*q*cos({angle}) + q^2)" for angle in angles),
        "ripple_loss": " + ".join(
            f"4*q^{n}*{3 * n * n}^(alpha/2)*cos({n}*x)*cos({n}*y)*sin({n}*z)" for n in range(1, 28)
        ),
        "wanted": "(1.5 + 0.5*sin(t))*sin(z) + cos(2*t)*ripple",
        "change": "0.5*cos(t)*sin(z) - 2*sin(2*t)*ripple",
        "loss": "(1.5 + 0.5*sin(t))*sin(z) + cos(2*t)*ripple_loss",
    }
    study = study_of(
        {"u": {"diffusion": 0.5, "reaction": "u - u^3 - wanted + wanted^3 + change + 0.5*loss", "signed": True}},
        {"u": "1.5*sin(z) + ripple"},
        {"x": (0, 2 * np.pi, 16), "y": (0, np.pi, 12), "z": (0, np.pi, 10)},
        [0, 3, 11, 19, 25],
        boundary={"x": "periodic", "y": "neumann", "z": "dirichlet"},
        alpha=alpha,
        parameters={"q": q},
        definitions=definitions,
    )

    def solution(t, x, y, z):
        ripple = sum((1 / (1 - q * np.exp(1j * (z + a * x + b * y)))).imag for a, b in signs)
        return (1.5 + 0.5 * np.sin(t)) * np.sin(z) + np.cos(2 * t) * ripple

    return _known(study, solution)


def hostile_walls():
    """Manufactured from (1 - x^2)^(alpha/2) and x times it.

    Their restricted fractional Laplacians are Gamma(1 + alpha) and Gamma(2 + alpha) x.
    """
    study = study_of(
        {"u": {"diffusion": 0.2, "reaction": "u*(1 - u) - wanted*(1 - wanted) + change + 0.2*loss"}},
        {"u": "dome"},
        {"x": (-1, 1, 64)},
        [0, 2, 9, 20, 30],
        boundary="hostile",
        alpha=1.5,
        parameters={"even": gamma(2.5), "odd": gamma(3.5)},
        definitions={
            "dome": "max(1 - x^2, 0)^0.75",
            "wanted": "(1 + 0.4*sin(t) + 0.3*sin(2*t)*x)*dome",
            "change": "(0.4*cos(t) + 0.6*cos(2*t)*x)*dome",
            "loss": "(1 + 0.4*sin(t))*even + 0.3*sin(2*t)*odd*x",
        },
    )
    return _known(study, lambda t, x: (1 + 0.4 * np.sin(t) + 0.3 * np.sin(2 * t) * x) * (1 - x**2) ** 0.75)


def spreading_disc():
    """The cosine series of a disc, whose amplitudes are Bessel functions. The growth is linear, at a seasonal rate."""
    study = study_of(
        {"u": {"diffusion": 0.3, "reaction": "(0.05 + cos(2*t))*u"}},
        {"u": "hypot(x - 10.3, y - 7.1) < 3.3"},
        {"x": (0, 24, 48), "y": (0, 16, 32)},
        [0, 1, 5, 12, 25],
        alpha=1.5,
    )

    def start(x, y):
        return [np.hypot(x - 10.3, y - 7.1) < 3.3]

    def solve(finer):
        x, y = (line.ravel() for line in saved_points(study))
        kx, ky = np.pi * np.arange(240 * finer) / 24, np.pi * np.arange(160 * finer) / 16
        k = np.maximum(np.hypot(kx, ky[:, None]), 1e-30)
        disc = 2 * np.pi * 3.3 * j1(3.3 * k) / k
        along_x = np.cos(np.outer(x, kx)) * np.cos(10.3 * kx) * (1 + (kx > 0)) / 24
        along_y = np.cos(np.outer(y, ky)) * np.cos(7.1 * ky) * (1 + (ky > 0)) / 16
        return [
            [along_y @ (disc * np.exp(0.05 * t + np.sin(2 * t) / 2 - 0.3 * k**1.5 * t)) @ along_x.T]
            for t in study["time"]["save"]
        ]

    return case_of(study, start, solve)


def burgers():
    """The Cole-Hopf integral over the whole line, by the trapezoidal rule."""
    study = study_of(
        {"u": {"diffusion": 0.04, "transport": "-u*dx(u)", "signed": True}},
        {"u": "0.5 + sin(x)"},
        {"x": (0, 2 * np.pi, 256)},
        [0, 0.7, 2, 5, 10],
        boundary="periodic",
    )

    def solve(finer):
        (x,), offsets = saved_points(study), np.arange(-25, 25, 0.04 / finer)
        origins = x[:, None] - offsets
        potential, speed = 0.5 * origins - np.cos(origins), 0.5 + np.sin(origins)
        later = [softmax(-(potential + offsets**2 / (2 * t)) / 0.08, axis=1) for t in study["time"]["save"][1:]]
        return [[0.5 + np.sin(x)], *([(weights * speed).sum(axis=1)] for weights in later)]

    return case_of(study, lambda x: [0.5 + np.sin(x)], solve)
