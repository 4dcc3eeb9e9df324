"""labkit's two other packages have common names, which a user's own file or another library can take."""

from importlib.util import find_spec
from pathlib import Path


def check_not_shadowed() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in ("analysis", "instruments"):
        spec = find_spec(name)
        if spec is None:
            raise ImportError(f"labkit's package {name!r} is missing. Install labkit again.")
        found = Path(spec.origin or next(iter(spec.submodule_search_locations or [name]))).resolve()
        if found != home / name / "__init__.py":
            raise ImportError(
                f"{found} shadows labkit's package {name!r}. If it is yours, rename it. "
                "If it belongs to another library, install labkit in a virtual environment of its own."
            )
        if not found.read_bytes().startswith(b'"""labkit'):
            raise ImportError(
                f"{found} was overwritten by another library that also has a package {name!r}. "
                "Install labkit in a virtual environment of its own."
            )
