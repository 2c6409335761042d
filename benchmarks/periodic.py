"""Periodic Gray-Scott at 512 x 512 in float64, against exponax."""

from collections.abc import Callable

import numpy as np

from benchmarks.measuring import have, pin_to_one_core, race, seconds_of, verdict
from benchmarks.problems import stepping

POINTS, LENGTH, STEP, FEED, KILL, DIFFUSION = 512, 2.5, 0.5, 0.04, 0.06, (2e-5, 1e-5)
STEPS = 10  # exponax runs them inside one compiled loop, which is its quickest way


def study(scheme: str) -> dict:
    axis = {"range": [0, LENGTH], "points": POINTS}
    return {
        "definitions": {"patch": "exp(-((x - 1.25)^2 + (y - 1.25)^2)/0.02)"},
        "species": {
            "u": {"diffusion": DIFFUSION[0], "reaction": f"{FEED}*(1 - u) - u*v^2"},
            "v": {"diffusion": DIFFUSION[1], "reaction": f"u*v^2 - {FEED + KILL}*v"},
        },
        "domain": {"x": axis, "y": axis},
        "boundary": "periodic",
        "initial_conditions": {"spot": {"u": "1 - 0.5*patch", "v": "0.25*patch"}},
        "time": {"end": 100, "step": STEP, "scheme": scheme},
    }


def compare(scheme: str, order: int) -> None:
    import equinox
    import exponax
    import jax

    jax.config.update("jax_enable_x64", True)
    made: list = []
    our_compiling = seconds_of(lambda: made.extend(stepping(study(scheme))))
    system, step = made
    start = jax.numpy.asarray(system.fields.reshape(system.problem.shape).copy())
    peer = exponax.stepper.reaction.GrayScott(
        2,
        LENGTH,
        POINTS,
        STEP,
        diffusivity_1=DIFFUSION[0],
        diffusivity_2=DIFFUSION[1],
        feed_rate=FEED,
        kill_rate=KILL,
        order=order,
        dealiasing_fraction=1.0,
    )
    repeated: Callable = equinox.filter_jit(
        exponax.RepeatedStepper(peer, STEPS)
    )  # stays in Fourier space between steps
    their_compiling = seconds_of(lambda: repeated(start).block_until_ready())

    def ours() -> None:
        for _ in range(STEPS):
            step()

    ours()
    gap = np.abs(np.asarray(repeated(start)) - system.fields.reshape(start.shape)).max()
    t = race({"fracrd": ours, "exponax": lambda: repeated(start).block_until_ready()}, rounds=5)
    times = ", ".join(f"{name} {1e3 * value / STEPS:.1f} ms" for name, value in t.items())
    print(f"  {scheme}: {times} a step; results differ by {gap:.0e}")
    print(f"  set-up and compiling: fracrd {our_compiling:.1f} s, exponax {their_compiling:.1f} s")
    verdict("exponax / fracrd", t["exponax"] / t["fracrd"], at_least=1.6)


if __name__ == "__main__":
    pin_to_one_core()
    print("Periodic Gray-Scott on 512 x 512")
    if have("exponax"):
        compare("etdrk2", 2)
        compare("etdrk4", 4)
