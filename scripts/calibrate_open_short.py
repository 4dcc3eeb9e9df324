"""Calibrate with the open and the short, and store the result in calibrations/.

python scripts/calibrate_open_short.py bench.toml 2GHz 10GHz
"""

import sys

import labkit

if len(sys.argv) != 4:
    sys.exit(__doc__)
with labkit.open_bench(sys.argv[1]) as bench:
    calibration = bench.calibrate(start=sys.argv[2], stop=sys.argv[3], out="calibrations")
print(f"Stored {calibration.path}: {calibration.summary}")
