"""Scripts write the entities of DXF 2000 without its header and markers, which ezdxf insists on."""

import re
from itertools import pairwise

_MARKERS = {"LWPOLYLINE": "AcDbPolyline", "ELLIPSE": "AcDbEllipse", "SPLINE": "AcDbSpline", "HATCH": "AcDbHatch"}
_COMMON = {"5", "6", "8", "48", "60", "62", "67", "370", "420"}  # handle, layer, colour and the like
_OLD_VERSION = re.compile(r"(\$ACADVER\n *1\n *)AC100\d")
_HEADER = re.compile(r"SECTION\n *2\nHEADER\n")
_VERSION = "9\n$ACADVER\n1\nAC1015\n"


def repaired(text: str) -> str:
    lines = [line.rstrip() for line in text.split("\n")]
    starts = [at for at in range(0, len(lines) - 1, 2) if lines[at].lstrip() == "0"]
    newer = [(first, last) for first, last in pairwise(starts) if lines[first + 1] in _MARKERS]
    parts, done = [], 0
    for first, last in newer:
        parts += lines[done:first] + _marked(lines[first:last])
        done = last
    text = "\n".join(parts + lines[done:])
    if not newer:
        return text
    if "$ACADVER" in text:
        return _OLD_VERSION.sub(r"\g<1>AC1015", text)
    if found := _HEADER.search(text):
        return text[: found.end()] + _VERSION + text[found.end() :]
    return f"0\nSECTION\n2\nHEADER\n{_VERSION}0\nENDSEC\n{text}"


def _marked(entity: list[str]) -> list[str]:
    marker = _MARKERS[entity[1]]
    if "AcDbEntity" in entity and marker in entity:
        return entity
    tags = [(code.strip(), value) for code, value in zip(entity[2::2], entity[3::2], strict=True)]
    common = [line for tag in tags if tag[0] in _COMMON for line in tag]
    own = [line for tag in tags if tag[0] not in _COMMON and tag[0] != "100" for line in tag]
    return [*entity[:2], "100", "AcDbEntity", *common, "100", marker, *own]
