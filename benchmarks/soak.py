"""1,000 measurements with random faults, and 100 kills during writes. Fails on any wrong, lost or half run."""

import tempfile
from pathlib import Path

from tests.support.soak import killed_writers, soak

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for name, count in sorted((soak(1000, Path(temporary)) + killed_writers(100, Path(temporary))).items()):
            print(f"{name}: {count}")
