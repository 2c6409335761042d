"""Invasions, and populations that are eaten or culled. Each docstring says how the reference is found."""

import numpy as np
from numpy.polynomial import Polynomial

from tests.solver.accuracy.case import case_of, study_of
from tests.solver.accuracy.references import (
    Waves,
    by_chebyshev,
    by_differences,
    by_waves,
    march,
    points,
    smoothed,
    spreads_of,
)

FISHER = {"u": {"diffusion": 1, "reaction": "u*(1 - u)"}}
PREDATION = {"u": {"diffusion": 1, "reaction": "u*(1 - u) - v*h"}, "v": {"diffusion": 1, "reaction": "b*v*h - c*v"}}
U_STAR, V_STAR = 6 / 35, 116 / 245
PAPER = {
    "parameters": {"a": 2.5, "b": 2, "c": 0.6, "u_star": U_STAR, "v_star": V_STAR},
    "definitions": {"h": "a*u/(1 + a*u)"},
}


def _logistic(t, u):
    return u * (1 - u)


def _predation(t, u, v):
    eaten = v * u / (0.4 + u)
    return u * (1 - u) - eaten, 2 * eaten - 0.6 * v


def sloping_predation():
    """Cosines, from the exact amplitudes of the start, with many more of them while its kinks at the walls last."""
    start = {"u": "u_star - 2e-6*(x - 100)*(x - 300)", "v": "v_star - 2e-4*(x - 200)"}
    study = study_of(PREDATION, start, {"x": (0, 400, 256)}, [0, 10, 40, 70, 100], alpha=1.8, **PAPER)
    shapes = [U_STAR - 2e-6 * Polynomial.fromroots([100, 300]), V_STAR - 2e-4 * Polynomial.fromroots([200])]

    def amplitudes(k):
        signs = (-1) ** np.arange(1, k.size)
        return np.array([np.r_[f.integ()(400), (f.deriv()(400) * signs - f.deriv()(0)) / k[1:] ** 2] for f in shapes])

    def solve(finer):
        waves = Waves(study, 800 * finer)
        now, fields = smoothed(study, *waves.shape, 3, _predation, lambda k: amplitudes(k) / 400, finer)
        times = [now, *study["time"]["save"][1:]]
        return waves.at_saved_points(march(waves.rate(spreads_of(study), _predation), fields, times, finer))

    return case_of(study, lambda x: [f(x) for f in shapes], solve)


def predation_in_a_plane():
    """Cosines along both axes."""
    formulas = {"u": "u_star + 0.05*cos(pi*x/60)", "v": "v_star + 0.1*cos(pi*y/40) + 0.03*cos(pi*x/30)"}
    study = study_of(PREDATION, formulas, {"x": (0, 60, 48), "y": (0, 40, 32)}, [0, 15, 35, 60], alpha=1.5, **PAPER)

    def start(x, y):
        u, v = 0.05 * np.cos(np.pi * x / 60), 0.1 * np.cos(np.pi * y / 40) + 0.03 * np.cos(np.pi * x / 30)
        return np.broadcast_arrays(U_STAR + u, V_STAR + v)

    return case_of(
        study, start, lambda finer: by_waves(study, Waves(study, 72 * finer, 48 * finer), _predation, start, finer)
    )


def fisher_from_a_gaussian():
    """Differences of order 24."""
    study = study_of(FISHER, {"u": "0.5*exp(-x^2/4)"}, {"x": (0, 192, 256)}, [0, 5, 25, 50, 75])

    def start(x):
        return [0.5 * np.exp(-(x**2) / 4)]

    def solve(finer):
        x = points(0, 192, 256 * (round(3 * finer) | 1), "neumann")
        return by_differences(study, _logistic, start(x), study["time"]["save"], finer)

    return case_of(study, start, solve)


