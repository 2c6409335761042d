"""Ways of solving a study that share no code with the solver. Fields have the shape (species, [z, y,] x)."""

from math import factorial

import numpy as np
from scipy import fft, ndimage
from scipy.integrate import solve_ivp
from scipy.interpolate import BarycentricInterpolator

_TRANSFORMS = {
    "neumann": (fft.dctn, fft.idctn),
    "dirichlet": (fft.dstn, fft.idstn),
    "periodic": (fft.rfftn, fft.irfftn),
}


def points(low, high, n, wall):
    return low + (np.arange(n) + (wall != "periodic") / 2) * (high - low) / n


def saved_points(study):
    """x, y and z as far as the box has them, shaped to broadcast as ([z, y,] x)."""
    walls = study["boundary"]
    lines = [
        points(*axis["range"], axis["points"], walls[name] if isinstance(walls, dict) else walls)
        for name, axis in study["domain"].items()
    ]
    return np.ix_(*lines[::-1])[::-1]


def march(rate, start, times, finer, *, method="DOP853", tighter=1, events=None):
    """The fields at `times`, of which the first is that of `start`. `events` maps times to changes of the fields."""
    events, state, now, found = events or {}, np.array(start, dtype=float), times[0], []
    shape = state.shape
    # Radau estimates its error at third order and steps at fifth, so it does far better than it is asked to.
    tolerance = {"DOP853": 1e-12, "Radau": 1e-9}[method] / tighter / finer**5

    def flat_rate(t, y):
        return np.ravel(rate(t, y.reshape(shape)))

    def jacobian(t, y):
        """SciPy's own takes nudges that are lost in rounding wherever a field is thin."""
        nudge, here = 1e-7 * abs(y).max(), flat_rate(t, y)
        return np.transpose([flat_rate(t, y + change) - here for change in nudge * np.eye(y.size)]) / nudge

    options = {"rtol": tolerance, "atol": tolerance * abs(state).max() / 100}
    if method == "Radau":
        options["jac"] = jacobian
    for stop in sorted({*times, *events}):
        if stop > now:
            result = solve_ivp(flat_rate, (now, stop), state.ravel(), method, t_eval=[stop], **options)
            assert result.success, result.message
            state, now = result.y[:, -1].reshape(shape), stop
        if stop in events:
            state = events[stop](state)
        if stop in times:
            found.append(state)
    return np.array(found)


