"""Has the bench drifted since it was calibrated? Reads the open again.

python scripts/check_drift.py bench.toml [calibration.json]
"""

import sys

import labkit

if len(sys.argv) not in (2, 3):
    sys.exit(__doc__)
with labkit.open_bench(sys.argv[1]) as bench:
    result = labkit.check(bench, "drift", labkit.load_calibration(*sys.argv[2:]))
print(result)
sys.exit(0 if result.passed else 4)
