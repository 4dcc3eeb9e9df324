"""Which stored calibration a command uses."""

from collections.abc import Callable
from pathlib import Path

from labkit.bench.bench import Bench
from labkit.bench.calibrations import Calibration, load_calibration
from labkit.display.result import counted
from labkit.errors import InputError
from labkit.files.stored.calibrations import DEFAULT_FOLDER, calibrations_in
from labkit.files.stored.documents import now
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
    if found := _newest_for(bench, paths):
        tell(f"Calibration: {found[0]}")
        return found[1]
    if named:
        return load_calibration(place)  # which is then refused, with the reason
    if paths:
        tell(f"What {place}/ holds was made on another instrument, and is not used.")
    return None


def _newest_for(bench: Bench, paths: list[Path]) -> tuple[Path, Calibration] | None:
    for path in paths:
        calibration = load_calibration(path)
        if calibration.simulated == bench.simulated and bench.is_source_of(calibration):
            return path, calibration
    return None


def calibration_in_words(bench: Bench, life_s: float) -> str:
    """The calibration that `measure` would take from here, with its band and age."""
    paths = calibrations_in(DEFAULT_FOLDER)
    try:
        found = _newest_for(bench, paths)
    except InputError as error:
        return f"the stored one CANNOT be used. {error}"
    if found is None:
        others = ", only another instrument's" * bool(paths)
        then = "Run `labkit calibrate` first" if bench.needs_calibration else "The analyser's own is used"
        return f"none for this bench in {DEFAULT_FOLDER}/{others}. {then}"
    path, calibration = found
    age_s = max((now() - calibration.created).total_seconds(), 0)
    cure = ". That is old: run `labkit check drift`, or calibrate again" * (age_s > life_s)
    return " ".join([f"{path}: {calibration.summary}, made {_age(age_s)} ago{cure}.", *calibration.warnings])


def _age(seconds: float) -> str:
    unit, size = ("day", 86400) if seconds >= 2 * 86400 else ("hour", 3600) if seconds >= 2 * 3600 else ("minute", 60)
    return counted(int(seconds // size), unit)
