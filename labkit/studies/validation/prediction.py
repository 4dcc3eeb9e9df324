"""Whether a fit predicts: the permittivity from half of an antenna's dips, judged on the other half."""

import math

from analysis.inverse.fit import Observation, fit_board
from analysis.inverse.forward import DipModel
from labkit.errors import SolverError
from labkit.studies.validation.tables import Measurement


def held_out_ratios(measurement: Measurement) -> list[float]:
    """Predicted over measured frequency. Alternate dips make the halves, and each half is held out once."""
    seen = [Observation(one.indices, one.measured_hz) for one in measurement.resonances if one.indices]
    ratios = []
    for fitted, held in ((seen[::2], seen[1::2]), (seen[1::2], seen[::2])):
        try:
            antenna = fit_board(measurement.antenna, fitted).antenna
            expected = DipModel(antenna, [one.indices for one in held])(antenna)
            ratios += [one.frequency_hz / truth.frequency_hz for one, truth in zip(expected, held, strict=True)]
        except SolverError:
            ratios += [math.nan] * len(held)
    return ratios
