"""A varied quantity, as tables and plots write it."""

from collections.abc import Mapping

from analysis.variation import is_length
from labkit.files.units import format_length


def short_name(name: str) -> str:
    return name.removeprefix("substrate.").removeprefix("patch.")


def column_name(name: str) -> str:
    return short_name(name).replace(".", "_") + "_m" * is_length(name)


def shown_value(name: str, value: float) -> str:
    return format_length(float(f"{value:.5g}")) if is_length(name) else f"{value:.5g}"


def place_text(values: Mapping[str, float]) -> str:
    return ", ".join(f"{short_name(name)} {shown_value(name, value)}" for name, value in values.items())
