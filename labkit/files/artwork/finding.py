"""Which layer and which copper are the antenna, and where it is fed."""

from dataclasses import dataclass, field

import shapely

from analysis.parts.polygons import Region
from labkit.errors import InputError
from labkit.files.artwork.feeds import Candidate, Evidence, candidates_on, given_feed
from labkit.files.artwork.hints import Hints
from labkit.files.artwork.layers import Artwork, Layer, place
from labkit.files.artwork.pieces import Face, Piece
from labkit.files.artwork.shapes import span
from labkit.files.text import excerpt

_MOST_LISTED = 12
_FEED_REACH = 3.0  # how far off the copper a feed may be given
_PLANE = 0.7  # a piece that covers this share of the board is like a ground plane


@dataclass
class Survey:
    """One face, with every place where an antenna on it may be fed."""

    face: Face
    candidates: dict[Piece, list[Candidate]] = field(default_factory=dict)

    @property
    def best(self) -> list[Candidate]:
        """On each piece, those with the best evidence. Hints count only where there is nothing better at all."""
        found = [one for own in self.candidates.values() for one in own if one.evidence == own[0].evidence]
        found = [one for one in found if one.evidence > Evidence.HINT] or found
        return sorted(found, key=lambda one: (-one.evidence, round(one.x), round(one.y)))


class UnclearError(InputError):
    """The artwork needs an option. It has the surveys and the numbered candidates, for a drawing."""

    def __init__(self, message: str, surveys: list[Survey], candidates: list[Candidate]) -> None:
        super().__init__(message)
        self.surveys, self.candidates = surveys, candidates


def find_feed(artwork: Artwork, hints: Hints) -> tuple[Survey, Candidate]:
    survey = _chosen_face(artwork, hints)
    if hints.feed is not None:
        return survey, _as_given(survey, hints)
    best = survey.best
    if len(best) == 1 and best[0].evidence > Evidence.HINT:
        return survey, best[0]
    antennas = len({one.piece for one in best})
    if antennas > 1:
        fact = f"there are {antennas} antennas, or pieces of copper that could be fed"
    elif best and best[0].evidence > Evidence.HINT:
        fact = f"{len(best)} places could be the feed"
    else:
        fact = "nothing in the artwork marks the feed"
    raise _ask_for_feed(f"{fact}.", survey)


def _survey(artwork: Artwork, layer: Layer, hints: Hints) -> Survey:
    face = Face(artwork, layer)
    survey = Survey(face, {piece: candidates_on(piece, face, piece.width) for piece in face.patches})
    # A patch without a feed of its own may be fed across a gap.
    unfed = [piece for piece, own in survey.candidates.items() if not own or own[0].evidence == Evidence.HINT]
    for piece in face.weighed if unfed else []:
        if not piece.is_pour and piece not in survey.candidates:
            patch = next((one for one in unfed if one.shape.dwithin(piece.shape, 1.5 * hints.thickness)), None)
            if patch and not any(face.is_grounded(hole, piece) for hole in piece.holes):
                own = [one for one in candidates_on(piece, face, patch.width) if one.evidence > Evidence.HINT]
                survey.candidates |= {piece: own} if own else {}
    return survey


def _chosen_face(artwork: Artwork, hints: Hints) -> Survey:
    layers = [layer for layer in artwork.layers if not layer.copper.is_empty]
    if not layers:
        raise InputError("it has no copper. Draw the antenna on a copper layer, and export that.")
    if hints.layer is not None:
        return _survey(artwork, _named(layers, hints.layer), hints)
    outer = [layer for layer in layers if layer.side != "inner"] or layers
    surveys = [_survey(artwork, layer, hints) for layer in outer[:_MOST_LISTED]]
    likely = [one for one in surveys if not all(map(_is_pad, one.face.patches))] or surveys
    faces = [one.face for one in likely if one.face.patches]
    grounds = [one for one in faces for two in faces if one.layer.side != two.layer.side and _is_ground(one, two)]
    likely = [one for one in likely if one.face not in grounds] or likely
    if len(likely) > 1 and hints.feed is not None:
        point = shapely.Point(hints.feed)
        likely = [one for one in likely if any(piece.shape.dwithin(point, 1) for piece in one.candidates)] or likely
    if len(likely) > 1:
        likely = [one for one in likely if any(at.evidence > Evidence.HINT for at in one.best)] or likely
    if len(likely) == 1:
        return likely[0]
    choices = "".join(
        f"\n  --layer {_quoted(one.face.layer.name)}  has {one.face.layer.copper.area:.5g} mm² of copper"
        for one in likely
    )
    joining = "\nTo take several as one, join their names with +." * (artwork.form == "DXF")
    raise UnclearError(f"the antenna could be on {len(likely)} layers. Give one:{choices}{joining}", likely, [])


def _is_pad(piece: Piece) -> bool:
    return any(span(piece.shape) < 2 * hole.diameter + 1 for hole in piece.holes)


