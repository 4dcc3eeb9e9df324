"""Clean traces of random patches from the full-wave model, for judging the detector on shapes that it does not fit."""

import numpy as np

import labkit
from analysis.antenna import Antenna, LineFeed, ProbeFeed, Rectangle, Substrate
from analysis.trace import Trace

_BOARDS = ((2.2, 0.0009), (3.55, 0.0027), (4.4, 0.02), (4.4, 0.02), (6.15, 0.002), (10.2, 0.0023))


def random_patch(seed: int) -> Trace:
    """From under the first mode to about 2.5 times its frequency, fed by a line, an inset line or a probe."""
    rng = np.random.default_rng(seed)
    permittivity, loss = _BOARDS[rng.integers(len(_BOARDS))]
    main_hz, thickness = rng.uniform(1.5e9, 6e9), rng.choice([0.8e-3, 1.6e-3, 1.6e-3, 3.2e-3])
    length = 0.48 * 3e8 / main_hz / np.sqrt(permittivity)
    width, thickness = length * rng.uniform(0.9, 1.9), min(thickness, length / 7)
    line = min(thickness * 4.4 / permittivity**0.6, width / 5)
    offset = rng.choice([0, 0, rng.uniform(0, 0.2)]) * width
    feeds: list[LineFeed | ProbeFeed] = [
        LineFeed(line, 0.4 * length, offset),
        LineFeed(line, 0.4 * length, offset, rng.uniform(0.15, 0.38) * length, line / 3),
        ProbeFeed(offset, rng.uniform(0.1, 0.35) * length, min(1.27e-3, length / 15)),
    ]
    feed = feeds[rng.integers(3)]
    antenna = Antenna(Substrate(permittivity, thickness, loss_tangent=loss), Rectangle(width, length), feed)
    return labkit.predict(antenna, 0.6 * main_hz, rng.uniform(2, 2.8) * main_hz, 3201).trace
