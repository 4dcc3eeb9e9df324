"""The reduced model against whole matrices, solved in double precision, on random antennas of ten kinds.

`python -m benchmarks.reduced [FIRST_SEED [COUNT]]`. Lower seeds were in view while the settings were chosen.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np

import labkit
from analysis.antenna import Antenna
from analysis.fed.model import solver_for
from benchmarks.assorted import assorted
from tests.support.whole_matrix import telling_places, whole

_POINTS, _MOST_UNKNOWNS = 2001, 700


def cases(first: int, count: int) -> Iterator[tuple[Antenna, tuple[float, float]]]:
    for seed in range(first, first + count):
        try:
            antenna, band_hz = assorted(seed)
            if solver_for(antenna, *band_hz).unknowns <= _MOST_UNKNOWNS:
                yield antenna, band_hz
        except labkit.InputError:
            continue


def error_of(antenna: Antenna, band_hz: tuple[float, float]) -> float:
    response, hz = solver_for(antenna, *band_hz).response(), np.linspace(*band_hz, _POINTS)
    s11 = response.s11(hz)
    places = telling_places(s11)
    return float(np.abs(whole(response.operator, antenna, hz[places]) - s11[places]).max())  # type: ignore[attr-defined]


def main(first: int = 6000, count: int = 200) -> None:
    errors = {antenna.name: error_of(antenna, band_hz) for antenna, band_hz in cases(first, count)}
    median, most = np.percentile(list(errors.values()), [50, 95])
    worst = max(errors, key=errors.__getitem__)
    print(f"{len(errors)} antennas, S11 off by {median:.1e} (median), {most:.1e} (95 %), {errors[worst]:.1e} ({worst})")


if __name__ == "__main__":
    warnings.simplefilter("ignore", labkit.LabkitWarning)
    main(*map(int, sys.argv[1:]))