def _is_ground(face: Face, other: Face) -> bool:
    """Whether it is the ground of a patch on the other side, with at most pads and tracks of its own."""
    own, patch = face.patches[0], other.patches[0]
    fills, other_fills = (one.shape.convex_hull.area > _PLANE * face.board.area for one in (own, patch))
    larger = own.shape.convex_hull.area / patch.shape.convex_hull.area
    if fills and other_fills:
        return bool(larger > (0.9 if face.layer.side == "bottom" else 1 / 0.9))
    if fills:
        is_track = other.pieces[0].is_pour and other.layer.side == "bottom" and patch.width < 0.25 * span(patch.shape)
        return not is_track and own.shape.convex_hull.area > 0.9 * other.pieces[0].shape.convex_hull.area
    if other_fills:
        return not _is_ground(other, face)
    if own.shape.area < 0.1 * patch.shape.area or (face.pieces[0].is_pour and 2 * own.width < patch.width):
        return True
    behind = own.shape.intersection(patch.shape).area > 0.9 * patch.shape.area
    return bool(behind and 1.1 < larger < 10 and not other.pieces[0].is_pour)


def _named(layers: list[Layer], name: str) -> Layer:
    sides = {"f.cu": "top", "front": "top", "b.cu": "bottom", "back": "bottom"}
    wanted = name.strip().casefold()
    for found in (
        [layer for layer in layers if layer.name == name],
        [layer for layer in layers if wanted in map(str.casefold, (layer.name, *filter(None, layer.aliases)))],
        [layer for layer in layers if layer.side == sides.get(wanted, wanted)],
    ):
        if len(found) == 1:
            return found[0]
    names = ", ".join(_quoted(layer.name) for layer in layers[:40])
    raise InputError(f"{excerpt(name)} is no layer with copper. Give --layer one of: {names}.")


def _quoted(name: str) -> str:
    return name if all(letter.isalnum() or letter in "._-+/" for letter in name) else f'"{name}"'


def _as_given(survey: Survey, hints: Hints) -> Candidate:
    assert hints.feed is not None
    point, face = shapely.Point(hints.feed), survey.face
    near = [piece for piece in face.pieces if piece.shape.dwithin(point, _FEED_REACH)]
    if not near:
        gap = face.layer.copper.distance(point)
        raise _ask_for_feed(
            f"--feed {place(*hints.feed)} is off the copper of {face.layer.name}, by {gap:.3g} mm.", survey
        )

    # Beside a line's end lie ground pads and frames, and a place near both means the line.
    def remoteness(piece: Piece) -> tuple[bool, float]:
        distance = piece.shape.distance(point)
        fed = piece in survey.candidates or (distance == 0 and _may_feed(piece, face, hints))
        return not fed, distance

    piece = min(near, key=remoteness)
    if piece.is_pour and face.patches:
        raise _ask_for_feed(
            f"--feed {place(*hints.feed)} is on a ground pour or a frame, and not on an antenna.", survey
        )
    widest = max(one.width for one in (piece, *face.patches))
    own = survey.candidates.get(piece) or candidates_on(piece, face, widest)
    return given_feed(hints.feed, piece, own, hints.thickness)


def _may_feed(piece: Piece, face: Face, hints: Hints) -> bool:
    """Whether a narrow piece is long, or lies against a patch, unlike a connector's ground pad."""
    beside = any(one.shape.dwithin(piece.shape, hints.thickness) and not _by_line(one, piece) for one in face.patches)
    return not piece.is_pour and (span(piece.shape) > 8 or beside)


def _by_line(patch: Piece, piece: Piece) -> bool:
    around = patch.shape.intersection(piece.shape.centroid.buffer(patch.width / 2))
    return bool(around.buffer(-patch.width / 8).is_empty)


def _ask_for_feed(fact: str, survey: Survey) -> UnclearError:
    listed = survey.best[:_MOST_LISTED]
    lines = [f"{fact} Give --feed with its place, in the artwork's coordinates with y upwards."]
    for number, one in enumerate(listed, 1):
        lines.append(
            f"  {number}: --feed {place(one.x, one.y)}  {one.reason}, on {one.piece.shape.area:.5g} mm² of copper"
        )
    if len(survey.best) > len(listed):
        lines.append(f"  and {len(survey.best) - len(listed)} more")
    if not listed or listed[0].evidence == Evidence.HINT:
        for piece in (survey.face.patches or survey.face.pieces)[:3]:
            lines.append(f"{_extent(piece.shape)} A place inside it is a probe, and one on its edge a connector.")
    return UnclearError("\n".join(lines), [survey], listed)


def _extent(shape: Region) -> str:
    left, bottom, right, top = shape.bounds
    return f"There is {shape.area:.5g} mm² of copper from {place(left, bottom)} to {place(right, top)}."
