"""Reading the signals that openEMS writes, while it is still writing them."""

from pathlib import Path

import numpy as np

from analysis.arrays import Reals
from analysis.fdtd.record import Record
from labkit.errors import SolverError
from labkit.openems.model_file import CURRENT, SPOT, VOLTAGE


def read_record(folder: Path, spots: int = 0) -> Record | None:
    """As far as all signals have come. None before they begin."""
    voltage, current = _table(folder / VOLTAGE, 2), _table(folder / CURRENT, 2)
    count = min(len(voltage), len(current))
    if count < 3:
        return None
    fields = np.zeros((count, spots, 2), np.float32)
    for spot in range(spots):
        field = _table(folder / SPOT.format(spot), 4)[:count, 1:3]
        fields[: len(field), spot] = field
    port = np.column_stack((voltage[:count, 1], current[:count, 1]))
    return Record(float(voltage[1, 0] - voltage[0, 0]), float(current[0, 0] - voltage[0, 0]), port, fields)


def _table(path: Path, columns: int) -> Reals:
    try:
        *lines, _unfinished = path.read_text("latin-1").split("\n")
    except FileNotFoundError:
        lines = []
    try:
        rows = [line.split()[:columns] for line in lines if line.strip() and not line.startswith("%")]
        table = np.array(rows, float).reshape(len(rows), columns)
    except ValueError:
        table = np.array([[np.nan]])
    if not np.isfinite(table).all():
        raise SolverError(f"openEMS wrote no numbers into {path.name}, so its run was unstable. Try another fineness.")
    return table
