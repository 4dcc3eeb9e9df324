"""Opening artwork: a file, a folder or a zip, which is read in memory."""

import io
import os
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from labkit.errors import InputError
from labkit.files.artwork.drawing import as_one_drawing, drawn_artwork
from labkit.files.artwork.dxf import Drawing, is_dxf, read_dxf
from labkit.files.artwork.excellon import is_excellon
from labkit.files.artwork.gerber_set import SolidCopperError, read_gerbers
from labkit.files.artwork.gerber_syntax import is_gerber
from labkit.files.artwork.hints import Hints
from labkit.files.artwork.kicad import is_kicad, read_kicad
from labkit.files.artwork.layers import Artwork, reading
from labkit.files.artwork.limits import CURE, MOST_BYTES, MOST_BYTES_IN_ALL, MOST_FILES, Budget
from labkit.files.text import decode, read_bytes

_MOST_DRAWINGS = 12
_FORMS = "a KiCad board or footprint, Gerber (RS-274X) or DXF"
_NEVER_ARTWORK = re.compile(
    r"(^|/)(\.(?!\./)|__MACOSX/|[^/]*-backups/|_autosave)|(-bak|\.(bak|pdf|png|jpe?g|svg|ste?p|stl|wrl|cst|aedt|csv|s\dp|xlsx?"
    r"|docx?|html?|md|py|pcbdoc|schdoc|kicad_(sch|pro|prl|sym)|gbrjob|mp4|exe|7z|rar))$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _File:
    name: str
    form: str  # gerber, drill, board, footprint, dxf or zip; or empty
    data: bytes

    @property
    def text(self) -> str:
        return decode(self.data, self.name)


def load_artwork(path: Path, hints: Hints) -> Artwork:
    files = _files_of(path)
    by_form = {form: [file for file in files if file.form == form] for form in ("gerber", "board", "footprint", "dxf")}
    designs = by_form["board"] or by_form["dxf"] or by_form["footprint"]
    doubts = []
    if by_form["gerber"]:
        try:
            texts = {file.name: file.text for file in files if file.form in ("gerber", "drill")}
            artwork = read_gerbers(texts, hints)
        except SolidCopperError as error:
            if len(designs) != 1:
                raise
            doubts.append(f"{str(error).partition(':')[0]}, so {designs[0].name} was read instead.")
        else:
            if designs:
                artwork.notes.append(f"The Gerber files were read, and not {designs[0].name}.")
            artwork.doubts += [] if artwork.holes else _unread_drills(files)
            return artwork
    if 1 < len(designs) <= _MOST_DRAWINGS and designs[0].form == "dxf" and (drawing := _as_layers(designs)):
        with reading(str(path)):
            artwork = drawn_artwork(drawing, hints)
        artwork.notes.append(f"The DXF files are taken as the layers of one board: {', '.join(drawing.layers)}.")
        return artwork
    if len(designs) > 1:
        names = ", ".join(file.name for file in designs[:12])
        raise InputError(f"{path} holds several designs: {names}. Import one of those files.")
    if not designs:
        if any(file.form == "drill" for file in files):
            raise InputError(f"{path} has only drill holes. Name the folder or zip that has the Gerber files too.")
        raise InputError(f"{path} is not, and does not hold, {_FORMS}. Export the copper as one of those.")
    artwork = _read_design(designs[0], hints)
    artwork.doubts += doubts
    return artwork


def _unread_drills(files: list[_File]) -> list[str]:
    return [
        f"{file.name} is empty, or is no Excellon drill file, so any vias are missing. Export it again, as text."
        for file in files
        if not file.form and file.name.lower().endswith((".drl", ".xln", ".exc", ".ncd", ".tap", ".drill"))
    ]


def _as_layers(files: list[_File]) -> Drawing | None:
    drawings, budget = {}, Budget()
    for file in files:
        with reading(file.name):
            drawings[file.name] = read_dxf(file.data, budget)
    return as_one_drawing(drawings)


def _read_design(file: _File, hints: Hints) -> Artwork:
    if file.form == "dxf":
        with reading(file.name):
            return drawn_artwork(read_dxf(file.data, Budget()), hints)
    if hints.unit_mm not in (None, 1.0):
        raise InputError(f"{file.name}: KiCad's files are always in mm. Leave out --unit.")
    text = file.text
    with reading(file.name):
        return read_kicad(text)


def _files_of(path: Path) -> list[_File]:
    if path.is_dir():
        files = list(_folder(path))
    else:
        files = [_recognised(path.name, read_bytes(path, MOST_BYTES_IN_ALL if _is_zip(path.name) else MOST_BYTES))]
    # A folder or a zip may hold the zip that was sent to the board house, and nothing else.
    for _ in range(2):
        zips = [file for file in files if file.form == "zip"]
        if not zips or any(file.form not in ("zip", "") for file in files):
            break
        if len(zips) > 1:
            raise InputError(f"{path} holds several zips: {', '.join(file.name for file in zips[:12])}. Import one.")
        files = list(_unzipped(zips[0]))
    if any(file.form == "zip" for file in files) and all(file.form in ("zip", "") for file in files):
        raise InputError(f"{path} has zips nested more than two deep, which is the limit. Import the innermost.")
    return files


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _recognised(name: str, data: bytes) -> _File:
    """By its contents, since suffixes vary."""
    head = data[:200_000].replace(b"\0", b"").decode("ascii", errors="ignore").replace("\r", "\n")
    if data.startswith(b"PK") or _is_zip(name):
        form = "zip"
    elif is_kicad(head):
        form = "board" if "kicad_pcb" in head[:200] else "footprint"
    else:
        form = "gerber" if is_gerber(head) else "dxf" if is_dxf(data) else "drill" if is_excellon(head) else ""
    if not form and re.search(r"\.(g[tb]l|gko|kicad_pcb)$", name, re.IGNORECASE):
        raise InputError(f"{name} is empty or damaged, or is not {_FORMS}. Export it again.")
    return _File(name, form, data if form else b"")


def _check_sizes(owner: str, sizes: dict[str, int]) -> None:
    for name, size in sizes.items():
        if size > MOST_BYTES:
            raise InputError(f"{owner}: {name} is over the limit of {MOST_BYTES / 1e6:g} MB. {CURE}")
    if sum(sizes.values()) > MOST_BYTES_IN_ALL:
        raise InputError(f"{owner} holds over {MOST_BYTES_IN_ALL / 1e6:g} MB, which is the limit. {CURE}")


def _too_many(owner: object) -> InputError:
    return InputError(f"{owner} holds over {MOST_FILES} files, which is the limit. Give only the board's own.")


def _folder(folder: Path) -> Iterator[_File]:
    """Its files, and those of the folders directly in it."""
    sizes, seen = {}, 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if Path(parent) == folder and not name.startswith("."))
        if (seen := seen + len(names) + len(folders)) > MOST_FILES:
            raise _too_many(folder)
        for path in (Path(parent, name) for name in sorted(names)):
            if path.is_file() and not _NEVER_ARTWORK.search(name := path.relative_to(folder).as_posix()):
                sizes[name] = path.stat().st_size
    _check_sizes(str(folder), sizes)
    for name in sizes:
        yield _recognised(name, read_bytes(folder / name, MOST_BYTES))


def _unzipped(file: _File) -> Iterator[_File]:
    if file.data.count(b"PK\x01\x02") > 2 * MOST_FILES:  # before its table of contents is built
        raise _too_many(file.name)
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            if len(archive.infolist()) > MOST_FILES:
                raise _too_many(file.name)
            members = {PurePosixPath(one.filename.replace("\\", "/")).as_posix(): one for one in archive.infolist()}
            members = {name: one for name, one in members.items() if not (one.is_dir() or _NEVER_ARTWORK.search(name))}
            _check_sizes(file.name, {name: one.file_size for name, one in members.items()})
            for name, member in members.items():
                # The other methods unpack without bound, whatever size the zip states.
                if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{file.name} has a password or an unusual packing. Import its unpacked folder.")
                with archive.open(member) as stream:
                    yield _recognised(name, stream.read(member.file_size + 1))
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib raise many kinds for a damaged archive
        raise InputError(f"{file.name} is cut off or damaged, or is no zip. Make or copy it again.") from error
