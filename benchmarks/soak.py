"""Measurements with random faults on each kind of bench, and kills during writes. Fails on any wrong, lost or half run.

python -m benchmarks.soak [hp8757d] [nanovna] [litevna] [ena] [librevna] [hp8720] [kills]
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.support.soak import killed_writers, soak, vector_soak

PARTS = {
    "hp8757d": partial(soak, 1000),
    "nanovna": partial(vector_soak, "nanovna", 300),
    "litevna": partial(vector_soak, "litevna", 60),
    "ena": partial(vector_soak, "ena", 300),
    "librevna": partial(vector_soak, "librevna", 60),
    "hp8720": partial(vector_soak, "hp8720", 100),
    "kills": partial(killed_writers, 100),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as temporary:
            tally = PARTS[part](Path(temporary))
        print(f"{part}: " + ", ".join(f"{name} {count}" for name, count in sorted(tally.items())), flush=True)
