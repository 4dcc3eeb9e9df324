"""NanoVNA V2 and LiteVNA: binary registers on a serial port. Their data are uncalibrated."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments.config import BenchConfig
from instruments.drivers.replies import grid_settings
from instruments.errors import InstrumentError
from instruments.link import Bus
from instruments.reflectometer import Reflectometer
from instruments.sweep import Reading, SweepPlan

_PROBE, _READ, _READ_FIFO, _WRITE_1, _WRITE_2, _WRITE_8 = 0x0D, 0x10, 0x18, 0x20, 0x21, 0x23
_START, _STEP, _POINTS, _REPEATS, _MODE, _FIFO = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30
_LEAVE_USB_MODE = 2
_IDENTITY = (0xF0, 0xF2, 0xF3, 0xF4)
_RECORD = np.dtype(
    [("forward", "<i4", 2), ("reflected", "<i4", 2), ("through", "<i4", 2), ("index", "<u2"), ("rest", "V6")]
)
_SECONDS_PER_RECORD = 0.035
_SETTLING_S = 0.05  # for a point that was under way at the old settings
_MOST_SWEEPS = 8


class NanoVnaV2(Reflectometer):
    """It sweeps for as long as it has power."""

    kind = "raw"
    band_hz = (50e3, 4.4e9)
    point_counts = range(2, 1002)
    can_switch_rf_off = False
    example_resource = "serial"
    name = "NanoVNA V2"

    def __init__(self, bus: Bus, config: BenchConfig) -> None:
        hint = 'Check the serial port in the bench file. The NanoVNA, -H, -H4, -F and SV need model = "nanovna".'
        self.link = bus.link(config.resource, "analyser", silence_hint=hint)
        self._is_in_usb_mode = self._has_checksums = False

    def identify(self) -> dict[str, str]:
        self.link.write_bytes(bytes(8))  # completes any command that was cut short
        self.link.discard_input()
        self._probe()
        self.link.write_bytes(b"".join(bytes([_READ, register]) for register in _IDENTITY))
        variant, hardware, major, minor = self.link.read_bytes(len(_IDENTITY))
        if major == 0xFF:
            raise InstrumentError(f"{self.link.name} is in its boot loader (register F3). Switch it off and on again.")
        # A LiteVNA passes for a V2 of hardware 2, whose own firmware never reached version 2.
        is_lite = self.name == LiteVna.name or (hardware == 2 and major >= 2)
        self.band_hz = LiteVna.band_hz if is_lite else (self.band_hz[0], 4.4e9 if hardware >= 4 else 3e9)
        name = LiteVna.name if is_lite else self.name
        return {"analyser": f"{name}, variant {variant}, hardware {hardware}, firmware {major}.{minor}"}

    def is_same_instrument(self, then: Mapping[str, str], now: Mapping[str, str]) -> bool:
        """By its registers alone, since the name may be the bench file's."""
        return then.get("analyser", "").partition(",")[2] == now["analyser"].partition(",")[2]

    def sweep(self, plan: SweepPlan) -> Reading:
        step = round((plan.stop_hz - plan.start_hz) / (plan.points - 1))
        self._is_in_usb_mode = True
        self.link.write_bytes(
            struct.pack("<BBQBBQ", _WRITE_8, _START, round(plan.start_hz), _WRITE_8, _STEP, step)
            + struct.pack("<BBHBBH", _WRITE_2, _POINTS, plan.points, _WRITE_2, _REPEATS, 1)
        )
        self.link.pause(_SETTLING_S)
        self.link.write_bytes(bytes([_WRITE_1, _FIFO, 0]))  # empties the queue of older records
        return Reading(plan.frequency_hz, self._whole_sweep(plan.points), grid_settings(plan) | {"correction": "off"})

    def _whole_sweep(self, points: int) -> NDArray[np.complex128]:
        """Records are kept by their index: the queue starts anywhere, may start over, and drops some when full."""
        values, due, asked = np.full(points, np.nan, complex), points, 0
        while asked < _MOST_SWEEPS * points:
            records = self._records(min(due, 255), points)
            asked += min(due, 255)
            forward, reflected = (records[wave] @ np.array([1, 1j]) for wave in ("forward", "reflected"))
            values[records["index"]] = reflected / forward
            missing = np.flatnonzero(np.isnan(values))
            if not len(missing):
                self._probe()  # a byte too many would have shifted every record after it
                return values
            due = int(((missing - int(records["index"][-1])) % points).max())
        raise self.link.garbled("records that do not make one whole sweep")

    def _records(self, count: int, points: int) -> NDArray[np.void]:
        with self.link.working(count * _SECONDS_PER_RECORD):
            self.link.write_bytes(bytes([_READ_FIFO, _FIFO, count]))
            data = self.link.read_bytes(count * _RECORD.itemsize, count * _SECONDS_PER_RECORD)
        records, is_sound = np.frombuffer(data, _RECORD), _checksums_hold(data)
        is_usable = (records["index"] < points) & records["forward"].any(axis=1)
        self._has_checksums |= bool(count > 2 and is_sound.mean() > 0.5)  # old firmware sends none
        is_usable &= is_sound | (not self._has_checksums)
        if not is_usable.any():
            raise self.link.garbled("records that are of no sweep")
        return records[is_usable]

    def _probe(self) -> None:
        self.link.write_bytes(bytes([_PROBE]))
        if (answer := self.link.read_bytes(1)) != b"2":
            raise self.link.garbled(repr(answer))

    def rf_off(self) -> None:
        """Its protocol has no way to. `can_switch_rf_off` sees that the operator is told."""

    def release(self) -> None:
        """Until then its screen says only "USB MODE". It takes up its own sweep again by itself."""
        if self._is_in_usb_mode:
            self.link.write_bytes(bytes(8) + bytes([_WRITE_1, _MODE, _LEAVE_USB_MODE, _PROBE]))
            self.link.read_bytes(1)
            self.link.discard_input()


class LiteVna(NanoVnaV2):
    band_hz = (50e3, 6.3e9)
    name = "LiteVNA"


def _checksums_hold(data: bytes) -> NDArray[np.bool_]:
    *columns, sent = np.frombuffer(data, np.uint8).reshape(-1, _RECORD.itemsize).T
    check: NDArray[Any] = np.full(len(sent), 0x46, np.uint8)
    for column in columns:
        check = check ^ (check << 1 | 1) ^ column
    return check == sent
