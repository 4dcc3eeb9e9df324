"""A set of Gerber and drill files as one board: which file is which layer."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

import shapely

from analysis.parts.polygons import Region, pieces_of
from labkit.errors import InputError
from labkit.files.artwork.excellon import is_excellon, read_excellon
from labkit.files.artwork.gerber import Mark, Plot, plot_gerber
from labkit.files.artwork.gerber_boards import one_board
from labkit.files.artwork.gerber_names import aliases_of, mask_side, role_of
from labkit.files.artwork.gerber_syntax import file_function, is_gerber
from labkit.files.artwork.hints import Hints, mm_in
from labkit.files.artwork.layers import Artwork, Hole, HoleRole, Layer, Pad, PadRole, Side, reading
from labkit.files.artwork.limits import MOST_HOLES, Budget, past
from labkit.files.artwork.scale import drawing_unit
from labkit.files.artwork.shapes import Canvas, board_within, is_convex, is_round, merged, span, swollen

_SIDES: dict[str, Side] = {"top": "top", "unknown": "top", "inner": "inner", "bottom": "bottom"}
_PAD_ROLES: dict[str, PadRole] = {"connectorpad": "connector", "smdpad": "part", "componentpad": "part"}


class SolidCopperError(InputError):
    """The substrate was exported as copper."""


def read_gerbers(files: Mapping[str, str], hints: Hints) -> Artwork:
    """From each file's name and text."""
    files = one_board(files, hints.layer)
    roles, artwork = _roles(files, hints.layer), Artwork("Gerber", [])
    if unread := [
        name for name in files.keys() - roles if is_gerber(files[name]) and role_of(name, files[name]) == "unknown"
    ]:
        artwork.doubts.append(
            f"Nothing says which layer these are, so they are left out: {', '.join(sorted(unread)[:8])}. If one is "
            "copper or the board's edge, end its name with inner1 or outline."
        )
    coppers = sorted((name for name in roles if roles[name] in _SIDES), key=lambda one: _depth(one, roles, files))
    plots, budget = _plots(files, roles, None), Budget()
    if unit := _corrected_unit({name: plots[name] for name in coppers}, hints, artwork):
        plots = _plots(files, roles, unit)
    artwork.outline = _outline(plots, roles)
    for name in coppers:
        _check_not_solid(name, plots[name])
        negative = plots[name].negative or "FilePolarity,Negative" in files[name][:5000]
        with reading(name):
            layer = _layer(name, roles[name], plots[name], negative, artwork.outline, budget)
        # A set may have been plotted twice, with other suffixes.
        if not any(one.side == layer.side != "inner" and one.copper == layer.copper for one in artwork.layers):
            mask = next((one for one in files if one not in roles and mask_side(one, files[one]) == layer.side), None)
            artwork.layers.append(
                replace(layer, openings=partial(_openings, mask, files[mask], unit) if mask else None)
            )
    for name in (name for name in plots if roles[name] == "drill"):
        artwork.holes += _holes(name, plots[name], file_function(files[name]))
    _add_drill_files(artwork, {name: text for name, text in files.items() if not is_gerber(text) and is_excellon(text)})
    return artwork


def _roles(files: Mapping[str, str], layer: str | None) -> dict[str, str]:
    """Of the files that matter. One that `layer` names is copper, whatever it seems to be."""
    roles = {name: role_of(name, text) for name, text in files.items() if is_gerber(text)}
    named = [name for name in roles if layer in (name, *aliases_of(name))]
    roles |= {name: "unknown" for name in named if roles[name] not in _SIDES and layer != PurePosixPath(name).stem}
    if not _SIDES.keys() & roles.values():
        raise InputError(
            f"No Gerber file looks like a copper layer. If one is, give --layer with its name: {', '.join(roles)}."
        )
    unwanted = ("other", "unknown") if {"top", "bottom"} <= set(roles.values()) else ("other",)
    return {name: role for name, role in roles.items() if role not in unwanted or (name in named and role != "other")}


def _plots(files: Mapping[str, str], roles: Mapping[str, str], unit: float | None) -> dict[str, Plot]:
    budget, plots = Budget(), {}
    for name in roles:
        with reading(name):
            plots[name] = plot_gerber(files[name], budget, unit)
    return plots


