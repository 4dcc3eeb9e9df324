"""Filling the templates."""

from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import ArrayLike

_TEMPLATES = Environment(
    loader=PackageLoader("labkit.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
    finalize=lambda value: round(value, 2) if isinstance(value, float) else value,  # only pixels are left as numbers
)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values).lstrip().encode(errors="replace").decode()


def svg_points(x: ArrayLike, y: ArrayLike) -> str:
    pixels = np.column_stack((x, y))
    return ("%.1f,%.1f " * len(pixels) % tuple(pixels.ravel().tolist())).rstrip()
