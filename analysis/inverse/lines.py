"""A microstrip line's impedance and wavelength, by Hammerstad and Jensen's static formulae, for thin metal."""

import math

from scipy.optimize import brentq

from analysis.antenna import Antenna
from analysis.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT

_ASPECTS = (1e-4, 200.0)


def mean_permittivity(antenna: Antenna) -> float:
    """Of the one layer that has the capacitance of all those under the patch."""
    board, under = antenna.substrate, sum(layer.thickness / layer.permittivity for layer in antenna.under)
    return antenna.height / (board.thickness / board.permittivity + under)


def effective_permittivity(antenna: Antenna, width: float) -> float:
    permittivity, aspect = mean_permittivity(antenna), width / antenna.height
    of_width = 1 + math.log((aspect**4 + (aspect / 52) ** 2) / (aspect**4 + 0.432)) / 49
    of_width += math.log(1 + (aspect / 18.1) ** 3) / 18.7
    of_board = 0.564 * ((permittivity - 0.9) / (permittivity + 3)) ** 0.053
    return (permittivity + 1) / 2 + (permittivity - 1) / 2 * (1 + 10 / aspect) ** (-of_width * of_board)


def line_impedance(antenna: Antenna, width: float) -> float:
    """Layers over the line are left out."""
    aspect = width / antenna.height
    shape = 6 + (2 * math.pi - 6) * math.exp(-((30.666 / aspect) ** 0.7528))
    in_air = FREE_SPACE_IMPEDANCE / (2 * math.pi) * math.log(shape / aspect + math.hypot(1, 2 / aspect))
    return in_air / math.sqrt(effective_permittivity(antenna, width))


def line_width(antenna: Antenna, ohms: float) -> float:
    """Or the nearest to it that the formulae reach."""
    narrowest, widest = (aspect * antenna.height for aspect in _ASPECTS)
    ohms = min(max(ohms, line_impedance(antenna, widest)), line_impedance(antenna, narrowest))
    return float(brentq(lambda width: line_impedance(antenna, width) - ohms, narrowest, widest))


def quarter_wave(antenna: Antenna, width: float, hz: float) -> float:
    return SPEED_OF_LIGHT / (4 * hz * math.sqrt(effective_permittivity(antenna, width)))
