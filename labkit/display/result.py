"""What all results can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

from labkit.files.output import csv_text, latex_text
from labkit.files.text import plain

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
Progress = Callable[[int, int], None]
"""Called with the work done and the total."""


@dataclass(frozen=True)
class Display:
    """A table as people read it, the same in the terminal, the report and a notebook."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    notes: Sequence[str] = ()


class Result(ABC):
    columns: ClassVar[tuple[str, ...]]

    @abstractmethod
    def rows(self) -> list[Row]:
        """One record for each line of the table, in SI units."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""

    @abstractmethod
    def display(self) -> Display: ...

    def column_names(self) -> Sequence[str]:
        return self.columns

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=list(self.column_names()))

    def to_csv(self) -> str:
        return csv_text(self.column_names(), self.rows())

    def to_latex(self) -> str:
        shown = self.display()
        rows = [[plain(cell) for cell in row] for row in shown.rows or [[note] for note in shown.notes]]
        return latex_text(shown.headings or [plain(shown.title)], rows, shown.numeric)

    def __str__(self) -> str:
        shown = self.display()
        table = [shown.headings, *shown.rows] if shown.rows else []
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join(
                cell.rjust(width) if place in shown.numeric else cell.ljust(width)
                for place, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in table
        ]
        return plain("\n".join([shown.title, *lines, *shown.notes]))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        shown = self.display()

        def line(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        table = line(shown.headings, "th") + "".join(line(row, "td") for row in shown.rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in shown.notes)
        if plot := getattr(self, "plot", None):
            from labkit.display.canvas import inline_svg

            notes += inline_svg(plot())
        # The classes keep a notebook from reading a dollar sign in a name as LaTeX.
        return (
            '<div class="tex2jax_ignore '
            f'mathjax_ignore"><b>{escape(shown.title)}</b><table>{table}</table>{notes}</div>'
        )


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
