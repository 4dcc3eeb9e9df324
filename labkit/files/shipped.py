"""Data that is installed with labkit. data/README.md gives the sources."""

from pathlib import Path

DATA = Path(__file__).resolve().parent.parent / "data"
