"""What taking a finite board as endless costs: the moment method against openEMS, and against the rule for it.

    python -m benchmarks.finite_boards [fitted | unseen]

The rule in analysis/ground.py was drawn from the first set, and is judged on the second. It needs openEMS, and about
ten minutes on one core.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import labkit
from analysis.antenna import Antenna, Disc, Ground, Layer, LineFeed, ProbeFeed, Rectangle, Substrate, Via
from analysis.constants import SPEED_OF_LIGHT
from analysis.ground import board_error, margin_of

MM = 1e-3
_DEEP_DB = -3.0

Case = tuple[str, Antenna, float]


def _probed(permittivity: float, loss: float, thickness: float, width: float, length: float, y: float) -> Antenna:
    board = Substrate(permittivity, thickness * MM, None, loss)
    return Antenna(board, Rectangle(width * MM, length * MM), ProbeFeed(0, -y * MM, 1 * MM))


def _on_board(antenna: Antenna, across: float, along: float) -> Antenna:
    """With these margins. The board reaches to the end of a feed line."""
    x, y, feed = antenna.patch.width / 2 + across, antenna.patch.length / 2 + along, antenna.feed
    low = min(-y, -antenna.patch.length / 2 - feed.length) if isinstance(feed, LineFeed) else -y
    return replace(antenna, ground=Ground(((-x, low), (x, low), (x, y), (-x, y))))


def fitted() -> Iterator[Case]:
    inset = replace(_probed(4.4, 0.02, 1.6, 38, 28.8, 0), feed=LineFeed(3 * MM, 10 * MM, 0, 7 * MM, 1 * MM))
    boards = {
        "FR4 0.8 mm": (_probed(4.4, 0.02, 0.8, 38, 29, 8), 2.45e9),
        "FR4 1.6 mm": (inset, 2.45e9),
        "FR4 3.2 mm": (_probed(4.4, 0.02, 3.2, 37, 27.6, 7), 2.45e9),
        "PTFE 1.575 mm": (_probed(2.2, 0.001, 1.575, 20.5, 16.2, 3.5), 5.8e9),
        "ceramic 1.27 mm": (_probed(10.2, 0.002, 1.27, 26, 19, 3), 2.45e9),
        "air 5 mm": (_probed(1, 0, 5, 60, 54, 14), 2.45e9),
    }
    for name, (antenna, hz) in boards.items():
        height, wavelength = antenna.height, 3e8 / hz
        yield name, antenna, hz
        widest = [0.3 * wavelength] * (height > 1.5 * MM)  # on a thin board, that is a long run
        for margin in (0, height, 3 * height, max(0.1 * wavelength, 5 * height), *widest):
            yield name, _on_board(antenna, margin, margin), hz


def unseen() -> Iterator[Case]:
    inset = replace(_probed(3.55, 0.003, 1.524, 17, 13, 0), feed=LineFeed(3.3 * MM, 8 * MM, 0, 4 * MM, 1 * MM))
    disc = replace(_probed(4.4, 0.02, 1.6, 22, 22, 3.5), patch=Disc(11 * MM))
    vias = tuple(Via(x * MM, -5.5 * MM, 1 * MM) for x in (-8, -4, 0, 4, 8))
    boards = {
        "inset": (inset, 5.8e9, ((0.5, 0.5), (4, 7))),
        "disc": (disc, 3.7e9, ((2, 2),)),
        "shorted": (replace(_probed(4.4, 0.02, 1.6, 20, 14, 2.5), vias=vias), 2.7e9, ((3, 3),)),
        "suspended": (replace(_probed(4.4, 0.02, 1.6, 36, 30, 9), under=(Layer(1, 3 * MM),)), 3.3e9, ((2, 2), (9, 9))),
        "thick ceramic": (_probed(6.15, 0.002, 2.54, 20, 15, 2.8), 3.8e9, ((1, 8), (8, 1), (14, 14))),
    }
    for name, (antenna, hz, margins) in boards.items():
        for across, along in margins:
            yield name, _on_board(antenna, across * MM, along * MM), hz


def main() -> None:
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    print("board             margin/h  margin/wavelength  mode   shift %  allowed   |S11| change  allowed")
    for chosen in sys.argv[1:] or ("fitted", "unseen"):
        within, verdicts = [], []
        for name, antenna, hz in {"fitted": fitted, "unseen": unseen}[chosen]():
            fast, exact = (
                labkit.predict(antenna, 0.7 * hz, 1.8 * hz, solver=solver).model
                for solver in ("mom", labkit.OpenEms(threads=1))
            )
            if antenna.ground:
                band = np.linspace(exact.band_hz[0], exact.band_hz[1], 801)
                trace = labkit.Trace.from_complex(band, exact.s11(band))
                verdicts.append([labkit.match(one, trace).verdict for one in (antenna, replace(antenna, ground=None))])
                print(f"{name}: {verdicts[-1][0]}, and without its [ground] {verdicts[-1][1]}")
            margin, error = margin_of(antenna), board_error(antenna)
            for dip in exact.dips:
                other = fast.dip_of(dip.label) if dip.label else None
                if other and min(dip.dip.s11_db or 0, other.dip.s11_db or 0) < _DEEP_DB:
                    shift = dip.frequency_hz / other.frequency_hz - 1
                    change = 10 ** ((dip.dip.s11_db or 0) / 20) - 10 ** ((other.dip.s11_db or 0) / 20)
                    within += [(abs(shift) <= error.most_shift, abs(change) <= error.most_change)] * bool(
                        antenna.ground
                    )
                    print(
                        f"{name:<17} {margin / antenna.height:8.1f} {margin * hz / SPEED_OF_LIGHT:18.3f}  "
                        f"{dip.label:<5}{100 * shift:+9.2f} {100 * error.most_shift:8.1f} "
                        f"{change:+14.3f} {error.most_change:8.2f}",
                        flush=True,
                    )
        shifts, changes = np.sum(within, axis=0)
        print(f"{chosen}: of {len(within)} dips, {shifts} shifts and {changes} changes of depth are within the rule")
        allowed, ignored = (np.array(verdicts) == "agrees").sum(axis=0)
        print(f"Of {len(verdicts)} boards as drawn, {allowed} agree by the moment method; without the rule, {ignored}")


if __name__ == "__main__":
    main()
