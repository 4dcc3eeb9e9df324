"""From an antenna to its response, by a run of openEMS or from an earlier one."""

from pathlib import Path

from analysis.antenna import Antenna
from analysis.fdtd.job import job_for
from analysis.fdtd.record import Response
from labkit.files.output import write_file
from labkit.openems.cache import keep_record, kept_record
from labkit.openems.model_file import model_text
from labkit.openems.process import run
from labkit.openems.settings import OpenEms


def solved(antenna: Antenna, stop_hz: float, settings: OpenEms) -> Response:
    job = job_for(antenna, stop_hz, settings.fineness)
    model = model_text(job)
    if settings.save_model is not None:
        write_file(Path(settings.save_model), model)
    record = kept_record(model) if settings.cache else None
    if record is None:
        record = run(antenna, job, model, settings)
        if settings.cache:
            keep_record(model, record)
    return Response(antenna, job, record)
