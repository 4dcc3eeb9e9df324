"""Gerber X2 layers, an Excellon drill file and a job file, in one zip.

A user's text is in the job file alone, which is JSON.
"""

import io
import zipfile
from collections.abc import Iterable

import shapely

from analysis.antenna import Antenna
from analysis.parts.polygons import Region
from labkit.board.house.layout import Drill, Layout, painted
from labkit.board.house.notes import COPPER_MM, FINISH, finished_mm, one_line
from labkit.board.house.order import SAME_AGAIN, Order
from labkit.files.output import json_text
from labkit.version import __version__

_DRILLS = "antenna-PTH.drl"
_PLATED = "Plated,1,2,PTH"


class _Layer:
    def __init__(self, function: str, polarity: str = "Positive") -> None:
        self.function, self.polarity = function, polarity
        self._apertures: dict[tuple[float, str], int] = {}
        self._body: list[str] = []
        self._dark = True

    def fill(self, region: Region, purpose: str = "") -> None:
        for rim, dark in painted(region):
            self._set_polarity(dark)
            contour = ["G36*", *_traced(rim), "G37*"]
            self._body += [f"%TA.AperFunction,{purpose}*%", *contour, "%TD*%"] if purpose and dark else contour

    def flash(self, at: Drill, diameter: float, purpose: str, dark: bool = True) -> None:
        self._set_polarity(dark)
        self._body += [self._select(diameter, purpose), f"{_place(at.x, at.y)}D03*"]

    def stroke(self, line: Region, width: float, purpose: str) -> None:
        self._body += [self._select(width, purpose), *_traced(line.coords)]

    def _select(self, diameter: float, purpose: str) -> str:
        return f"D{self._apertures.setdefault((round(diameter, 6), purpose), 10 + len(self._apertures))}*"

    def _set_polarity(self, dark: bool) -> None:
        self._body += ["%LPD*%" if dark else "%LPC*%"] * (dark != self._dark)
        self._dark = dark

    def text(self) -> str:
        lines = [
            f"%TF.GenerationSoftware,labkit,labkit,{__version__}*%",
            "%TF.SameCoordinates,Original*%",
            f"%TF.FileFunction,{self.function}*%",
            f"%TF.FilePolarity,{self.polarity}*%",
            "%FSLAX46Y46*%",
            "%MOMM*%",
            "%LPD*%",
            "G01*",
        ]
        for (diameter, purpose), code in self._apertures.items():
            lines += [f"%TA.AperFunction,{purpose}*%", f"%ADD{code}C,{diameter:.6f}*%", "%TD*%"]
        if not self._apertures:  # older readers take a file without one for the obsolete RS-274-D
            lines.append("%ADD10C,0.100000*%")
        return "\n".join([*map(_as_comment, [*lines, *self._body]), "M02*", ""])


def _as_comment(line: str) -> str:
    """Attributes go in the standard's comment form, since readers older than X2 report them as errors."""
    return f"G04 #@! {line[1:-1]}" if line.startswith("%T") else line


def _place(x: float, y: float) -> str:
    return f"X{round(x * 1e6)}Y{round(y * 1e6)}"


def _traced(points: Iterable[tuple[float, float]]) -> list[str]:
    places = [_place(x, y) for x, y in points]
    return [f"{place}D0{1 if at else 2}*" for at, place in enumerate(places) if not at or place != places[at - 1]]


def _layers(layout: Layout) -> dict[str, _Layer]:
    front, back = _Layer("Copper,L1,Top"), _Layer("Copper,L2,Bot")
    front.fill(layout.copper, "Conductor")
    back.fill(layout.ground, "Conductor")
    if layout.launch:
        front.fill(layout.launch, "ConnectorPad")
    if layout.probe and not layout.ground.is_empty:
        back.flash(layout.probe, layout.clearance, "AntiPad", dark=False)
    for drill in layout.drills:
        purpose = "ComponentPad" if drill is layout.probe else "ViaPad"
        back.flash(drill, drill.pad, purpose)
        # A pad must not change the antenna's outline.
        if layout.copper.contains(shapely.Point(drill.x, drill.y).buffer(drill.pad / 2)):
            front.flash(drill, drill.pad, purpose)
    front_mask, back_mask = _Layer("Soldermask,Top", "Negative"), _Layer("Soldermask,Bot", "Negative")
    front_mask.fill(layout.front_opening)
    back_mask.fill(layout.back_opening)
    profile = _Layer("Profile,NP")
    profile.stroke(layout.board.exterior, 0.05, "Profile")
    names = "F_Cu.gtl", "B_Cu.gbl", "F_Mask.gts", "B_Mask.gbs", "Edge_Cuts.gm1"
    layers = front, back, front_mask, back_mask, profile
    return {f"antenna-{name}": layer for name, layer in zip(names, layers, strict=True)}


def _drill_file(layout: Layout) -> str:
    """With decimal points, so that no reader has to guess the number format."""
    tools: dict[tuple[float, str], list[Drill]] = {}
    for drill in layout.drills:
        purpose = "ComponentDrill" if drill is layout.probe else "ViaDrill"
        tools.setdefault((round(drill.diameter, 3), purpose), []).append(drill)
    lines = ["M48", f"; #@! TF.FileFunction,{_PLATED}", "FMAT,2", "METRIC"]
    for number, (diameter, purpose) in enumerate(tools, 1):
        lines += [f"; #@! TA.AperFunction,Plated,PTH,{purpose}", f"T{number:02}C{diameter:.3f}"]
    lines += ["%", "G05"]
    for number, drills in enumerate(tools.values(), 1):
        lines += [f"T{number:02}", *(f"X{drill.x:z.4f}Y{drill.y:z.4f}" for drill in drills)]
    return "\n".join([*lines, "M30", ""])


def _job_file(antenna: Antenna, layout: Layout, layers: dict[str, _Layer], order: Order) -> str:
    left, bottom, right, top = layout.board.bounds
    board, copper = order.substrate, {"Type": "Copper", "Thickness": COPPER_MM, "Notes": f"Finish: {FINISH}"}
    core = {"Type": "Dielectric", "Thickness": round(1e3 * board.thickness, 4)}
    stated = {"Material": one_line(order.material or ""), "Notes": SAME_AGAIN * order.is_corrected}
    figures = {} if order.is_by_name else {"DielectricConstant": board.permittivity, "LossTangent": board.loss_tangent}
    core |= {key: value for key, value in (figures | stated).items() if value}
    files = [(name, layer.function, layer.polarity) for name, layer in layers.items()]
    return json_text(
        {
            "Header": {"GenerationSoftware": {"Vendor": "labkit", "Application": "labkit", "Version": __version__}},
            "GeneralSpecs": {
                "ProjectId": {"Name": one_line(antenna.name)}
                | ({"Revision": "corrected"} if order.is_corrected else {}),
                "Size": {"X": round(right - left, 4), "Y": round(top - bottom, 4)},
                "LayerNumber": 2,
                "BoardThickness": finished_mm(order),
            },
            "MaterialStackup": [copper, core, copper],
            "FilesAttributes": [
                {"Path": name, "FileFunction": function, "FilePolarity": polarity}
                for name, function, polarity in [*files, (_DRILLS, _PLATED, "Positive")]
            ],
        }
    )


def gerber_zip(antenna: Antenna, layout: Layout, order: Order) -> bytes:
    """The same antenna gives the same bytes."""
    layers = _layers(layout)
    files = {name: layer.text() for name, layer in layers.items()}
    files |= {_DRILLS: _drill_file(layout), "antenna-job.gbrjob": _job_file(antenna, layout, layers, order)}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
