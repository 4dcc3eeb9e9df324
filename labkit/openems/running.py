"""An antenna's run of openEMS, made now or kept from before, and its model as a file."""

from pathlib import Path

from analysis.antenna import Antenna
from analysis.fdtd.job import job_for
from analysis.fdtd.record import Response
from analysis.modes.predict import check_band
from labkit.errors import InputError
from labkit.files.output import write_file
from labkit.openems.cache import keep_record, kept_record
from labkit.openems.model_file import model_text
from labkit.openems.process import run
from labkit.openems.settings import OpenEms, SolverLike, as_openems


def solved(antenna: Antenna, stop_hz: float, settings: OpenEms) -> Response:
    check_band(antenna, 0, stop_hz)
    job = job_for(antenna, stop_hz, settings.fineness)
    model = model_text(job)
    if settings.save_model is not None:
        _save(Path(settings.save_model), model)
    record = kept_record(model) if settings.cache else None
    if record is None:
        record = run(antenna, job, model, settings)
        if settings.cache:
            keep_record(model, record)
    return Response(antenna, job, record)


def save_model(antenna: Antenna, stop_hz: float, solver: SolverLike) -> Path:
    """Without running it, so openEMS need not be here."""
    settings = as_openems(solver)
    if settings is None or settings.save_model is None:
        raise InputError("Without a run there is only the model. Give --solver openems --save-model FILE.xml.")
    check_band(antenna, 0, stop_hz)
    return _save(Path(settings.save_model), model_text(job_for(antenna, stop_hz, settings.fineness)))


def _save(path: Path, model: str) -> Path:
    if path.suffix.lower() != ".xml":
        raise InputError(f"{path}: an openEMS model is an XML file. Give a name such as model.xml.")
    return write_file(path, model)
