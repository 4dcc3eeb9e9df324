"""Designs from 0.433 to 28 GHz on the usual boards: does each keep its promise and the rules, or name a cure?

Each is predicted again over ± 10 %, which judges it, and over ± 50 %, which takes another mesh.
Name a polarisation, as in `python -m benchmarks.designs rhcp`, to run only that.
"""

import itertools
import re
import statistics
import sys
import time
import warnings
from collections import Counter
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import labkit
from analysis.antenna import ProbeFeed
from analysis.fed.alignment import around_resonance, frequency_ratio
from analysis.fed.model import accepted, fed_model
from analysis.inverse.synthesis import judged
from analysis.outline import metal_region
from analysis.parts.polygons import edge_distance
from labkit.board.design_result import Design
from labkit.board.design_search import figures_of, is_within

GHZ = (0.433, 0.915, 1.57542, 2.45, 5.8, 10.0, 24.0, 28.0)
BOARDS = (
    *(("FR4", "1.6mm"), ("FR4", "0.8mm"), ("RO4003C", "0.813mm"), ("RO4003C", "1.524mm"), ("RO4350B", "0.254mm")),
    *(("RO3003", "0.508mm"), ("RO3006", "1.27mm"), ("5880", "0.787mm"), ("air", "5mm")),
)
CIRCULAR_BOARDS = (("FR4", "1.6mm"), ("RO4003C", "0.813mm"), ("5880", "0.787mm"))
OTHER_BANDS = ((0.9, 1.1), (0.5, 1.5))


class Outcome(NamedTuple):
    kind: str
    is_kept: bool
    seconds: float
    details: str
    is_kept_on_another_mesh: bool = True
    mesh_shift: float = 0.0


def keeps_the_rules(design: Design) -> bool:
    feed = design.antenna.feed
    if isinstance(feed, ProbeFeed):
        room = edge_distance(metal_region(design.antenna), feed.x, feed.y) - feed.diameter / 2
        return feed.diameter == 1.27e-3 and room >= 0.5e-3 and design.least_feature_m >= 0.15e-3
    return design.least_feature_m >= 0.15e-3 and abs((design.line_impedance_ohm or 0) - 50) < 1


def checked(design: Design, seconds: float) -> Outcome:
    """A good design promises 20 dB and an axial ratio of 1.5 dB. One with a warning promises 10 dB and 3 dB."""
    (row,) = design.rows()
    hz, is_good = row["frequency_hz"], not any("The best that can be made" in one for one in design.warnings)
    hand = design.circular.hand if design.circular else None
    near, wide = (judged(fed_model(design.antenna, low * hz, high * hz), [hz], hand) for low, high in OTHER_BANDS)
    promise, window = (20, 1.5) if is_good else (10, 3), around_resonance(near.model, hz)
    shift = abs(frequency_ratio(window, accepted(near.model, window), partial(accepted, wide.model), 0.01) - 1)
    details = f"{figures_of(near)}; on another mesh {wide.return_loss_db:.0f} dB, moved {100 * shift:.2f} %"
    is_kept = is_within(near, *promise) and keeps_the_rules(design)
    return Outcome("good" if is_good else "warned", is_kept, seconds, details, is_within(wide, *promise), shift)


def outcome(board: str, ghz: float, **options: Any) -> Outcome:
    start = time.process_time()
    try:
        design = labkit.design(board, ghz * 1e9, **options)
        str(design)
        return checked(design, time.process_time() - start)
    except labkit.InputError as error:
        seconds, cure = time.process_time() - start, dict(re.findall(r"--(\w+) (\w+(?:\.\w+)?)", str(error)))
        try:
            is_cured = bool(cure) and bool(labkit.design(board, ghz * 1e9, **options | cure))
        except labkit.InputError:
            is_cured = False
        return Outcome("refused", is_cured, seconds, str(error))


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    for polarisation in names or ("linear", "rhcp"):
        boards = BOARDS if polarisation == "linear" else CIRCULAR_BOARDS
        found = []
        for (board, thickness), feed, ghz in itertools.product(boards, ("line", "probe"), GHZ):
            found.append(one := outcome(board, ghz, thickness=thickness, feed=feed, polarisation=polarisation))
            verdict = f"{one.kind:7} {'kept' if one.is_kept else 'BROKEN':6} {one.seconds:4.1f} s"
            print(f"{polarisation:6} {board:7} {thickness:7} {feed:5} {ghz:7g} {verdict}  {one.details}", flush=True)
        seconds = [one.seconds for one in found if one.kind != "refused"]
        print(
            f"{polarisation}: {dict(Counter(one.kind for one in found))}, {sum(not one.is_kept for one in found)} "
            f"broken. CPU time: median {statistics.median(seconds):.1f} s, "
            f"nine in ten under {np.quantile(seconds, 0.9):.1f} s, longest {max(seconds):.1f} s. "
            f"On another mesh {sum(not one.is_kept_on_another_mesh for one in found)} fall short, and none moves "
            f"more than {100 * max(one.mesh_shift for one in found):.2f} %."
        )


if __name__ == "__main__":
    main(sys.argv[1:])
