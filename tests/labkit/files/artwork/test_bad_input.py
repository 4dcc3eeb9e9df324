"""Archives, limits and damaged files."""

import io
import random
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from labkit.errors import InputError
from tests.support.artwork import (
    BOARD,
    FED,
    PATCH,
    at,
    circle,
    dxf,
    excellon,
    gerber,
    gerber_folder,
    imported,
    kicad,
    loops,
    regions,
    traced,
    warned,
)
from tests.support.places import ROOT, SAMPLES

TOP = gerber(regions(FED))


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_a_zip_is_read_in_memory_whatever_its_names(write):
    files = {"../up/a.GTL": TOP, "__MACOSX/._a.GTL": b"\0\5", "notes.txt": "M48 screws", "photo.png": b"\x89PNG"}
    for data in (zipped(files), zipped({"order/gerbers.zip": zipped(files)})):
        assert imported(write("a.zip", data)).area_m2 * 1e6 == pytest.approx(FED.area)
    assert [path.name for path in Path().rglob("*")] == ["a.zip"]
    assert not Path("../up").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_as_windows_saves_it(write, encoding):
    text = ("G04 Größe*\n" + TOP).replace("\n", "\r\n")
    assert imported(write("a.gbr", text.encode(encoding))).area_m2 * 1e6 == pytest.approx(FED.area)


def test_a_drawing_with_spaces_at_the_ends_of_its_lines(write):
    text = dxf(loops(FED)).read_text().replace("\n", "  \n")
    assert imported(write("a.dxf", text)).area_m2 * 1e6 == pytest.approx(FED.area)


def test_an_empty_drill_file_is_told(write):
    assert warned(imported(write("a.zip", zipped({"a.gtl": TOP, "a.DRL": ""}))), "a.DRL is empty")


