"""Whether solder mask lies on the antenna. Artwork draws where it is open, and never says what it is made of."""

from analysis.antenna import Layer
from labkit.errors import InputError
from labkit.files.artwork.assembly import Found
from labkit.files.artwork.shapes import coarse, wide_parts

USUAL_MASK = Layer(permittivity=3.5, thickness=20e-6, loss_tangent=0.025)
_ADDED = (
    f"a usual one, {USUAL_MASK.thickness * 1e6:g} µm of permittivity {USUAL_MASK.permittivity:g}, is added as [[over]]"
)


def covered_share(found: Found) -> float | None:
    """Of the patch's rim, where its field leaves the board. None if the artwork has no mask on that side."""
    if found.face.layer.openings is None:
        return None
    widest = max(piece.width for piece in found.kept)
    patch = wide_parts(coarse(found.copper, 0.1 * widest), 0.45 * widest)
    rim = (patch if patch.area else found.copper).buffer(-0.02).boundary
    return float(rim.difference(found.face.layer.openings()).length / (rim.length or 1))


def mask_of(found: Found, is_wanted: bool) -> tuple[tuple[Layer, ...], list[str], list[str]]:
    """The layers over the patch, with notes and doubts."""
    try:
        share = covered_share(found)
    except InputError:
        if is_wanted:
            raise
        share = None
    if not is_wanted:
        note = "Solder mask covers the patch in the artwork, and lowers its dips a little. --mask adds it."
        return (), [note] * (share is not None and share > 0.5), []
    if found.face.layer.side == "inner":
        return (), [], ["No solder mask lies on an inner layer, so none is added."]
    if share is None:
        return (USUAL_MASK,), [], [f"The artwork does not show the solder mask, so {_ADDED}, over all the copper."]
    partly = [f"Solder mask covers {share:.0%} of the patch's edge, and the model has it everywhere or nowhere."]
    doubts = partly * (0.1 < share < 0.9)
    if share > 0.5:
        return (USUAL_MASK,), [f"Solder mask covers the patch, so {_ADDED}. Put in your maker's figures."], doubts
    return (), [], [*doubts, "The solder mask is open over the patch, so none is added."]
