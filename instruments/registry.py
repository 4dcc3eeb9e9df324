"""Drivers by model name. A lab adds its own through the entry-point group "labkit.drivers"."""

from importlib import import_module
from importlib.metadata import entry_points

from instruments.errors import SettingError
from instruments.reflectometer import Reflectometer

ENTRY_POINT_GROUP = "labkit.drivers"
_BUILT_IN = {
    "hp8757d": ("scalar_bench", "ScalarBench"),
    "hp8753": ("hp8753", "HP8753"),
    "nanovna": ("nanovna", "NanoVna"),
    "nanovna-v2": ("nanovna_v2", "NanoVnaV2"),
    "litevna": ("nanovna_v2", "LiteVna"),
    "librevna": ("librevna", "LibreVna"),
    "pna": ("scpi_analysers", "Pna"),
    "ena": ("scpi_analysers", "Ena"),
    "fieldfox": ("scpi_analysers", "FieldFox"),
    "rohde-schwarz": ("scpi_analysers", "RohdeSchwarz"),
    "copper-mountain": ("scpi_analysers", "CopperMountain"),
}


def known_models() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *(entry.name.lower() for entry in entry_points(group=ENTRY_POINT_GROUP))]))


def driver_for(model: str) -> type[Reflectometer]:
    if model in _BUILT_IN:
        module, name = _BUILT_IN[model]
        return getattr(import_module(f"instruments.drivers.{module}"), name)
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if entry.name.lower() == model:
            try:
                return entry.load()
            except Exception as error:
                raise SettingError(
                    f"The driver {entry.value} does not load ({error}). Reinstall its package."
                ) from error
    raise SettingError(f"There is no driver for {model!r}. Choose one of {', '.join(known_models())}.")