class Waves:
    """Collocation by cosines or sines in a box, or by Fourier waves on a line. `counts` has x first."""

    def __init__(self, study, *counts):
        self.wall, axes = study["boundary"], list(study["domain"].values())[::-1]
        self.shape = tuple(fft.next_fast_len(round(n), real=True) for n in counts[::-1])
        self.saved = [axis["points"] for axis in axes]
        self.axes = tuple(range(-len(axes), 0))
        lines, numbers = [], []
        for axis, n in zip(axes, self.shape, strict=True):
            low, high = axis["range"]
            halves = 2 * np.arange(n // 2 + 1) if self.wall == "periodic" else np.arange(n) + (self.wall == "dirichlet")
            lines.append(points(low, high, n, self.wall))
            numbers.append(np.pi * halves / (high - low))
        self.places = np.ix_(*lines)[::-1]
        self.k = np.sqrt(sum(k**2 for k in np.ix_(*numbers)))

    def amplitudes(self, fields):
        return _TRANSFORMS[self.wall][0](fields, axes=self.axes, norm="forward")

    def values(self, amplitudes, shape=None):
        return _TRANSFORMS[self.wall][1](amplitudes, s=shape or self.shape, axes=self.axes, norm="forward")

    def multiply(self, symbol, fields):
        return self.values(symbol * self.amplitudes(fields))

    def rate(self, spreads, reaction):
        """The right-hand side, from each species' (diffusion, alpha) and from `reaction(t, *fields)`."""
        symbol = np.array([-diffusion * self.k**alpha for diffusion, alpha in spreads])
        return lambda t, fields: self.multiply(symbol, fields) + reaction(t, *fields)

    def at_saved_points(self, fields):
        """Sums the series on a grid that is an odd number of times the saved one, and so holds its points."""
        factors = [-(-n // m) | 1 for n, m in zip(self.shape, self.saved, strict=True)]
        fine = self.values(self.amplitudes(fields), [f * m for f, m in zip(factors, self.saved, strict=True)])
        return fine[..., *(slice(0 if self.wall == "periodic" else f // 2, None, f) for f in factors)]


def spreads_of(study):
    return [(one["diffusion"], one.get("alpha", study["alpha"])) for one in study["species"].values()]


def by_waves(study, waves, reaction, start, finer, **options):
    """For a solution whose mirror images in the walls are smooth, so that its series converges geometrically."""
    rate = waves.rate(spreads_of(study), reaction)
    return waves.at_saved_points(march(rate, start(*waves.places), study["time"]["save"], finer, **options))


def smoothed(study, count, halvings, reaction, amplitudes, finer):
    """Follows a rough start on a no-flux line until `count` cosines hold it. Returns that time, and the fields.

    It starts from the exact `amplitudes(k)` of 2^halvings times as many, and drops half whenever they have died away.
    """
    spreads, now = spreads_of(study), 0
    waves = Waves(study, count * 2**halvings)
    fields = waves.values(amplitudes(waves.k))
    for level in reversed(range(halvings)):
        coarser = Waves(study, count * 2**level)
        until = 25 / min(diffusion * coarser.k[-1] ** alpha for diffusion, alpha in spreads)
        fields = march(waves.rate(spreads, reaction), fields, [now, until], finer)[-1]
        fields, waves, now = coarser.values(waves.amplitudes(fields)), coarser, until
    return now, fields


def by_differences(study, reaction, start, times, finer, reach=12):
    """Central differences of order 2 `reach` on a no-flux line. Being local, they keep the digits of a thin tail.

    `start` has an odd number of cells for each saved one.
    """
    axis, ((diffusion, _),) = study["domain"]["x"], spreads_of(study)
    count = np.shape(start)[-1]
    factor, spacing = count // axis["points"], np.ptp(axis["range"]) / count
    side = [
        -2 * (-1) ** j * factorial(reach) ** 2 / (j**2 * factorial(reach - j) * factorial(reach + j))
        for j in range(1, reach + 1)
    ]
    weights = diffusion * np.array([*side[::-1], -2 * sum(side), *side]) / spacing**2

    def rate(t, fields):
        return ndimage.correlate1d(fields, weights, mode="reflect") + reaction(t, *fields)

    return march(rate, start, times, finer)[..., factor // 2 :: factor]


def by_chebyshev(study, degree, diffusion, reaction, start, finer):
    """Chebyshev collocation of u' = (diffusion(x) u_x)_x + reaction(x, u), with the wall values eliminated."""
    (low, high), j = study["domain"]["x"]["range"], np.arange(round(degree * finer) + 1)
    x = low + (high - low) * (1 - np.cos(np.pi * j / j[-1])) / 2
    weights = (-1.0) ** j / (1 + (j % j[-1] == 0))
    slope = np.outer(1 / weights, weights) / (x[:, None] - x + np.eye(x.size))
    slope -= np.diag(slope.sum(axis=1))
    ends = zip((0, -1), study["boundary"]["x"], strict=True)
    walls = np.array([(slope if wall == "neumann" else np.eye(x.size))[end] for end, wall in ends])
    whole = np.eye(x.size)[:, 1:-1]
    whole[[0, -1]] = -np.linalg.solve(walls[:, [0, -1]], walls[:, 1:-1])
    spread, inner = (slope @ (diffusion(x)[:, None] * slope) @ whole)[1:-1], x[1:-1]
    times = study["time"]["save"]
    found = march(lambda t, u: spread @ u + reaction(inner, u), start(inner), times, finer, method="Radau")
    return BarycentricInterpolator(x, found @ whole.T, axis=1, wi=weights)(*saved_points(study))[:, None]
