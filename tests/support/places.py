import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests" / "samples"
THESIS = ROOT / "examples" / "thesis"
DATA = ROOT / "labkit" / "data"


def unavailable(reason):
    """A skip at a desk, and a failure in CI."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
