"""Which stored calibration a command uses."""

from collections.abc import Callable
from pathlib import Path

from labkit.bench.bench import Bench
from labkit.bench.calibrations import Calibration, load_calibration
from labkit.errors import InputError
from labkit.files.stored.calibrations import DEFAULT_FOLDER, calibrations_in
from labkit.files.text import PathLike

OWN = "own"


def chosen_calibration(bench: Bench, named: PathLike | None, tell: Callable[[str], object]) -> Calibration | None:
    """The file that is named, or a folder's newest that was made on this instrument. None is the analyser's own."""
    place = Path(named or DEFAULT_FOLDER)
    if str(place) == OWN and not place.exists():
        if bench.needs_calibration:
            raise InputError("This analyser sends no corrected data of its own. Run `labkit calibrate`.")
        return None
    if named and not place.is_dir():
        return load_calibration(place)
    paths = calibrations_in(place)
    for path in paths:
        calibration = load_calibration(path)
        if calibration.simulated == bench.simulated and bench.is_source_of(calibration):
            tell(f"Calibration: {path}")
            return calibration
    if named:
        return load_calibration(place)  # which is then refused, with the reason
    if paths:
        tell(f"What {place}/ holds was made on another instrument, and is not used.")
    return None
