"""A DXF file's lines and fills, by layer and in its own numbers."""

import io
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from labkit.errors import InputError
from labkit.files.artwork.dxf_repair import repaired
from labkit.files.artwork.limits import MOST_LAYERS, MOST_NESTING, MOST_VERTICES, Budget, past
from labkit.files.text import decode

_BINARY = b"AutoCAD Binary DXF"
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 9: "mil", 13: "um"}
_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_UNREAD = ("REGION", "3DSOLID", "BODY", "MESH", "SURFACE", "ACAD_PROXY_ENTITY")
_MOST_LINES = 3 * MOST_VERTICES
_MOST_ENTITIES = MOST_VERTICES // 8
_CURVE_ERROR = 1e-4  # of a curve's own size, since the unit is not known yet


@dataclass
class Sketch:
    """One layer. Points have x, y and z. A fill is a list of rings, and a band is a path with a width."""

    paths: list[np.ndarray] = field(default_factory=list)
    fills: list[list[np.ndarray]] = field(default_factory=list)
    bands: list[tuple[np.ndarray, float]] = field(default_factory=list)

    @property
    def lines(self) -> list[np.ndarray]:
        return [*self.paths, *(ring for fill in self.fills for ring in fill), *(path for path, _ in self.bands)]


@dataclass(frozen=True)
class Drawing:
    layers: dict[str, Sketch]
    unit: str | None
    unread: list[str]


def is_dxf(data: bytes) -> bool:
    head = data[:20_000].replace(b"\0", b"")
    return data.startswith(_BINARY) or re.search(rb"0[ \t]{0,9}[\r\n]{1,3}SECTION[ \t]{0,9}[\r\n]", head) is not None


def read_dxf(data: bytes, budget: Budget) -> Drawing:
    log = logging.getLogger("ezdxf")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it would print each repair
    try:
        return _read(data, budget)
    except InputError:
        raise
    except Exception as error:  # ezdxf raises many kinds for a damaged file
        raise InputError("it is damaged, and cannot be read as a DXF. Export it again.") from error
    finally:
        log.setLevel(level)


def _read(data: bytes, budget: Budget) -> Drawing:
    document = _document(data)
    layers: dict[str, Sketch] = defaultdict(Sketch)
    unread = set()
    if _count(document.modelspace(), {}, 0) > _MOST_ENTITIES:
        raise past("entities", _MOST_ENTITIES)
    for entity, layer in _expanded(document.modelspace(), "0"):
        kind = entity.dxftype()
        if kind in _UNREAD or (kind == "POLYLINE" and entity.is_polygon_mesh):
            unread.add(kind)
        elif not entity.dxf.get("invisible", 0):
            sketch = _sketch(entity, budget)
            if sketch.lines:
                layers[layer].paths += sketch.paths
                layers[layer].fills += sketch.fills
                layers[layer].bands += sketch.bands
        if len(layers) > MOST_LAYERS:
            raise past("layers", MOST_LAYERS)
    # ezdxf gives a file without a header one of its own, which says metres.
    stated = b"$INSUNITS" in data.replace(b"\0", b"")
    return Drawing(dict(layers), _UNITS.get(document.header.get("$INSUNITS", 0)) if stated else None, sorted(unread))


