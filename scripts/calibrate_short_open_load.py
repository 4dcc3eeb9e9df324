"""Calibrate a vector analyser with short, open and load. Stores the result in calibrations/, with a plot.

python scripts/calibrate_short_open_load.py COM3 2GHz 3GHz [kit.toml]

In place of COM3, give your own port, a bench file, or sim-nanovna to rehearse.
"""

import sys

import labkit

if len(sys.argv) not in (4, 5):
    sys.exit(__doc__)
kit = sys.argv[4] if len(sys.argv) == 5 else None
with labkit.open_bench(sys.argv[1]) as bench:
    calibration = bench.calibrate(start=sys.argv[2], stop=sys.argv[3], load=True, kit=kit, out="calibrations")
print(f"Stored {calibration.path}: {calibration.summary}")
calibration.plot().savefig(picture := calibration.path.with_suffix(".png"))
print(f"Plot: {picture}")
