"""Where the models stop being trustworthy (docs/validation.md, "Limits")."""

import math

from analysis.anchor import run_of
from analysis.antenna import Antenna, Disc
from analysis.constants import HZ_PER_WAVENUMBER
from analysis.ground import ground_warnings
from analysis.modes.cutoffs import stack_of
from analysis.modes.mode import Model
from analysis.strips.roots import THICK

_HIGHEST_TESTED_PERMITTIVITY = 25


def range_warnings(antenna: Antenna, model: Model, highest_hz: float) -> list[str]:
    """What the model leaves out of this antenna, and where it is outside its tested range."""
    board, stack = antenna.substrate, stack_of(antenna, model)
    found = ground_warnings(antenna, even_if_wide=True)
    is_cut = math.isfinite(board.margin) and not run_of(antenna)
    if is_cut and antenna.is_layered:
        found.append("The margin is left out, since layers are endless. Give a [ground], and use --solver openems.")
    elif is_cut and model.name == "fullwave":
        found.append(
            "The full-wave result is approximate for a cut substrate: it takes each edge's correction from MTRT."
        )
    elif model.name != "mtrt" and board.margin < 5 * board.thickness:
        found.append(f"The {model} model takes the substrate as infinite, and this one is cut close. Use mtrt.")
    if model.name == "cavity" and (antenna.cover or antenna.enclosure):
        found.append("The cavity model leaves out the cover and the enclosure. Use mtrt.")
    if stack.highest_index**2 > _HIGHEST_TESTED_PERMITTIVITY * (1 + 1e-9):
        found.append(f"The models are tested up to a permittivity of {_HIGHEST_TESTED_PERMITTIVITY}.")
    thick_from = THICK / stack.electrical_thickness(1.0) * HZ_PER_WAVENUMBER
    if highest_hz > thick_from:
        found.append(
            f"Above {thick_from / 1e9:.3g} GHz this board is electrically thick. Its modes mix with surface waves, "
            "so take their frequencies and labels as rough."
        )
    if model.name != "fullwave" and min(antenna.patch.width, antenna.patch.length) < 2 * board.thickness:
        found.append("A side of the patch is under twice the board's thickness, where the strip models are untested.")
    if model.horno and board.is_uniaxial:
        shift = 100 * ((board.permittivity / board.in_plane) ** 0.25 - 1)
        found.append(f"Horno's equivalent keeps the capacitance only, and moves resonances by about {shift:+z.1f} %.")
    if model.disc == "thesis" and isinstance(antenna.patch, Disc):
        found.append("The equivalent rectangle misses measured isotropic discs widely. See docs/validation.md.")
    if math.isfinite(stack.lid_height):
        found.append("An enclosure has resonances of its own, which are not listed.")
    return found