def _document(data: bytes) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing as Document
    from ezdxf.lldxf.tagger import binary_tags_loader

    if data.startswith(_BINARY):
        if sum(1 for _ in binary_tags_loader(data)) > _MOST_LINES // 2:
            raise past("values", _MOST_LINES // 2)
        return Document.load(binary_tags_loader(data))
    text = decode(data, "it").strip()
    if text.count("\n") > _MOST_LINES:
        raise past("lines", _MOST_LINES)
    if len(re.findall(r"\n *0[ \t]*\n[A-Z](?!ERTEX)", text)) > 2 * _MOST_ENTITIES:
        raise past("entities", _MOST_ENTITIES)
    if not re.search(r"\n *(EOF|ENDSEC)\b", text[-200:]):
        raise InputError("it has no end mark (EOF), so it was cut off. Export or copy it again.")
    # Numbers are left strict: the lenient reader would take 1,5 for 1.
    if found := re.search(r"\n *[1-4]\d *\n *-?\d+,\d+ *\n *\d{1,3} *\n", text):
        line = text.count("\n", 0, found.start()) + 3
        raise InputError(f"line {line}: a number has a decimal comma. Export the file again, with decimal points.")
    return recover.read(io.BytesIO(repaired(text).encode() + b"\n"))[0]


def _count(entities: Iterable[Any], blocks: dict[str, int], depth: int) -> int:
    """How many entities there would be with every block expanded, without expanding any."""
    if depth > MOST_NESTING:
        raise past("levels of nesting", MOST_NESTING)
    total = 0
    for entity in entities:
        if entity.dxftype() == "INSERT":
            if entity.dxf.name not in blocks:
                blocks[entity.dxf.name] = _count(entity.block() or (), blocks, depth + 1)
            total += (1 + blocks[entity.dxf.name]) * max(1, entity.dxf.row_count) * max(1, entity.dxf.column_count)
        else:
            total += 1
    return total


def _expanded(entities: Iterable[Any], inherited: str) -> Iterator[tuple[Any, str]]:
    """With each one's layer. In a block, layer 0 stands for the layer that the block is put on."""
    for entity in entities:
        own = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer = inherited if own == "0" else own
        if entity.dxftype() != "INSERT":
            yield entity, layer
        elif entity.block() is not None:
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _expanded(copy.virtual_entities(), layer)


def _sketch(entity: Any, budget: Budget) -> Sketch:
    from ezdxf import path

    def flat(curve: Any) -> np.ndarray:
        size = float(np.ptp(np.array(curve.control_vertices()), axis=0).max())
        if not 0 < size < 1e12:
            return np.empty((0, 3))
        points = []
        for point in curve.flattening(_CURVE_ERROR * size, segments=2):
            budget.spend(1)
            points.append(point.xyz)
        return np.array(points)

    def rings(curves: Iterable[Any]) -> list[np.ndarray]:
        return [points for curve in curves for part in curve.sub_paths() if len(points := flat(part)) > 1]

    kind = entity.dxftype()
    if kind in ("HATCH", "MPOLYGON"):
        return Sketch(fills=[found] if (found := rings(path.from_hatch(entity))) else [])
    if kind in ("SOLID", "TRACE", "3DFACE"):
        return Sketch(fills=[[ring] for ring in rings([path.make_path(entity)])])
    if kind == "POLYLINE" and entity.is_poly_face_mesh:
        facets = (face for face in entity.virtual_entities() if face.dxftype() == "3DFACE")
        return Sketch(fills=[[ring] for ring in rings(map(path.make_path, facets))])
    if kind not in _CURVES:
        return Sketch()
    if kind == "SPLINE" and (entity.dxf.degree > 11 or len(entity.fit_points) > 2000):
        raise InputError("a spline is past the limit of degree 11 and 2,000 points. Export it as a polyline.")
    found, width = rings([path.make_path(entity)]), _width(entity)
    return Sketch(bands=[(points, width) for points in found]) if width else Sketch(paths=found)


def _width(entity: Any) -> float:
    if entity.dxftype() == "LWPOLYLINE":
        widths = [entity.dxf.const_width, *(width for pair in entity.get_points("se") for width in pair)]
    elif entity.dxftype() == "POLYLINE":
        widths = [entity.dxf.default_start_width, *(vertex.dxf.start_width for vertex in entity.vertices)]
    else:
        return 0.0
    drawn = [width for width in widths if width > 0]
    if drawn and max(drawn) > 1.01 * min(drawn):
        raise InputError("a polyline changes its width along the way. Export its outline instead.")
    return float(max(drawn, default=0))