def _corrected_unit(coppers: Mapping[str, Plot], hints: Hints, artwork: Artwork) -> float | None:
    """None if the files' own unit will do."""
    name, plot = max(coppers.items(), key=lambda one: span(_everything(one[1])))
    if not (pieces := pieces_of(_everything(plot))):
        return None
    own = mm_in(plot.stated_unit or "mm")
    with reading(name):
        lines = [shapely.get_coordinates(piece.exterior) / own for piece in pieces]
        unit = drawing_unit(lines, plot.stated_unit, hints, artwork)
    return None if unit == own else unit


def _everything(plot: Plot) -> Region:
    return shapely.GeometryCollection([mark.shape for mark in plot.marks])


def _depth(name: str, roles: Mapping[str, str], files: Mapping[str, str]) -> tuple[int, list[int]]:
    numbers = re.findall(r"\d{1,6}", " ".join(file_function(files[name])) or name)
    return list(_SIDES).index(roles[name]), [int(number) for number in numbers]


def _outline(plots: Mapping[str, Plot], roles: Mapping[str, str]) -> Region | None:
    boards = []
    for name, plot in plots.items():
        with reading(name):
            paths = [mark.path for mark in plot.marks if roles[name] == "outline" or mark.function == "profile"]
            boards.append(board_within(paths))
    # A mechanical layer may also hold a drawing's frame, so the closest fit is taken.
    copper = shapely.GeometryCollection([_everything(plots[name]) for name in plots if roles[name] in _SIDES]).envelope
    fitting = [board for board in boards if board and board.envelope.intersection(copper).area > 0.8 * copper.area]
    largest = max(filter(None, boards), key=lambda board: board.area, default=None)
    return min(fitting, key=lambda board: board.area, default=largest)


def _layer(name: str, role: str, plot: Plot, negative: bool, outline: Region | None, budget: Budget) -> Layer:
    canvas = Canvas(budget)
    marks = [mark for mark in plot.marks if mark.function != "profile" and not mark.shape.is_empty]
    canvas.shapes = [(mark.shape, mark.dark) for mark in marks]
    copper = canvas.image()
    if negative:
        copper = (outline or copper.envelope).difference(copper)
    pads = [
        Pad(mark.shape, _PAD_ROLES.get(mark.function, "plain"))
        for mark in marks
        if mark.dark != negative and (mark.kind == "flash" or mark.function in _PAD_ROLES)
    ]
    return Layer(name, _SIDES[role], copper, tuple(pads), tuple(plot.crossings), aliases=aliases_of(name))


def _openings(name: str, text: str, unit: float | None) -> Region:
    with reading(name):
        canvas = Canvas(budget := Budget())
        canvas.shapes = [(mark.shape, mark.dark) for mark in plot_gerber(text, budget, unit).marks if mark.shape.area]
        return canvas.image()


def _check_not_solid(name: str, plot: Plot) -> None:
    """Field solvers export every solid, and the substrate then hides the antenna."""
    regions = sorted((mark for mark in plot.marks if mark.kind == "region"), key=lambda mark: -mark.shape.area)
    if len(regions) < 2 or len(regions) < len(plot.marks) or not all(one.dark and not one.function for one in regions):
        return
    cover = regions[0].shape
    hidden = [mark.shape for mark in regions[1:] if swollen(cover, 0.01).covers(mark.shape)]
    if is_convex(cover) and len(hidden) == len(regions) - 1 and 0.05 < hidden[0].area / cover.area < 0.8:
        raise SolidCopperError(
            f"{name} is solid copper: one shape, {span(cover):.4g} mm long, covers all the others. That is probably "
            "the substrate. Export the metal alone, or import a DXF of the design."
        )


def _holes(name: str, plot: Plot, function: list[str]) -> list[Hole]:
    def role(mark: Mark) -> HoleRole:
        if "nonplated" in function or "npth" in name.lower():
            return "bare"
        return "via" if mark.function == "viadrill" else "pin"

    discs = [mark for mark in plot.marks if mark.kind != "stroke" and mark.shape.area and is_round(mark.shape)]
    return [Hole(mark.shape.centroid.x, mark.shape.centroid.y, span(mark.shape), role(mark)) for mark in discs]


def _add_drill_files(artwork: Artwork, files: Mapping[str, str]) -> None:
    boxes = [layer.copper.envelope for layer in artwork.layers]
    board = artwork.outline or merged(boxes).envelope
    shapely.prepare(board)
    pads = [pad.shape for layer in artwork.layers for pad in layer.pads]
    for name, text in files.items():
        with reading(name):
            holes, doubts = read_excellon(text, name, board, pads)
            artwork.holes += holes
            artwork.doubts += doubts
            if len(artwork.holes) > MOST_HOLES:
                raise past("holes", MOST_HOLES)