def test_a_gerber_files_unit_is_overruled_only_where_that_makes_sense(write):
    lying = write("a.gbr", TOP.replace("MOMM", "MOIN").replace("X46Y46", "X55Y55"))
    with pytest.raises(InputError, match="--unit mm"):
        imported(lying)
    assert imported(lying, unit="mm").area_m2 * 1e6 == pytest.approx(100 * FED.area)
    honest = write("b.gbr", TOP.replace("MOMM", "MOIN").replace("X46Y46", "X37Y37"))
    assert warned(imported(honest, unit="mm"), "read in its own unit, in")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.zip", zipped({"a.gtl": TOP})[:-30], "cut off or damaged"),
        ("a.zip", zipped({"a.gtl": TOP}, zipfile.ZIP_BZIP2), "unusual packing"),
        ("a.zip", zipped({"a.gts": TOP}), "--layer with its name: a.gts"),
        ("a.zip", zipped({"a.gtl": "", "a.gbl": TOP}), "a.gtl is empty or damaged"),
        ("a.zip", zipped({"a.kicad_pcb": kicad(""), "b.kicad_pcb": kicad("")}), "several designs"),
        ("a.drl", excellon((1, 1, 1)), "only drill holes"),
        ("a.pdf", b"%PDF\xff\0", "is not, and does not hold"),
        ("a.gbr", gerber(regions(BOARD, FED)), "solid copper"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_no_antenna_is_refused(write, name, content, words):
    with pytest.raises(InputError, match=words):
        imported(write(name, content))


def nested_blocks(depth, copies):
    def draw(space):
        space.doc.blocks.new("0").add_circle((0, 0), 10)
        for level in range(depth):
            block = space.doc.blocks.new(str(level + 1))
            for _ in range(copies):
                block.add_blockref(str(level), (0, 0))
        space.add_blockref(str(depth), (0, 0))

    return draw


def endless_block(space):
    space.doc.blocks.new("a").add_blockref("a", (0, 0))
    space.add_blockref("a", (0, 0))


def write_bombs(write):
    chance, pen = random.Random(0), "%ADD10C,0.01*%D10*"
    scribble = [(chance.uniform(0, 50), chance.uniform(0, 50)) for _ in range(20_000)]
    grid = "".join(traced([(0, k / 50), (60, k / 50)]) + traced([(k / 50, 0), (k / 50, 60)]) for k in range(3000))
    blocks = "".join(f"%ABD{11 + k}*%D{10 + k}*{'X0Y0D03*' * 30}%AB*%" for k in range(20))
    files = {
        "large.gbr": b" " * 20_000_001,
        "packed.zip": zipped({"a.gtl": b" " * 21_000_000}),
        "many.zip": zipped({f"{number}.gbr": "" for number in range(501)}),
        "deep.zip": zipped({"a.zip": zipped({"b.zip": zipped({"a.gtl": TOP})})}),
        "repeat.gbr": gerber(f"{pen}%SRX99999Y99999I1J1*%X0Y0D03*%SR*%"),
        "blocks.gbr": gerber(pen + blocks),
        "grid.gbr": gerber(pen + grid),
        "scribble.gbr": gerber(f"G36*{traced(scribble)}G37*"),
        "circles.gbr": gerber(f"G75*G36*{at(50, 0)}D02*G03*{'I-50000000D01*' * 5000}G37*"),
        "brackets.gbr": gerber(f"%AMA*1,1,{'(' * 5000}1{')' * 5000},0,0*%%ADD10A*%"),
        "drills.zip": zipped({"a.gtl": TOP, "a.drl": excellon((1, 1, 1)).replace("M30", "R99999999X1.0")}),
        "deep.kicad_pcb": kicad("(" * 100_000 + ")" * 100_000),
    }
    drawings = {"wide.dxf": nested_blocks(12, 10), "deep.dxf": nested_blocks(40, 1), "endless.dxf": endless_block}
    return [*(write(*file) for file in files.items()), *(dxf(draw, name=name) for name, draw in drawings.items())]


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_input_past_a_limit_is_refused_under_a_memory_cap(write):
    program = f"""
import resource, sys
sys.path.insert(0, {str(ROOT)!r})
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
from tests.support.artwork import imported
from labkit.errors import InputError
for name in sys.argv[1:]:
    try:
        imported(name)
    except InputError as error:
        print(error)
"""
    paths = write_bombs(write)
    done = subprocess.run(
        [sys.executable, "-c", program, *map(str, paths)], capture_output=True, text=True, timeout=120
    )
    assert ["limit" in line for line in done.stdout.splitlines()] == [True] * len(paths), done.stdout + done.stderr


def damaged(data, chance):
    """With a few numbers or stretches changed, doubled or taken out."""
    for _ in range(chance.randint(1, 3)):
        start, end = chance.choice([found.span() for found in re.finditer(rb"[-\d.]+|[A-Za-z_]+|[^\w\s]", data)])
        odd = [
            b"",
            b"0",
            b"-1",
            b"1e999",
            b"nan",
            b"9" * 30,
            b"0.000001",
            b"(",
            b")",
            b"%",
            b"*",
            b'"',
            b"\xff",
            b"500",
        ]
        elsewhere = chance.randrange(len(data))
        data = data[:start] + chance.choice([*odd, *[data[elsewhere : elsewhere + 40]] * 3]) + data[end:]
    return data


def seeds():
    """Each file to damage, what to import, the file's sound contents, and the options with which those are read."""
    folder = gerber_folder([PATCH], [BOARD - circle(35, 28, 4).simplify(0.3)], holes=[(35, 28, 1.3), (20, 40, 0.5)])
    drawing = dxf(loops(BOARD, FED, circle(30, 30, 1).simplify(0.02))).read_bytes()
    entities = b"  0\nSECTION\n  2\n" + re.search(rb"(?s)ENTITIES.*?ENDSEC", drawing)[0] + b"\n  0\nEOF\n"
    plotted = (SAMPLES / "artwork" / "shapes" / "shapes-B_Cu.gbr").read_bytes()
    board = (SAMPLES / "artwork" / "shapes.kicad_pcb").read_bytes()
    drills = (folder / "a.drl").read_bytes().replace(b"M30", b"X20.0Y46.0G85X24.0Y46.0\nM30")
    return {
        "gerber": (folder / "a.gtl", folder, (folder / "a.gtl").read_bytes(), {}),
        "drill": (folder / "a.drl", folder, drills, {}),
        "macros": (Path("m.gbr"), "m.gbr", plotted, {"feed": "57.3mm,-37.1mm"}),
        "kicad": (Path("k.kicad_pcb"), "k.kicad_pcb", board, {"layer": "F.Cu", "feed": "38.66mm,-25mm"}),
        "dxf": (Path("d.dxf"), "d.dxf", entities, {"feed": "35mm,0mm"}),
        "zip": (Path("z.zip"), "z.zip", zipped({"a.gtl": TOP}), {}),
    }


@pytest.mark.parametrize("form", ["gerber", "drill", "macros", "kicad", "dxf", "zip"])
def test_a_damaged_file_is_read_or_refused(form, rounds=40):
    (path, source, data, options), chance, refused = seeds()[form], random.Random(form), 0
    path.write_bytes(data)
    assert imported(source, **options).area_m2 > 0
    for _ in range(rounds):
        path.write_bytes(damaged(data, chance))
        try:
            assert imported(source, **options).area_m2 > 0
        except InputError:
            refused += 1
    assert refused
