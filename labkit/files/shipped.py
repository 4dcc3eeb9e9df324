"""Data that is installed with labkit. data/README.md gives the sources."""

from pathlib import Path

DATA = Path(__file__).resolve().parent.parent / "data"
_TRACES = {"patch.s1p": "faults/a01.s1p", "fr4_inf.s1p": "fr4_inf.s1p", "fr4_d0.s1p": "fr4_d0.s1p"}


def example_files() -> dict[Path, Path]:
    """The manual's examples: where each goes in a user's `examples` folder, and where it is installed."""
    # A wheel carries the checkout's folder inside the package.
    folder = DATA / "examples" if (DATA / "examples").is_dir() else DATA.parents[1] / "examples"
    paths = [path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix != ".pyc"]
    traces = {Path("traces", name): DATA / source for name, source in _TRACES.items()}
    faults = {path.relative_to(DATA): path for path in sorted((DATA / "faults").iterdir())}
    return {path.relative_to(folder): path for path in paths} | traces | faults
