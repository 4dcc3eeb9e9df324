"""A folder or a zip may hold several boards, or revisions of one. Their grounds and drills must not be mixed."""

import re
from collections.abc import Mapping

from labkit.errors import InputError
from labkit.files.artwork.gerber_names import aliases_of, role_of
from labkit.files.artwork.gerber_syntax import is_gerber
from labkit.files.artwork.layers import shared_start

_REMARKS = re.compile(r"^(G04|%T).*\n", re.MULTILINE)


def one_board(files: Mapping[str, str], layer: str | None) -> Mapping[str, str]:
    """The files of the board that has `layer`. A file belongs with the fronts whose names start most like it."""
    roles = {name: role_of(name, text) if is_gerber(text) else "drill" for name, text in files.items()}
    fronts = [name for name in files if roles[name] == "top"]
    owners = {name: _most_alike(name, fronts) for name in files}
    parts = [name for name in files if roles[name] in ("bottom", "outline", "drill")]
    boards = [front for front in fronts if any(owners[name] == [front] for name in parts)]
    if len(boards) < 2:
        return files
    named = [name for name in files if name == layer] or [name for name in files if layer in aliases_of(name)]
    chosen = [front for front in fronts if any(front in owners[name] for name in named)] or boards
    drawn = {frozenset(_REMARKS.sub("", files[name]) for name in files if front in owners[name]) for front in chosen}
    if len(drawn) > 1:
        choices = "".join(f'\n  --layer "{name}"' for name in chosen[:12])
        raise InputError(f"There are Gerber files of {len(chosen)} boards. Give one:{choices}")
    return {name: text for name, text in files.items() if chosen[0] in owners[name]}


def _most_alike(name: str, fronts: list[str]) -> list[str]:
    shared = {front: len(shared_start([name.lower(), front.lower()])) for front in fronts}
    longest = max(shared.values(), default=0)
    return [front for front in fronts if shared[front] == longest]
