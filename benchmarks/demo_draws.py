"""How often the simulated bench's noise changes which dips the demo shows: python -m benchmarks.demo_draws [DRAWS]."""

import sys
from collections import Counter

from analysis.dips.detect import detect
from tests.support.demo_trace import demo_trace

if __name__ == "__main__":
    draws = (detect(demo_trace()).dips for _ in range(int(sys.argv[1]) if sys.argv[1:] else 1000))
    for dips, count in Counter(tuple(round(dip.frequency_hz / 1e9, 1) for dip in one) for one in draws).most_common():
        print(f"{count:5} draws: dips at {dips} GHz")
