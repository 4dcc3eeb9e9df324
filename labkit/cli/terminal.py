"""Results to standard output; progress and warnings to standard error."""

import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from labkit.files.output import json_text
from labkit.files.text import plain

if TYPE_CHECKING:
    from labkit.display.result import Display, Result

_PROSE_WIDTH = 24  # longer text may wrap
_PATIENCE_S, _REMINDER_S = 3.0, 10.0


def tell(message: str, colour: str | None = None) -> None:
    import click

    click.secho(plain(message), err=True, fg=colour)


def say(message: str) -> None:
    print(plain(message), flush=True)


def show(result: "Result", as_json: bool, **extra: object) -> None:
    if as_json:
        sys.stdout.write(json_text(result.to_dict() | extra))
        return
    if not sys.stdout.isatty():
        say(str(result))
        return
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text  # as Text, "[dB]" and a user's brackets are not markup

    shown, console = result.display(), Console(highlight=False)
    console.print(Text(plain(shown.title), "bold"))
    for places in panels(shown, console.width):
        columns = [
            Column(Text(plain(shown.headings[at])), justify="right" if at in shown.numeric else "left", overflow="fold")
            for at in places
        ]
        table = Table(*columns, box=SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for row in shown.rows:
            table.add_row(*(Text(plain(row[at])) for at in places))
        console.print(table)
    for note in shown.notes:
        say(textwrap.fill(note, min(shutil.get_terminal_size().columns, 110)))


def panels(shown: "Display", width: int) -> list[list[int]]:
    """The columns in groups that fit a terminal, each led by the first: a folded number cannot be read."""
    if not shown.rows:
        return []
    sizes = [max(map(len, column)) for column in zip(shown.headings, *shown.rows, strict=True)]
    sizes = [2 + (size if at in shown.numeric else min(size, _PROSE_WIDTH)) for at, size in enumerate(sizes)]
    groups = [[0]]
    for at in range(1, len(sizes)):
        if len(groups[-1]) > 1 and sum(sizes[other] for other in groups[-1]) + sizes[at] > width:
            groups.append([0])
        groups[-1].append(at)
    return groups


@contextmanager
def progress_bar(title: str, live: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total). Off a terminal it prints each tenth, and if not `live` each call."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True), transient=True, disable=not (live and sys.stderr.isatty()), redirect_stdout=False
    ) as bar:
        task = bar.add_task(title, total=None)

        tenths = 0

        def advance(done: int, total: int) -> None:
            nonlocal tenths
            bar.update(task, completed=done, total=total)
            if bar.disable and (not live or 10 * done // total > tenths):
                tenths = 10 * done // total
                tell(f"{title}: {done} of {total}")

        yield advance


@contextmanager
def working(title: str) -> Iterator[None]:
    """For work that cannot count its steps. After a few seconds it shows how long it has run."""
    finished, start = threading.Event(), time.monotonic()

    def remind() -> None:
        if finished.wait(_PATIENCE_S):
            return
        if not sys.stderr.isatty():
            tell(f"{title}: {time.monotonic() - start:.0f} s so far")
            while not finished.wait(_REMINDER_S):
                tell(f"{title}: {time.monotonic() - start:.0f} s so far")
            return
        from rich.console import Console

        with Console(stderr=True).status(title) as status:
            while not finished.wait(0.5):
                status.update(f"{title}: {time.monotonic() - start:.0f} s")

    thread = threading.Thread(target=remind, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
