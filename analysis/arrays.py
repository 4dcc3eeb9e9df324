"""Names for the arrays that the package passes around.

They are for the reader: numpy's type stubs lose track of what is real and what is complex.
"""

from typing import Any

from numpy.typing import NDArray

Reals = NDArray[Any]
Complexes = NDArray[Any]
Integers = NDArray[Any]
