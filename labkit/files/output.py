"""Writing files so that a crash leaves the old state or the new one, and never half of either."""

import csv
import io
import json
import math
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from labkit.errors import InputError

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "±": r"$\pm$", "×": r"$\times$", "Γ": r"$\Gamma$", "θ": r"$\theta$"}
)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write into a message with a cure."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or str(error)
        raise InputError(
            f"{path} cannot be written ({reason}). Choose another place, or close it elsewhere."
        ) from error


def write_synced(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: Path, content: str | bytes, overwrite: bool = True) -> Path:
    if not overwrite and path.exists():
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    with explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_synced(temporary, content.encode() if isinstance(content, str) else content)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    return path


def numbered(path: Path) -> Iterator[Path]:
    """The path itself, then name-2, name-3 and so on."""
    yield path
    number = 1
    while True:
        number += 1
        yield path.with_name(f"{path.name}-{number}")


def json_text(document: object, indent: int | None = 2) -> str:
    """JSON has no NaN or Infinity: they become null."""

    def finite(value: object) -> object:
        if isinstance(value, Mapping):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(document), indent=indent, allow_nan=False) + "\n"


def latex_text(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int]) -> str:
    """A tabular that needs no package."""

    def line(cells: Sequence[str]) -> str:
        # The braces keep a cell's leading bracket or star from being read as part of the line break before it.
        return "{}" + " & ".join(" ".join(cell.split()).translate(_LATEX) for cell in cells) + " \\\\\n"

    columns = "".join("r" if place in numeric else "l" for place in range(len(headings)))
    rule = "\\hline\n"
    return (
        f"\\begin{{tabular}}{{{columns}}}\n"
        f"{rule}{line(headings)}{rule}{''.join(map(line, rows))}{rule}\\end{{tabular}}\n"
    )


def csv_text(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """A table in which text stays text: a spreadsheet would run a cell that starts like a formula."""

    def cell(value: object) -> object:
        if isinstance(value, list | tuple):
            value = " ".join(map(str, value))
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([cell(row[column]) for column in columns] for row in rows)
    return text.getvalue()
