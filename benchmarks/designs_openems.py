"""Three designs in openEMS, on the board that would be ordered, and then their second boards."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

import labkit
from analysis.antenna import Antenna, Ground
from analysis.fed.alignment import around_resonance, frequency_ratio
from analysis.fed.model import accepted
from analysis.verdict.measured_split import measured_split
from labkit.board.design_result import Design
from labkit.board.house.layout import layout_of
from labkit.board.predict import Prediction

DESIGNS = (
    ("FR4", 2.45e9, {"thickness": "1.6 mm"}),
    ("RO4003C", 5.8e9, {"thickness": "0.813 mm", "feed": "transformer"}),
    ("FR4", 1575.42e6, {"thickness": "1.6 mm", "feed": "probe", "polarisation": "rhcp"}),
)


def as_ordered(antenna: Antenna) -> Antenna:
    corners = layout_of(antenna).board.exterior.coords[:-1]
    return replace(antenna, ground=Ground(tuple((x / 1e3, y / 1e3) for x, y in corners)))


def solved(title: str, design: Design, antenna: Antenna) -> Prediction:
    (hz,), own = design.targets_hz, design.prediction.model
    peer = labkit.predict(antenna, 0.8 * hz, 1.2 * hz, 801, solver=labkit.OpenEms(threads=1))
    window = around_resonance(own, hz)
    shift = frequency_ratio(window, accepted(own, window), partial(accepted, peer.model), 0.05) - 1
    db = peer.trace.s11_db
    matched = np.count_nonzero(db < -10) * (peer.frequency_hz[1] - peer.frequency_hz[0])
    print(
        f"  {title:21} {100 * shift:+.2f} %, {-db[400]:.1f} dB at the target and {-db.min():.1f} dB at best, "
        f"matched over {matched / 1e6:.0f} MHz for {design.rows()[0]['bandwidth_10db_hz'] / 1e6:.0f}",
        flush=True,
    )
    if design.circular and (split := measured_split(own, peer.trace, [(hz, hz * (1 + shift))])):
        print(f"  {'':21} its split is {split.ratio:.2f} times what a circular wave needs")
    return peer


def main() -> None:
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    for board, hz, options in DESIGNS:
        print(f"{board} at {hz / 1e9:g} GHz, {', '.join(options.values())}")
        first = labkit.design(board, hz, **options)
        measured = solved("as ordered", first, as_ordered(first.antenna))
        second = labkit.design(first.antenna, hz, measured=measured.trace)
        solved("second board", second, as_ordered(replace(second.antenna, substrate=first.antenna.substrate)))


if __name__ == "__main__":
    main()
