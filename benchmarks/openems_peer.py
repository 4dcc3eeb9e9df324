"""One patch in openEMS, on one thread, using its mirror symmetry. Needs Debian's openems and python3-openems.

    /usr/bin/python3 benchmarks/openems_peer.py CASE.json OUT.s1p

The case is in millimetres. It is a program of its own, since openEMS belongs to the system's Python.
"""

import json
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

np.__dict__.update(float=float, int=int, complex=complex)  # the bindings predate numpy 1.24

_AIR_MM = 14.0
_EPSILON_0 = 8.8541878e-12


def simulate(case: dict[str, Any], out: Path) -> None:
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS

    hz = np.linspace(case["start_hz"], case["stop_hz"], case["points"])
    width, length, h, eps, fine = (case[key] for key in ("width", "length", "thickness", "permittivity", "edge_cell"))
    solver, structure = openEMS(EndCriteria=case.get("end", 1e-4), NrTS=400_000), ContinuousStructure()
    solver.SetGaussExcite((hz[0] + hz[-1]) / 2, (hz[-1] - hz[0]) / 2)
    solver.SetBoundaryCond(["PMC", "PML_8", "PML_8", "PML_8", "PEC", "PML_8"])
    solver.SetCSX(structure)

    # Each box is (right, bottom, top, left), in the half x > 0.
    line, inset, gap = case.get("line_width", 0) / 2, case.get("inset", 0), case.get("inset_gap", 0)
    end, tip = -length / 2 - case.get("line_length", 0), inset - length / 2
    boxes = [(width / 2, tip, length / 2, -1.0), (width / 2, -length / 2, tip, line + gap), (line, end, tip, -1.0)]
    x_edges, y_edges = [(width / 2, 1)], [(-length / 2, -1), (length / 2, 1)]
    x_edges += [(line, 1)] * bool(line) + [(line + gap, -1)] * bool(inset)
    y_edges += [(tip, -1)] * bool(inset)
    port_y, port_right = (end, line) if line else (case["probe_y"], case["probe_side"] / 2)
    port_depth = 0 if line else port_right
    coarse = 3e11 / hz[-1] / math.sqrt(max(eps, case.get("in_plane", eps))) / case.get("cells_per_wavelength", 16)

    def thirds(edges: list[tuple[float, int]]) -> list[float]:
        return [at + side * step * fine / 3 for at, side in edges for step in (-1, 2)]

    # A magnetic wall lies half way between the first two lines.
    first, cover = min(fine, port_right / 1.5) / 2, case.get("cover_thickness", 0)
    outer = _AIR_MM + 8 * coarse
    grid = structure.GetGrid()
    grid.SetDeltaUnit(1e-3)
    grid.AddLine("x", [-first, first, *thirds(x_edges), *[port_right] * (not line), width / 2 + outer])
    grid.AddLine("y", [end - outer, port_y - port_depth, port_y + port_depth, *thirds(y_edges), length / 2 + outer])
    layers = case.get("board_cells", 5)
    grid.AddLine(
        "z", [*np.linspace(0, h, layers + 1), *np.linspace(h, h + (cover or h / layers), 4 if cover else 2), h + outer]
    )
    grid.SmoothMeshLines("all", coarse, 1.4)

    in_plane = case.get("in_plane", eps)
    board = structure.AddMaterial("board")
    board.SetIsotropy(False)
    conductivity = case["loss_tangent"] * 2 * math.pi * hz.mean() * _EPSILON_0
    board.SetMaterialProperty(
        epsilon=[in_plane, in_plane, eps], kappa=[conductivity * one for one in (in_plane, in_plane, eps)]
    )
    board.AddBox([-1, -999, 0], [999, 999, h], priority=0)
    if cover:
        structure.AddMaterial("cover", epsilon=case["cover_permittivity"]).AddBox(
            [-1, -999, h], [999, 999, h + cover], priority=0
        )
    metal = structure.AddMetal("metal")
    for right, bottom, top, left in boxes:
        if top > bottom:
            metal.AddBox([left, bottom, h], [right, top, h], priority=10)
    right = port_right - fine / 3 * bool(line)
    port = solver.AddLumpedPort(
        1, 100, [first, port_y - port_depth, 0], [right, port_y + port_depth, h], "z", 1.0, priority=5
    )

    with tempfile.TemporaryDirectory() as folder:
        solver.Run(folder, verbose=0, numThreads=1)
        port.CalcPort(folder, hz)
    s11 = port.uf_ref / port.uf_inc
    rows = "".join(f"{f:.0f} {s.real:.5f} {s.imag:.5f}\n" for f, s in zip(hz, s11, strict=True))
    out.write_text(f"! Simulated with openEMS, not measured: {json.dumps(case)}\n# Hz S RI R 50\n{rows}")


if __name__ == "__main__":
    simulate(json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]).resolve())
