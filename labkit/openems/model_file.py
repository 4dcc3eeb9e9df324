"""A job as the XML file that openEMS runs and AppCSXCAD shows. Lengths in it are in millimetres."""

import math
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import shapely

from analysis.constants import FREE_SPACE_IMPEDANCE, HZ_PER_WAVENUMBER, REFERENCE_OHM
from analysis.fdtd.grid import ABSORBER_CELLS
from analysis.fdtd.job import Box, Job
from analysis.fdtd.scene import Sheet, Slab
from analysis.parts.polygons import Region, pieces_of

VOLTAGE, CURRENT, SPOT = "port_ut_1", "port_it_1", "spot_{}"
"""The files that openEMS writes."""

_BOUNDARIES = {"absorber": f"PML_{ABSORBER_CELLS}", "metal": "PEC", "mirror": "PMC"}
_END_ENERGY = 1e-6
_SHEETS, _PINS = 10, 1_000_000  # priorities


def model_text(job: Job) -> str:
    """It holds nothing that does not change the result, such as the antenna's name."""
    root, grid = Element("openEMS"), job.grid
    centre, reach = job.pulse_hz
    steps = math.ceil(job.longest_s / grid.time_step)
    run = _add(root, "FDTD", NumberOfTimesteps=steps, endCriteria=_END_ENERGY, f_max=centre + reach, OverSampling=2)
    _add(run, "Excitation", Type=0, f0=centre, fc=reach)
    sides = {
        axis + end: _BOUNDARIES[kind]
        for axis, kinds in zip("xyz", grid.boundaries, strict=True)
        for end, kind in zip(("min", "max"), kinds, strict=True)
    }
    _add(run, "BoundaryCond", **sides)
    structure = _add(root, "ContinuousStructure", CoordSystem=0)
    mesh = _add(structure, "RectilinearGrid", DeltaUnit=1e-3, CoordSystem=0)
    for axis, lines in zip("XYZ", grid.lines, strict=True):
        _add(mesh, f"{axis}Lines").text = ",".join(map(_mm, lines))
    parts = _add(structure, "Properties")
    for number, slab in enumerate(job.scene.slabs, 1):
        _slab(parts, f"layer_{number}", slab, job)
    for number, slab in enumerate(job.blends, 1):
        _slab(parts, f"blend_{number}", slab, job, priority=1)
    for number, sheet in enumerate(job.scene.sheets, 1):
        _sheet(parts, f"copper_{number}", sheet)
    if job.scene.ground is not None:
        _sheet(parts, "ground", Sheet(job.scene.ground, 0.0))
    vias = _part(parts, "Metal", "vias") if job.vias else parts
    for via in job.vias:
        _box(vias, via, 0, job.scene.height, _PINS)
    _port(parts, job)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _mm(length: float) -> str:
    return f"{round(float(length), 9) * 1e3:z.6f}".rstrip("0").rstrip(".")


def _add(parent: Element, tag: str, **values: str | float) -> Element:
    return SubElement(parent, tag, {key: f"{v:.9g}" if isinstance(v, float) else str(v) for key, v in values.items()})


def _part(parts: Element, kind: str, name: str, **values: str | float) -> Element:
    """Returns its list of shapes."""
    return _add(_add(parts, kind, Name=name, **values), "Primitives")


def _box(shapes: Element, box: Box, bottom: float, top: float, priority: int = 0) -> None:
    shape = _add(shapes, "Box", Priority=priority)
    _add(shape, "P1", X=_mm(box[0]), Y=_mm(box[1]), Z=_mm(bottom))
    _add(shape, "P2", X=_mm(box[2]), Y=_mm(box[3]), Z=_mm(top))


def _polygon(shapes: Element, kind: str, ring: Region, z: float, priority: int, **values: str) -> None:
    shape = _add(shapes, kind, Priority=priority, Elevation=_mm(z), NormDir=2, **values)
    for x, y in ring.coords[:-1]:
        _add(shape, "Vertex", X1=_mm(x), X2=_mm(y))


def _slab(parts: Element, name: str, slab: Slab, job: Job, priority: int = 0) -> None:
    material = slab.material
    permittivities = np.array([material.in_plane, material.in_plane, material.permittivity])
    conductivities = permittivities * material.loss_tangent * job.first_hz / HZ_PER_WAVENUMBER / FREE_SPACE_IMPEDANCE
    part = _add(parts, "Material", Name=name, Isotropy=0)
    _add(part, "Property", Epsilon=_listed(permittivities.tolist()), Kappa=_listed(conductivities.tolist()))
    shapes, (x, y, _) = _add(part, "Primitives"), job.grid.lines
    if slab.region is None:
        _box(
            shapes,
            (2 * x[0] - x[1], 2 * y[0] - y[1], 2 * x[-1] - x[-2], 2 * y[-1] - y[-2]),
            slab.bottom,
            slab.top,
            priority,
        )
    for piece in [] if slab.region is None else pieces_of(slab.region):
        _polygon(shapes, "LinPoly", piece.exterior, slab.bottom, priority, Length=_mm(material.thickness))


def _listed(values: Sequence[float]) -> str:
    return ",".join(f"{value:.9g}" for value in values)


def _sheet(parts: Element, name: str, sheet: Sheet) -> None:
    """A polygon has no holes, so each is a polygon of air that outranks the metal round it. An island outranks that."""
    pieces = sorted(pieces_of(sheet.region), key=lambda piece: -shapely.Polygon(piece.exterior).area)
    metal = _part(parts, "Metal", name)
    holes = _part(parts, "Material", f"{name}_holes") if any(piece.interiors for piece in pieces) else parts
    for rank, piece in enumerate(pieces):
        _polygon(metal, "Polygon", piece.exterior, sheet.z, _SHEETS + 2 * rank)
        for ring in piece.interiors:
            _polygon(holes, "Polygon", ring, sheet.z, _SHEETS + 2 * rank + 1)


def _port(parts: Element, job: Job) -> None:
    """Half of a mirrored antenna takes half of the current, through twice the resistance."""
    box, height, (x, y, z), halves = job.port, job.scene.height, job.grid.lines, 1 + job.scene.is_mirrored
    _box(
        _part(parts, "LumpedElement", "port_resist_1", Direction=2, Caps=1, R=REFERENCE_OHM * halves), box, 0, height, 5
    )
    _box(_part(parts, "Excitation", "port_excite_1", Type=0, Excite="0,0,-1"), box, 0, height, 5)
    middle = [
        float(lines[np.abs(lines - (box[axis] + box[axis + 2]) / 2).argmin()]) for axis, lines in enumerate((x, y))
    ]
    _box(_part(parts, "ProbeBox", VOLTAGE, Type=0, Weight=-1), (middle[0], middle[1], middle[0], middle[1]), 0, height)
    _box(_part(parts, "ProbeBox", CURRENT, Type=1, Weight=halves, NormDir=2), box, height / 2, height / 2)
    under = float(z[z < height - 1e-9][-2:].max() + height) / 2
    for number, (across, along) in enumerate(job.spots.tolist()):
        _box(_part(parts, "ProbeBox", SPOT.format(number), Type=3), (across, along, across, along), under, under)
