"""Pulses, patterns and kinetics. All are smooth across their walls, so each reference is collocation by waves."""

import numpy as np

from tests.solver.accuracy.case import case_of, study_of
from tests.solver.accuracy.references import Waves, by_waves


def _collocated(study, count, reaction, start, **options):
    return case_of(
        study, start, lambda finer: by_waves(study, Waves(study, count * finer), reaction, start, finer, **options)
    )


def gray_scott():
    """Fourier waves. One pulse splits into several."""
    study = study_of(
        {
            "u": {"diffusion": 2e-5, "reaction": "0.03*(1 - u) - u*v^2"},
            "v": {"diffusion": 1e-5, "reaction": "u*v^2 - 0.085*v"},
        },
        {"u": "1 - 0.5*bump", "v": "0.01 + 0.25*bump"},
        {"x": (0, 0.6, 192)},
        [0, 100, 300, 500, 700],
        boundary="periodic",
        definitions={"bump": "exp(-((x - 0.28)/0.03)^2)"},
    )

    def start(x):
        bump = np.exp(-(((x - 0.28) / 0.03) ** 2))
        return 1 - 0.5 * bump, 0.01 + 0.25 * bump

    return _collocated(study, 160, lambda t, u, v: (0.03 * (1 - u) - u * v**2, u * v**2 - 0.085 * v), start)


def allen_cahn():
    """Sines, which suit a reaction that is odd. The negative domains shrink and vanish."""
    study = study_of(
        {"u": {"diffusion": 0.01, "reaction": "u - u^3", "signed": True}},
        {"u": "0.1*sin(pi*x/2) + 0.2*sin(5*pi*x/2) + 0.05*sin(pi*x)"},
        {"x": (0, 2, 128)},
        [0, 2, 6, 15, 40],
        boundary="dirichlet",
        alpha=1.5,
    )

    def start(x):
        return [0.1 * np.sin(np.pi * x / 2) + 0.2 * np.sin(5 * np.pi * x / 2) + 0.05 * np.sin(np.pi * x)]

    return _collocated(study, 320, lambda t, u: u - u * u * u, start)


def fast_binding():
    """Cosines. Binding is a thousand times faster than growth, and starts far from its balance."""
    study = study_of(
        {
            "free": {"diffusion": 1, "reaction": "0.1*free*(1 - free) - binding"},
            "bound": {"diffusion": 0.05, "reaction": "binding"},
        },
        {"free": "0.02 + exp(-x^2/25)", "bound": 0.01},
        {"x": (0, 40, 96)},
        [0, 0.01, 2, 15, 40],
        definitions={"binding": "100*(free*(1 - bound) - 0.5*bound)"},
    )

    def start(x):
        return 0.02 + np.exp(-(x**2) / 25), np.full_like(x, 0.01)

    def reaction(t, free, bound):
        binding = 100 * (free * (1 - bound) - 0.5 * bound)
        return 0.1 * free * (1 - free) - binding, binding

    return _collocated(study, 96, reaction, start, method="Radau")


def fitzhugh_nagumo():
    """Cosines. A pulse leaves one wall, and crosses most of the line."""
    study = study_of(
        {
            "u": {"diffusion": 1, "reaction": "u*(1 - u)*(u - 0.1) - w", "signed": True},
            "w": {"diffusion": 0, "reaction": "0.005*(u - 2*w)", "signed": True},
        },
        {"u": "exp(-x^2/64)", "w": 0},
        {"x": (0, 120, 192)},
        [0, 20, 80, 140, 200],
    )

    def start(x):
        return np.exp(-(x**2) / 64), np.zeros_like(x)

    return _collocated(study, 200, lambda t, u, w: (u * (1 - u) * (u - 0.1) - w, 0.005 * (u - 2 * w)), start)


def turing():
    """Cosines. Schnakenberg's kinetics amplify the perturbation ten thousand times, and any early error with it."""
    study = study_of(
        {
            "u": {"diffusion": 1, "reaction": "0.1 - u + u^2*v", "alpha": 1.9},
            "v": {"diffusion": 15, "reaction": "0.9 - u^2*v", "alpha": 1.6},
        },
        {"u": "1 + 1e-4*exp(-x^2/9)", "v": 0.9},
        {"x": (0, 30, 96)},
        [0, 20, 40, 60, 90],
    )

    def start(x):
        return 1 + 1e-4 * np.exp(-(x**2) / 9), np.full_like(x, 0.9)

    return _collocated(
        study, 96, lambda t, u, v: (0.1 - u + u**2 * v, 0.9 - u**2 * v), start, method="Radau", tighter=10
    )


def keller_segel():
    """Cosines, with 2 div(u grad c) written as laplacian(u c) + u laplacian(c) - c laplacian(u)."""
    study = study_of(
        {
            "u": {"diffusion": 1, "transport": "-div(5*u*grad(c))", "reaction": "u*(1 - u)"},
            "c": {"diffusion": 1, "reaction": "u - c"},
        },
        {"u": "1 + 0.2*exp(-x^2/4)", "c": 1},
        {"x": (0, 13, 96)},
        [0, 4, 12, 24, 40],
    )

    def start(x):
        return 1 + 0.2 * np.exp(-(x**2) / 4), np.ones_like(x)

    def solve(finer):
        waves = Waves(study, 96 * finer)

        def reaction(t, u, c):
            of_both, of_c, of_u = waves.multiply(-(waves.k**2), np.array([u * c, c, u]))
            return u * (1 - u) - 2.5 * (of_both + u * of_c - c * of_u), u - c

        return by_waves(study, waves, reaction, start, finer, method="Radau")

    return case_of(study, start, solve)


def nonlocal_competition():
    """Fourier waves, with the exact symbol sin(k)/k of the kernel. The population breaks up into clumps."""
    study = study_of(
        {"u": {"diffusion": 0.005, "reaction": "u*(1 - convolve(0.5*(abs(x) < 1), u))"}},
        {"u": "0.3 + 0.5*exp(-4*(x - 5.3)^2)"},
        {"x": (0, 12, 160)},
        [0, 5, 25, 60, 120],
        boundary="periodic",
    )

    def start(x):
        return [0.3 + 0.5 * np.exp(-4 * (x - 5.3) ** 2)]

    def solve(finer):
        waves = Waves(study, 288 * finer)
        symbol = np.sinc(waves.k / np.pi)
        return by_waves(study, waves, lambda t, u: u * (1 - waves.multiply(symbol, u)), start, finer)

    return case_of(study, start, solve)
