"""How much artwork is read. Each limit is checked before the memory or the time is spent."""

import numpy as np
import shapely

from analysis.parts.polygons import Region
from labkit.errors import InputError

MOST_BYTES = 20_000_000  # of one file
MOST_BYTES_IN_ALL = 60_000_000  # of a zip, packed or unpacked, or of a folder's artwork
MOST_FILES = 500
MOST_VERTICES = 400_000  # with curves flattened, and blocks and repeats expanded
MOST_CROSSINGS = 100_000
MOST_NESTING = 32
MOST_HOLES = 20_000
MOST_LAYERS = 300
MOST_LOOPS = 2_000  # closed lines on one layer of a drawing
MOST_PIECES = 20_000  # of copper on one layer
FARTHEST = 100_000.0  # mm from the origin
_MOST_NEIGHBOURS = 10_000_000  # pairs of sides whose boxes overlap
_MOST_REPAINTED = 10_000_000  # vertices gone over again at changes of polarity

CURE = "Export the antenna alone."


def past(what: str, limit: int) -> InputError:
    return InputError(f"it has over {limit:,} {what}, which is the limit. {CURE}")


class Budget:
    """What one import has used, over all its files."""

    def __init__(self) -> None:
        self._vertices = self._repainted = 0

    def spend(self, vertices: int) -> None:
        self._vertices += vertices
        if self._vertices > MOST_VERTICES:
            raise past("vertices", MOST_VERTICES)

    def repaint(self, image: Region) -> None:
        self._repainted += int(shapely.get_num_coordinates(image)) + 1000
        if self._repainted > _MOST_REPAINTED:
            raise InputError(f"it changes between dark and clear too often, past the limit. {CURE}")


def check_crossings(lines: list[Region]) -> None:
    """A few thousand lines can cross millions of times, and merging them would fill the memory."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    if len(points) ** 2 < 2 * MOST_CROSSINGS:
        return
    sides = shapely.linestrings(np.stack((points[:-1], points[1:]), axis=1)[owners[:-1] == owners[1:]])
    tree, step = shapely.STRtree(sides), max(1, 1_000_000 // len(points))
    neighbours = crossings = 0
    for first in range(0, len(sides), step):
        ones, others = tree.query(sides[first : first + step])
        neighbours += len(ones)
        apart = others > ones + first + 1
        crossings += int(shapely.crosses(sides[ones[apart] + first], sides[others[apart]]).sum())
        if crossings > MOST_CROSSINGS or neighbours > _MOST_NEIGHBOURS:
            raise past("places where lines cross or crowd", MOST_CROSSINGS)
