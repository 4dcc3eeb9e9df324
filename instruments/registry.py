"""Drivers by model name. A lab adds its own through the entry-point group "labkit.drivers"."""

import difflib
import re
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
# What is written on the instruments, in lower case and without spaces or dashes. The driver asks each what it is.
_WRITTEN = {
    "hp8757d": r"8757[a-e]?",
    "hp8753": r"8753([a-e]|e[st])?",
    "hp8720": r"87(19|20|22)([a-d]|e[st])?",
    "hp8714": r"871[1-4]([a-c]|e[st])?",
    "nanovna": r"nanovna(h4?|f(v[23])?)?|sv(44|63)01a?|jncradio(vna)?(3g)?",
    "nanovna-v2": r"(nanovna)?(v2(plus4?(pro)?)?|saa2n?)",
    "litevna": r"litevna(6[24])?",
    "librevna": r"librevna",
    "pna": r"pna[lx]?|(pna[lx]?)?(n52[2-4]\d|e836\d)[a-c]?",
    "ena": r"ena|(ena)?e50[67]\d[a-c]?",
    "fieldfox": r"fieldfox|(fieldfox)?n99[125]\d[a-c]?",
    "rohde-schwarz": r"rohdeschwarz|(rohdeschwarz|rs)?(znb|zva)\d*",
    "copper-mountain": r"coppermountain([a-z]{1,2}\d+)?",
    "siglent-sva": r"sva(1\d{3}x?)?",
    "siglent-sna": r"sna([56]\d{3}a?)?",
    "anritsu-shockline": r"shockline|(shockline)?ms46[135]\d\d[ab]?",
    "anritsu-vectorstar": r"vectorstar|(vectorstar)?ms464\d[ab]?",
}
_MAKER = r"(hp|hewlettpackard|agilent|keysight|siglent|anritsu)?"


def known_models() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *(entry.name.lower() for entry in entry_points(group=ENTRY_POINT_GROUP))]))


def model_named(name: str) -> str:
    """The model whose driver serves an instrument of this name, however it is spaced."""
    name = name.strip().lower()
    if name in known_models():
        return name
    bare = "".join(filter(str.isalnum, name))
    for model, written in _WRITTEN.items():
        if re.fullmatch(f"{_MAKER}({written})", bare):
            return model
    if bare.startswith("tinysa"):
        raise SettingError(TINY_SA)
    close = [model for model in _BUILT_IN if model.startswith(f"{name}-")]
    close = close or difflib.get_close_matches(name, list(_BUILT_IN), n=1, cutoff=0.75)
    guess = f"Did you mean {' or '.join(close)}? " * bool(close)
    raise SettingError(
        f"There is no driver for {name!r}. {guess}Choose one of {', '.join(known_models())}. "
        "With any other analyser, save a Touchstone file and give that to `labkit dips` or `labkit report`."
    )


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
