"""Drivers by model name. A lab adds its own through the entry-point group "labkit.drivers"."""

import difflib
from importlib import import_module
from importlib.metadata import entry_points

from instruments.config import UNIDENTIFIED
from instruments.errors import TINY_SA, SettingError
from instruments.reflectometer import Reflectometer

ENTRY_POINT_GROUP = "labkit.drivers"
_BUILT_IN = {
    "hp8757d": ("scalar_bench", "ScalarBench"),
    "hp8753": ("hp8753", "HP8753"),
    "hp8720": ("hp8753", "HP8720"),
    "hp8714": ("scpi_analysers", "HP8714"),
    "nanovna": ("nanovna", "NanoVna"),
    "nanovna-v2": ("nanovna_v2", "NanoVnaV2"),
    "litevna": ("nanovna_v2", "LiteVna"),
    "librevna": ("librevna", "LibreVna"),
    "pna": ("scpi_analysers", "Pna"),
    "ena": ("scpi_analysers", "Ena"),
    "fieldfox": ("scpi_analysers", "FieldFox"),
    "rohde-schwarz": ("scpi_analysers", "RohdeSchwarz"),
    "copper-mountain": ("scpi_analysers", "CopperMountain"),
    "siglent-sva": ("siglent", "Sva"),
    "siglent-sna": ("siglent", "Sna"),
    "anritsu-shockline": ("anritsu", "ShockLine"),
    "anritsu-vectorstar": ("anritsu", "VectorStar"),
}
# What is written on the instruments that share a driver. The driver asks each what it is.
_OTHER_NAMES = {
    "hp8757d": ("hp8757", "hp8757c", "hp8757e"),
    "hp8720": ("hp8719", "hp8722"),
    "hp8714": ("hp8711", "hp8712", "hp8713"),
    "nanovna": (
        *("nanovna-h", "nanovna-h4", "nanovna-f", "nanovna-f-v2", "nanovna-f-v3"),
        *("sv4401a", "sv6301a", "jncradio"),
    ),
    "siglent-sva": ("sva1015x", "sva1032x", "sva1075x"),
    "siglent-sna": ("sna5000a",),
    "anritsu-shockline": ("shockline",),
    "anritsu-vectorstar": ("vectorstar",),
}
_FAMILY = {name: model for model in _BUILT_IN for name in (model, *_OTHER_NAMES.get(model, ()))}


def known_models() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *(entry.name.lower() for entry in entry_points(group=ENTRY_POINT_GROUP))]))


def model_named(name: str) -> str:
    """The model whose driver serves an instrument of this name, however it is spaced."""
    name = name.strip().lower()
    if name in known_models():
        return name
    families = {_bare(other): model for other, model in _FAMILY.items()}
    if _bare(name) in families:
        return families[_bare(name)]
    if _bare(name).startswith("tinysa"):
        raise SettingError(TINY_SA)
    close = difflib.get_close_matches(name, list(_FAMILY), n=1, cutoff=0.75)
    raise SettingError(
        f"There is no driver for {name!r}. {f'Did you mean {close[0]}? ' if close else ''}"
        f"Choose one of {', '.join(known_models())}."
    )


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name))


def driver_for(model: str) -> type[Reflectometer]:
    """A lab's own driver comes first, so that it survives labkit taking up its name."""
    if model == UNIDENTIFIED:
        return import_module("instruments.drivers.unidentified").Unidentified
    model = model_named(model)
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if entry.name.lower() == model:
            try:
                return entry.load()
            except Exception as error:
                raise SettingError(
                    f"The driver {entry.value} does not load ({error}). Reinstall its package."
                ) from error
    module, name = _BUILT_IN[model]
    return getattr(import_module(f"instruments.drivers.{module}"), name)
