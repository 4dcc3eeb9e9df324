"""Whether a fit predicts: the board from half of an antenna's dips, judged on the other half."""

import math

from analysis.modes.mode import Model
from analysis.verdict.causes import PERMITTIVITY, quantities_of
from analysis.verdict.dip_fit import fit_dips
from analysis.verdict.hypotheses import candidates_of, model_over
from analysis.verdict.judgement import Evidence, diagnose
from analysis.verdict.linear import linearised
from labkit.errors import SolverError
from labkit.studies.validation.tables import Measurement


def held_out_ratios(measurement: Measurement) -> list[float]:
    """Predicted over measured frequency. Alternate dips make the halves, and each half is held out once."""
    antenna, resonances = measurement
    band = 0.97 * resonances[0].measured_hz, 1.03 * resonances[-1].measured_hz
    candidates, quantities = candidates_of(antenna, Model(), band), quantities_of(antenna)
    modes = {(mode.m, mode.n): mode for mode in candidates.modes}
    seen = [(modes.get(one.indices), one.measured_hz) for one in resonances if one.indices]
    ratios = []
    for fitted, held in ((seen[::2], seen[1::2]), (seen[1::2], seen[::2])):
        named = [(mode, hz) for mode, hz in fitted if mode and mode.fed]
        model = None
        if named and candidates.fed.model:
            try:
                near = linearised(antenna, candidates.fed.model.band_hz, quantities, (0.0,) * len(quantities))
                evidence = Evidence(antenna, antenna, quantities, fit_dips(named, near, 0.5))
                model = model_over(diagnose(evidence, [PERMITTIVITY]).as_built, band)
            except SolverError:
                pass
        for mode, hz in held:
            dip = model.dip_of(mode.label) if model and mode else None
            ratios.append(dip.frequency_hz / hz if dip else math.nan)
    return ratios
