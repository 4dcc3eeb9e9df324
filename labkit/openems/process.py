"""One run of openEMS as a child process, which is stopped once its trace has settled, and on every other way out."""

import contextlib
import os
import subprocess
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from analysis.antenna import Antenna
from analysis.fdtd.job import Job
from analysis.fdtd.record import SETTLED, Record, Response, checkpoints_s
from instruments.signals import termination_unwinds
from labkit.errors import InputError, SolverError
from labkit.files.output import write_file
from labkit.openems.program import find_program
from labkit.openems.settings import OpenEms, RunProgress
from labkit.openems.signals import read_record

_POLL_S = 0.25
_CELLS_A_THREAD = 25_000  # with fewer, the threads mostly wait for each other


def run(antenna: Antenna, job: Job, model: str, settings: OpenEms) -> Record:
    """The record ends where the trace had settled, or else where openEMS stopped."""
    threads = settings.threads or max(min(_cores(), job.grid.cells // _CELLS_A_THREAD), 1)
    command = [str(find_program(settings.program)), "model.xml", f"--numThreads={threads}"]
    tell, watch = settings.progress or (lambda _: None), _Watch(antenna, job)
    with termination_unwinds(), tempfile.TemporaryDirectory(prefix="labkit-", ignore_cleanup_errors=True) as scratch:
        folder = write_file(Path(scratch) / "model.xml", model).parent
        with _child(command, folder) as (child, said):
            while True:
                status = child.poll()
                watch.see(read_record(folder))
                if watch.settled_s or status is not None:
                    break
                tell(RunProgress(*watch.estimate(), job.grid.cells, threads))
                time.sleep(_POLL_S)
            # The other signals of the last step may be on their way.
            time.sleep(0.05)
        record = read_record(folder, len(job.spots))
    if not watch.settled_s and (status or record is None or record.duration_s < job.pulse_s):
        last_words = " ".join(line for line in said if line) or "nothing"
        raise SolverError(f"openEMS ({command[0]}) stopped early, with status {status}. It last said: {last_words}")
    assert record is not None
    tell(RunProgress(1.0, 0.0, job.grid.cells, threads))
    return record.until(watch.settled_s) if watch.settled_s else record


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def _child(command: list[str], folder: Path) -> Iterator[tuple["subprocess.Popen[bytes]", deque[str]]]:
    """With its last few lines. It prints into a pipe, so that if labkit is killed outright its next line ends it."""
    said: deque[str] = deque(maxlen=4)
    try:
        child = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        raise InputError(f"{command[0]} cannot be run ({error.strerror}). Check that it is openEMS.") from None

    def listen() -> None:
        assert child.stdout is not None
        with child.stdout as lines:
            said.extend(line.decode(errors="replace").strip()[:200] for line in lines)

    listener = threading.Thread(target=listen, daemon=True)
    try:
        listener.start()
        yield child, said
    finally:
        child.kill()
        child.wait()
        if listener.is_alive():
            listener.join(1.0)


class _Watch:
    """Judges the record at each checkpoint that it passes, and estimates how long it will yet take."""

    def __init__(self, antenna: Antenna, job: Job) -> None:
        self._antenna, self._job, self._ahead = antenna, job, deque(checkpoints_s(job))
        self._share = 0.0
        self._first: tuple[float, float] | None = None
        self._done_s, self._needed_s, self.settled_s = 0.0, job.usual_s, 0.0

    def see(self, record: Record | None) -> None:
        if record is None:
            return
        self._done_s = record.duration_s
        self._first = self._first or (time.monotonic(), self._done_s)
        while self._ahead and self._ahead[0] <= self._done_s and not self.settled_s:
            seconds = self._ahead.popleft()
            response = Response(self._antenna, self._job, record.until(seconds))
            if not response.record.port.any():
                raise SolverError("openEMS recorded no signal at the port. Check the feed, or try another fineness.")
            if response.change < SETTLED:
                self.settled_s = seconds
            elif seconds >= self._needed_s:
                self._needed_s = self._ahead[min(1, len(self._ahead) - 1)] if self._ahead else self._job.longest_s

    def estimate(self) -> tuple[float, float | None]:
        needed_s = next((seconds for seconds in self._ahead if seconds >= self._needed_s), self._job.longest_s)
        self._share = share = max(min(self._done_s / needed_s, 0.99), self._share)
        if self._first is None or self._done_s <= self._first[1]:
            return share, None
        pace = (time.monotonic() - self._first[0]) / (self._done_s - self._first[1])
        return share, max(needed_s - self._done_s, 0) * pace
