"""An antenna from its artwork."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from analysis import units
from analysis.antenna import Antenna, Conductor, Disc, EdgeFeed, Ground, Outline, ProbeFeed, Substrate, Via
from analysis.ground import ground_warnings
from analysis.parts.laminates import Laminate, laminate
from analysis.parts.polygons import Polygon, Region, polygons_of
from analysis.recognise import as_rectangle
from labkit.display.result import Display, Result, Row, counted
from labkit.errors import InputError, warn
from labkit.files.artwork.assembly import Found, assemble
from labkit.files.artwork.doubts import doubts_about
from labkit.files.artwork.finding import find_feed
from labkit.files.artwork.hints import FeedPlace, checked_hints
from labkit.files.artwork.layers import place, reading
from labkit.files.artwork.mask import mask_of
from labkit.files.artwork.sources import load_artwork
from labkit.files.text import PathLike
from labkit.files.units import LENGTH, to_si

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SMA_PIN = 1.27
_NO_LOSS = "Without --loss-tangent the board has no loss, and the dips' depths will be wrong. FR4 has about 0.02."


@dataclass(frozen=True, repr=False)
class ImportedArtwork(Result):
    """`area_m2` and `bounds_m` are those of the fed piece of copper."""

    antenna: Antenna
    form: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _found: Found

    columns = ("piece", "area_m2", "left_m", "bottom_m", "right_m", "top_m")

    @property
    def area_m2(self) -> float:
        return self._found.fed.area / 1e6

    @property
    def bounds_m(self) -> tuple[float, ...]:
        return tuple(map(_metres, self._found.fed.bounds))

    def rows(self) -> list[Row]:
        pieces = [("fed", self._found.fed), *(("parasitic", shape) for shape in self._found.parasites)]
        return [
            dict(zip(self.columns, (role, shape.area / 1e6, *map(_metres, shape.bounds)), strict=True))
            for role, shape in pieces
        ]

    def to_dict(self) -> dict[str, Any]:
        found, feed = self._found, self.antenna.feed
        assert isinstance(feed, EdgeFeed | ProbeFeed)
        diameter = feed.diameter if isinstance(feed, ProbeFeed) else None
        return {
            "name": self.antenna.name,
            "format": self.form,
            "layer": found.face.layer.name,
            "area_m2": self.area_m2,
            "bounds_m": list(self.bounds_m),
            "feed": {"kind": found.feed.kind, "x_m": feed.x, "y_m": feed.y, "diameter_m": diameter},
            "pieces": self.rows(),
            "vias": [{"x_m": via.x, "y_m": via.y, "diameter_m": via.diameter} for via in self.antenna.vias],
            "board_bounds_m": list(map(_metres, found.board.bounds)) if found.board else None,
            "ground_layer": found.ground_layer,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def display(self) -> Display:
        found, feed = self._found, self.antenna.feed
        kind = f"a {feed.diameter * 1e3:.3g} mm probe" if isinstance(feed, ProbeFeed) else "an edge connector"
        rows = [
            ("Fed copper", f"{found.fed.area:.5g} mm², {_size(found.fed)}"),
            ("Feed", f"{kind} at {place(found.x, found.y)} ({found.feed.reason})"),
            ("Parasitic", counted(len(found.parasites), "piece") if found.parasites else "none"),
            ("Vias", str(len(found.vias) or "none")),
            ("Board", _size(found.board) if found.board else "no outline, so taken as endless"),
            ("Ground", found.ground_layer or "not in the artwork"),
            ("Left out", f"{counted(len(found.left_out), 'piece')} of copper" if found.left_out else "nothing"),
        ]
        title = f"{self.antenna.name}: from {self.form}, layer {found.face.layer.name}"
        return Display(title, ("Part", "Found"), rows, notes=self.notes)

    def plot(self) -> "Figure":
        from labkit.board.artwork_figure import found_figure

        return found_figure(self._found, self.antenna.name)


def import_artwork(
    source: PathLike,
    *,
    thickness: float | str,
    board: str | None = None,
    permittivity: float | None = None,
    loss_tangent: float | None = None,
    feed: FeedPlace | None = None,
    unit: str | None = None,
    layer: str | None = None,
    name: str | None = None,
    mask: bool = False,
) -> ImportedArtwork:
    """From a KiCad board or footprint, Gerber (a file, a folder or a zip) or DXF.

    `board` is a laminate's name, which gives the permittivity and the loss tangent where those are left out.
    `feed` is a place such as "0mm,15mm", or x and y in metres. `mask` adds the solder mask, if it covers the patch.
    Raises InputError, with the choices, where the artwork leaves the feed, the unit or the layer unclear.
    """
    path, named = Path(source), None if board is None else laminate(board)
    substrate = _substrate(named, permittivity, to_si(thickness, LENGTH), loss_tangent)
    hints = checked_hints(substrate.thickness, feed, unit, layer)
    artwork = load_artwork(path, hints)
    with reading(str(path)):
        survey, chosen = find_feed(artwork, hints)
        found = assemble(survey, chosen, hints.thickness)
        over, mask_notes, mask_doubts = mask_of(found, mask)
        antenna = replace(_antenna(found, substrate, name or path.resolve().stem or "patch"), over=over)
        if named:
            antenna = replace(antenna, laminate=named.name, tolerance=named.tolerance(substrate.thickness))
        doubts = [
            *[_NO_LOSS] * (named is None and loss_tangent is None),
            *doubts_about(found, survey, artwork, hints),
            *mask_doubts,
            *map(_with_cure, ground_warnings(antenna, even_if_wide=True)),
        ]
    warn(doubts)
    notes = [*artwork.notes, *["A line of copper round the board is taken as its edge."] * found.face.had_frame]
    notes += mask_notes
    if plain := as_rectangle(antenna):
        shape = "disc" if isinstance(plain.patch, Disc) else "rectangle"
        notes.append(f"The copper is a plain {shape}, so the faster solvers take it too.")
    return ImportedArtwork(antenna, artwork.form, tuple(notes), tuple(doubts), found)


def _substrate(named: Laminate | None, permittivity: float | None, thickness: float, loss: float | None) -> Substrate:
    if named:
        permittivity = named.permittivity if permittivity is None else permittivity
        loss = named.loss_tangent if loss is None else loss
    if permittivity is None:
        raise InputError(
            "Give the board that was made: --permittivity and --loss-tangent, or a name such as --board FR4. "
            "The artwork's own stack-up is usually its program's default, so it is not read."
        )
    return Substrate(permittivity, thickness, loss_tangent=loss or 0.0)


def _with_cure(warning: str) -> str:
    return warning if "--solver openems" in warning else f"{warning} `--solver openems` solves the board as it is."


def _antenna(found: Found, substrate: Substrate, name: str) -> Antenna:
    x, y, hole = _metres(found.x), _metres(found.y), found.feed.hole
    diameter = hole.diameter if hole else min(_SMA_PIN, found.feed.piece.width / 4)
    feed = EdgeFeed(x, y) if found.feed.kind == "edge" else ProbeFeed(x, y, _metres(diameter))
    vias = tuple(Via(_metres(via.x), _metres(via.y), _metres(via.diameter)) for via in found.vias)
    ground = None
    if found.board is not None:
        ground = Ground(_polygons(found.board)[0][0], tuple(_polygons(gap)[0][0] for gap in found.gaps))
    patch = Outline(*_polygons(found.copper))
    return Antenna(
        substrate, patch, feed, name, conductor=Conductor(units.parse_conductivity("copper")), vias=vias, ground=ground
    )


def _metres(millimetres: float) -> float:
    return round(float(millimetres) / 1e3, 7) + 0.0


def _polygons(shape: Region) -> tuple[tuple[Polygon, ...], tuple[Polygon, ...]]:
    return polygons_of(shapely.transform(shape, lambda points: (points / 1e3).round(7) + 0.0))


def _size(shape: Region) -> str:
    left, bottom, right, top = shape.bounds
    return f"{right - left:.2f} × {top - bottom:.2f} mm, from {place(left, bottom)} to {place(right, top)}"
