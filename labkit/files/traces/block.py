"""A table of numbers with its headings, whatever it was read from."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Reals
from labkit.errors import InputError
from labkit.files.text import excerpt
from labkit.files.traces.meaning import Heading, understand


@dataclass
class Block:
    """`names` has a heading for each column, empty where there is none. An empty or text cell is NaN.

    A complex column keeps its second halves in `halves`, so that columns keep the numbers that they have in the file.
    """

    values: Reals
    lines: NDArray[np.int64]
    names: list[str]
    notes: list[str] = field(default_factory=list)
    halves: dict[int, Reals] = field(default_factory=dict)
    headings: list[Heading] = field(init=False)

    def __post_init__(self) -> None:
        self.headings = [understand(name) for name in self.names]

    @classmethod
    def of_columns(cls, columns: list[tuple[str, NDArray[Any]]], lines: NDArray[np.int64]) -> Self:
        table = np.column_stack([values.real for _, values in columns]).astype(float, copy=False)
        block = cls(table, lines, [name for name, _ in columns])
        for column, (_, values) in enumerate(columns):
            if column and np.iscomplexobj(values):
                block.make_complex(column, values.imag.astype(float), is_polar=False)
        return block

    def make_complex(self, column: int, second: Reals, is_polar: bool) -> None:
        """`second` is the imaginary part, or the angle in degrees."""
        heading = self.headings[column]
        if heading.role in ("impedance", "resistance"):
            role = "impedance" if is_polar else "resistance"
        elif heading.role in ("admittance", "conductance"):
            role = "admittance" if is_polar else "conductance"
        elif heading.role in (None, "reflection", "linear", "real"):
            role = "linear" if is_polar else "real"
        elif heading.role == "db" and is_polar:
            role = "db"
        else:
            return
        self.headings[column], self.halves[column] = heading._replace(role=role), second

    def filled(self) -> list[int]:
        return np.flatnonzero(~np.isnan(self.values).all(axis=0)).tolist()

    def numbers(self, column: int) -> Reals:
        values = self.values[:, column]
        return values[~np.isnan(values)]

    def varies(self, column: int) -> bool:
        numbers = self.numbers(column)
        return bool((numbers != numbers[:1]).any())

    def describe(self, column: int) -> str:
        return f"column {column + 1}" + (f" ({excerpt(self.names[column])})" if self.names[column] else "")

    def find(self, choice: int | str, option: str, name: str) -> int:
        """The column that the user chose, by its number or its heading."""
        filled = self.filled()
        if str(choice).isdecimal():
            matches = [int(choice) - 1]
        else:
            wanted, names = str(choice).casefold(), [heading.casefold() for heading in self.names]
            matches = [column for column, heading in enumerate(names) if wanted == heading]
            matches = matches or [column for column in filled if wanted in names[column]]
        if not matches or matches[0] not in filled:
            known = ", ".join(map(self.describe, filled[:12]))
            raise InputError(f"{name} has no numbers under {option} {choice}. Choose from {known}.")
        return matches[0]
