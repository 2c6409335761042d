"""Compiled loops over the ups and downs of a signal, which a large sweep asks for millions of times."""

import numpy as np

from fracrd_core.solver.machine.compiling import compiled


def swing_of(signals: np.ndarray) -> np.ndarray:
    """The lesser of the largest rise and the largest fall along the first axis. A mere trend has none."""
    columns = np.array(signals.reshape(len(signals), -1), float, order="C")
    compiled(_swings)(columns, swings := np.empty(columns.shape[1]))
    return swings.reshape(signals.shape[1:])


def turning_points(signal: np.ndarray, least: float) -> list[int]:
    """The troughs and crests that differ from their neighbours by more than `least`. The ends are neither."""
    turns, halfways = np.empty(len(signal) + 1, int), np.empty(len(signal))
    return turns[: compiled(_follow)(np.array(signal, float), float(least), turns, halfways)[0]].tolist()


def rises(times: np.ndarray, signal: np.ndarray, least: float) -> np.ndarray:
    """When the signal is halfway from each trough to the next crest. Neither damping nor a trend moves that."""
    turns, halfways = np.empty(len(signal) + 1, int), np.empty(len(signal))
    count = compiled(_follow)(np.array(signal, float), float(least), turns, halfways)[1]
    return np.interp(halfways[:count], np.arange(len(times)), times) if count else halfways[:0]


def _swings(columns: np.ndarray, out: np.ndarray) -> None:
    for j in range(out.size):
        lowest = highest = columns[0, j]
        rise = fall = 0.0
        for i in range(len(columns)):
            value = columns[i, j]
            if value != value:
                rise = fall = value
                break
            lowest, highest = min(lowest, value), max(highest, value)
            rise, fall = max(rise, value - lowest), max(fall, highest - value)
        out[j] = min(rise, fall)


def _follow(signal: np.ndarray, least: float, turns: np.ndarray, halfways: np.ndarray) -> tuple[int, int]:
    """Returns how many of each it has found. `halfways` are counted in samples."""
    last, lowest, highest, direction, count, risen = len(signal) - 1, 0, 0, 0, 0, 0
    for i in range(1, last + 2):
        turn = 0
        if i > last:
            turn = highest if direction > 0 else lowest
        elif i == last or (signal[i + 1] > signal[i]) != (signal[i] > signal[i - 1]):
            lowest = i if signal[i] < signal[lowest] else lowest
            highest = i if signal[i] > signal[highest] else highest
            if direction <= 0 and signal[i] - signal[lowest] > least:
                turn, direction, highest = lowest, 1, i
            elif direction >= 0 and signal[highest] - signal[i] > least:
                turn, direction, lowest = highest, -1, i
        if not 0 < turn < last:
            continue
        j = turns[count - 1] if count else turn
        if signal[turn] > signal[j]:
            halfway = (signal[j] + signal[turn]) / 2
            while signal[j + 1] < halfway:
                j += 1
            halfways[risen] = j + (halfway - signal[j]) / (signal[j + 1] - signal[j])
            risen += 1
        turns[count] = turn
        count += 1
    return count, risen
