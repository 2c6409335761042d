"""A step of one small run in `simulate_sweep`, against exponax under `vmap`. Both are of fourth order, in float64."""

import statistics
import warnings
from collections.abc import Callable

import numpy as np

from benchmarks.measuring import have, pin_to_one_core, race, seconds_of, verdict
from benchmarks.problems import gray_scott, gray_scott_diffusions
from fracrd_core import simulate_sweep

STEP, STEPS, ROUNDS = 0.5, 10_000, 5
PEERS_STEPS = 100  # in one compiled loop, which is its quickest way


def peer_on(shape: tuple[int, ...], feeds: np.ndarray, start: np.ndarray) -> Callable[[], np.ndarray]:
    import equinox
    import exponax
    import jax

    jax.config.update("jax_enable_x64", True)
    first, second = gray_scott_diffusions(shape)

    def stepper(feed: float) -> object:
        settings = {"diffusivity_1": first, "diffusivity_2": second, "feed_rate": feed, "kill_rate": 0.06}
        return exponax.stepper.reaction.GrayScott(
            len(shape), 1.0, shape[0], STEP, order=4, dealiasing_fraction=1.0, **settings
        )

    steppers, states = equinox.filter_vmap(stepper)(jax.numpy.asarray(feeds)), jax.numpy.asarray([start] * len(feeds))
    advance = equinox.filter_jit(equinox.filter_vmap(lambda one, u: exponax.RepeatedStepper(one, PEERS_STEPS)(u)))
    return lambda: advance(steppers, states).block_until_ready()


def compare(shape: tuple[int, ...], runs: int) -> None:
    print(f"{runs} runs on {' x '.join(map(str, shape))} points")
    short = simulate_sweep(gray_scott(shape, runs, PEERS_STEPS))
    feeds, fields = short["F"].to_numpy(), np.stack([short["u"], short["v"]], axis=2)
    peers = {count: peer_on(shape, feeds[:count], fields[0, 0]) for count in (4, 8, 16, 32, 64, 128) if count <= runs}
    each = race({str(count): peer for count, peer in peers.items()}, rounds=3)
    best = min(peers, key=lambda count: each[str(count)] / count)
    gap = np.abs(np.asarray(peers[best]()) - fields[:best, -1]).max()
    print(f"  exponax is quickest with {best} runs at a time; the fields differ by {gap:.0e}")

    for steps in (STEPS, STEPS // 10):
        study, ours, theirs = gray_scott(shape, runs, steps), [], []
        for _ in range(ROUNDS):
            ours.append(seconds_of(lambda: simulate_sweep(study)) / (runs * steps))  # noqa: B023
            calls = max(1, round(ours[-1] * runs * steps / each[str(best)]))
            theirs.append(seconds_of(lambda: [peers[best]() for _ in range(calls)]) / (calls * best * PEERS_STEPS))  # noqa: B023
        times = f"fracrd {1e6 * statistics.median(ours):.1f} us, exponax {1e6 * statistics.median(theirs):.1f} us"
        ratio = statistics.median(np.divide(theirs, ours))
        if steps == STEPS:
            verdict(f"{steps} steps, {times}; exponax / fracrd", ratio, at_least=1.3)
        else:
            print(f"  {steps} steps, {times}; exponax / fracrd: {ratio:.2f}")


if __name__ == "__main__":
    pin_to_one_core()
    warnings.simplefilter("ignore")
    if have("exponax"):
        for grid, count in (((128,), 128), ((512,), 32), ((32, 32), 16)):
            compare(grid, count)
