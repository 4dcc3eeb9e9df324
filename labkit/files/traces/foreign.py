"""Files that hold no trace that can be read, named for what they are."""

import re

from labkit.errors import InputError

_SAVE = "Save the trace's data as Touchstone or CSV"
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"Rar!\x1a": "compressed. Unpack it first",
    b"7z\xbc\xaf": "compressed. Unpack it first",
    b"\x89PNG": f"a picture. {_SAVE}",
    b"\xff\xd8\xff": f"a picture. {_SAVE}",
    b"%PDF": f"a PDF. {_SAVE}",
    b"MATLAB 5.0 MAT": "a MATLAB file. Write the frequencies and S11 with writematrix or rfwrite",
    b"MATLAB 7.3 MAT": "a MATLAB file. Write the frequencies and S11 with writematrix or rfwrite",
    b"\x93NUMPY": "a NumPy file. Write it with numpy.savetxt, or pass the arrays to labkit.load_trace",
    b"\x89HDF": f"an HDF5 file. {_SAVE}",
}
SWAPPED = "and not a trace. The order may be swapped: the antenna comes first, and then the trace"
_KINDS = [
    (re.compile(pattern, re.MULTILINE), kind)
    for pattern, kind in (
        (r"\n[ \t]*\[(?i:substrate|patch)\]", f"holds no rows of numbers: it is an antenna file, {SWAPPED}"),
        (r"\n[ \t]*\[(?i:analyser|sweeper)\]", "is a bench file, and not a trace. Give it to --bench"),
        (
            r"NUMERICAL ELECTROMAGNETICS? CODE|STRUCTURE SPECIFICATION - ?-|ANTENNA INPUT PARAMETERS",
            "is a NEC listing, and not a trace. Export S11, or R and X, against frequency from the program that ran it",
        ),
        (
            r"\nCE\b.*\n(?:SY.*\n|\n)*GW[ \t,]",
            "is a NEC model, and not a trace. Run it, and export S11 against frequency",
        ),
        (
            r"\n##File Type: *Far [Ff]ield",
            "is a radiation pattern, and no frequency trace. Export S11 against frequency",
        ),
        (r"\nversion https://git-lfs", "is a Git LFS pointer to a file. Fetch the file with `git lfs pull`"),
        (r"\A\s*<(?i:!doctype html|html)", "is a web page. Download the raw file, and not the page that shows it"),
        (r"\A\s*(?:<\?xml|(?:\[\s*)?\{\s*\")", f"is XML or JSON, which is not read. {_SAVE}"),
        (r"\A\s*<Qucs Schematic", "is a Qucs schematic. Simulate it, and give the .dat file"),
    )
]


def check_signature(data: bytes, name: str) -> None:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}.")


def check_kind(text: str, name: str) -> None:
    head = "\n" + text[:4000]
    for pattern, kind in _KINDS:
        if pattern.search(head):
            raise InputError(f"{name} {kind}.")
