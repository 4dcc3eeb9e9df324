"""What the parts share: taking numbers and text, and refusing what is impossible."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from numbers import Real

from analysis import units
from analysis.errors import InputError

SMALLEST_LENGTH, _LARGEST_LENGTH = 1e-6, 10.0
_HIGHEST_PERMITTIVITY = 200.0
PLAIN_NUMBERS = ("permittivity", "permittivity_in_plane", "loss_tangent", "conductivity")
_EXTENTS = ("margin", "wall_gap")


def mm(length: float) -> str:
    return f"{length * 1e3:.6g} mm"


def require(holds: bool, key: str, reason: str) -> None:
    if not holds:
        raise InputError(f"{key}: {reason}")


def require_size(key: str, length: float) -> None:
    require(SMALLEST_LENGTH <= length <= _LARGEST_LENGTH, key, f"{mm(length)} is impossible. Give 1 um to 10 m")


def require_gap(key: str, length: float) -> None:
    require(length >= 0, key, f"{mm(length)} is impossible. Give 0 mm or more")


def require_permittivity(key: str, value: float) -> None:
    reason = f"{value:g} is no relative permittivity. Give 1 (air) to {_HIGHEST_PERMITTIVITY:g}"
    require(1 <= value <= _HIGHEST_PERMITTIVITY, key, reason)


def _from_text(name: str, text: str) -> float:
    try:
        if name == "conductivity":
            return units.parse_conductivity(text)
        if name in PLAIN_NUMBERS:
            return float(text)
        return units.parse_extent(text) if name in _EXTENTS else units.parse(text, units.LENGTH)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except ValueError:
        raise InputError(f"{name}: {units.excerpt(text)} is no number. Give a bare one, such as 4.4") from None


@dataclass(frozen=True)
class Part(ABC):
    def __post_init__(self) -> None:
        """Whatever was given, such as numpy's numbers or text with a unit, becomes a plain float."""
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name == "copper" or type(value) is float:
                continue
            if isinstance(value, str):
                value = _from_text(name, value)
            if not (isinstance(value, Real) or (value is None and field.default is None)):
                raise InputError(f'{name}: {value!r} is no number. Give lengths in metres, or as text like "1.6 mm".')
            object.__setattr__(self, name, None if value is None else float(value))
        self._check()

    @abstractmethod
    def _check(self) -> None: ...