def fisher_from_a_patch():
    """Cosines from the exact amplitudes of the patch until its edges are smooth, and then differences of order 24."""
    low, high = 52.37, 58.81
    study = study_of(FISHER, {"u": f"0.8*({low} < x < {high})"}, {"x": (0, 128, 256)}, [0, 1, 8, 16, 24])

    def amplitudes(k):
        return np.array([0.8 * (high * np.sinc(k * high / np.pi) - low * np.sinc(k * low / np.pi)) / 128])

    def solve(finer):
        count = 256 * (round(3 * finer) | 1)
        now, fields = smoothed(study, count, 6, _logistic, amplitudes, finer)
        x = points(0, 128, count, "neumann")
        # Further out there is only the transforms' rounding, which would grow into an invasion of its own.
        fields *= np.maximum(low - x, x - high) < np.sqrt(4 * now * 32)
        return by_differences(study, _logistic, fields, [now, *study["time"]["save"][1:]], finer)

    return case_of(study, lambda x: [0.8 * ((low < x) & (x < high))], solve)


def fractional_fisher():
    """Cosines. Long jumps soon lift the whole tail far above their rounding."""
    study = study_of(FISHER, {"u": "0.5*exp(-x^2/9)"}, {"x": (0, 300, 384)}, [0, 3, 7, 11, 15], alpha=1.7)

    def start(x):
        return [0.5 * np.exp(-(x**2) / 9)]

    return case_of(study, start, lambda finer: by_waves(study, Waves(study, 1536 * finer), _logistic, start, finer))


def mixed_walls():
    """Chebyshev collocation. A front runs from the no-flux wall to the Dirichlet one, and settles against it."""
    walls = {"x": ["dirichlet", "neumann"]}
    study = study_of(FISHER, {"u": "0.01*sin(pi*x/80)^9"}, {"x": (0, 40, 96)}, [0, 4, 8, 13, 30], boundary=walls)

    def start(x):
        return 0.01 * np.sin(np.pi * x / 80) ** 9

    return case_of(
        study, start, lambda finer: by_chebyshev(study, 96, np.ones_like, lambda x, u: u * (1 - u), start, finer)
    )


def varying_diffusion():
    """Chebyshev collocation. A front runs into ground where it spreads nine times more slowly."""
    study = study_of(
        {"u": {"diffusion": "1 - 0.8*tanh((x - 15)/3)", "reaction": "u*(1 - u)*(u - 0.2)"}},
        {"u": "0.05 + 0.9*exp(-x^2/36)"},
        {"x": (0, 36, 128)},
        [0, 10, 35, 60, 90],
        boundary={"x": ["neumann", "neumann"]},
    )

    def start(x):
        return 0.05 + 0.9 * np.exp(-(x**2) / 36)

    def diffusion(x):
        return 1 - 0.8 * np.tanh((x - 15) / 3)

    def reaction(x, u):
        return u * (1 - u) * (u - 0.2)

    return case_of(study, start, lambda finer: by_chebyshev(study, 192, diffusion, reaction, start, finer))


def culled_herd():
    """Cosines, from each event to the next. Lengths are in metres, and one snapshot falls on a cull."""
    study = study_of(
        {"deer": {"diffusion": 1e7, "reaction": "(0.8 + 1.5*sin(2*pi*t))*deer - deer^2/K"}},
        {"deer": "3000 + 2000*cos(2*pi*x/1e5)"},
        {"x": (0, 1e5, 96)},
        [0, 2.5, 7.75, 15, 24],
        definitions={"K": "2e4*(1 + 0.5*cos(pi*x/1e5))"},
        events=[
            {"every": 1, "start": 0.75, "set": {"deer": "0.7*deer"}},
            {"at": [2.3, 7.3, 22.3], "set": {"deer": "deer + 8000*exp(-((x - 6e4)/4e3)^2)"}},
        ],
    )

    def start(x):
        return [3000 + 2000 * np.cos(2 * np.pi * x / 1e5)]

    def solve(finer):
        waves = Waves(study, 160 * finer)
        (x,) = waves.places
        capacity, released = 2e4 * (1 + 0.5 * np.cos(np.pi * x / 1e5)), 8000 * np.exp(-(((x - 6e4) / 4e3) ** 2))
        culls = dict.fromkeys(np.arange(0.75, 24), lambda deer: 0.7 * deer)
        releases = dict.fromkeys([2.3, 7.3, 22.3], lambda deer: deer + released)

        def reaction(t, deer):
            return (0.8 + 1.5 * np.sin(2 * np.pi * t) - deer / capacity) * deer

        return by_waves(study, waves, reaction, start, finer, events=culls | releases)

    return case_of(study, start, solve)
