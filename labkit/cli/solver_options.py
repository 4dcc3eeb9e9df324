"""The option --solver with those that go with it, and the progress of an openEMS run."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from labkit.cli import options
from labkit.cli.terminal import tell
from labkit.openems.settings import SOLVERS, OpenEms, RunProgress, SolverLike

_REMINDER_S = 10.0

solver_options = options.together(
    click.option(
        "--solver",
        type=click.Choice(SOLVERS, case_sensitive=False),
        default="mom",
        show_default=True,
        help="The moment method is quick. openEMS takes finite boards and slotted grounds.",
    ),
    click.option("--openems", type=options.PATH, help="The openEMS program.  [default: LABKIT_OPENEMS, or the PATH]"),
    click.option("--threads", type=click.IntRange(1, 1024), help="For openEMS.  [default: one for each core]"),
    click.option("--fineness", type=float, help="Divide openEMS's cells by this, such as 1.5.  [default: 1]"),
    click.option("--no-cache", is_flag=True, help="Run openEMS even if this result is kept, and keep nothing."),
    click.option("--save-model", type=options.PATH, help="Also write openEMS's model to this XML file."),
)


@contextmanager
def solver_from(keywords: dict[str, Any]) -> Iterator[SolverLike]:
    """Takes the solver's options out of a command's keywords. Within the context, a run shows its progress."""
    given = {name: keywords.pop(name) for name in ("openems", "threads", "fineness", "no_cache", "save_model")}
    if keywords.pop("solver") != "openems":
        if stray := [name for name, value in given.items() if value is not None and value is not False]:
            raise click.UsageError(f"--{stray[0].replace('_', '-')} is for openEMS. Add --solver openems.")
        yield "mom"
        return
    fineness = 1.0 if given["fineness"] is None else given["fineness"]
    with _progress() as progress:
        yield OpenEms(
            given["openems"], given["threads"], fineness, not given["no_cache"], given["save_model"], progress
        )


def _left(seconds: float) -> str:
    return f"about {seconds / 60:.0f} min left" if seconds > 100 else f"about {max(seconds, 1):.0f} s left"


@contextmanager
def _progress() -> Iterator[Callable[[RunProgress], None]]:
    """One line that changes on a terminal. Elsewhere, a line every ten seconds."""
    is_live, is_running, told_at = sys.stderr.isatty(), False, -_REMINDER_S

    def rewrite(text: str) -> None:
        click.echo(f"\r{text:<40}" + "\r" * (not text), err=True, nl=False)

    def show(now: RunProgress) -> None:
        nonlocal is_running, told_at
        if not is_running:
            tell(f"openEMS: {now.cells:,} cells on {now.threads} thread{'s' * (now.threads > 1)}")
        is_running = now.share < 1
        text = f"openEMS: {100 * now.share:.0f} %, {_left(now.seconds_left)}" if now.seconds_left else ""
        if is_live and (text or not is_running):
            rewrite(text)
        elif text and now.share > 0.05 and time.monotonic() - told_at > _REMINDER_S:
            told_at = time.monotonic()
            tell(text)

    try:
        yield show
    finally:
        if is_live and is_running:
            rewrite("")
