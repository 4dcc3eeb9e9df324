"""The bench file (docs/bench-files.md)."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field
from pyvisa import rname

from analysis.calibration import Coupler
from instruments.config import BenchConfig
from instruments.drivers.hp8757d import passthrough_resource
from instruments.errors import InstrumentError, SettingError
from instruments.ports import port_named
from instruments.registry import model_named
from labkit.files.text import PathLike
from labkit.files.toml_file import ANY_CASE, Frequency, Power, Ratio, Table, Time, check, mistakes, read_toml

_COUPLERS = {"hp772d": Coupler(), "hp778d": Coupler(((1e9, 36.0), (2e9, 32.0)), ((2e9, 1.1),), (0.1e9, 2e9))}
_DETECTOR_DAMAGE_DBM = 20.0


@dataclass(frozen=True)
class BenchSetup:
    """Files that `kit` and `port_extension` name lie in `folder`."""

    config: BenchConfig
    coupler: Coupler = field(default_factory=Coupler)
    calibration_life_s: float = 8 * 3600.0
    kit: str | None = None
    port_extension: str | None = None
    gate: str | None = None
    folder: Path = field(default=Path(), compare=False)


def _switched(value: object) -> object:
    return ("auto" if value else "off") if isinstance(value, bool) else value


_Step = Annotated[str | None, BeforeValidator(_switched)]


class _Analyser(Table):
    model: Annotated[str, ANY_CASE] = Field(description='"hp8757d"')
    resource: str = Field(description='"GPIB0::16::INSTR"')
    wait: Annotated[Literal["status", "timed"], ANY_CASE] = "status"


class _Sweeper(Table):
    model: Annotated[Literal["hp83752a"], ANY_CASE] = Field(description='"hp83752a"')
    passthrough: int | None = Field(default=None, ge=0, le=30)
    resource: str | None = None


class _Coupler(Table):
    model: Annotated[Literal["hp772d", "hp778d"], ANY_CASE] = "hp772d"
    directivity: Ratio | None = Field(default=None, ge=10, le=70)
    swr: float | None = Field(default=None, ge=1, le=3)
    start: Frequency | None = Field(default=None, gt=0)
    stop: Frequency | None = Field(default=None, gt=0)


class _Detectors(Table):
    mode: Annotated[Literal["ac", "dc"], ANY_CASE] = "ac"


class _BenchFile(Table):
    adapter: str | None = None
    backend: str | None = None
    power_limit: Power = Field(10.0, le=_DETECTOR_DAMAGE_DBM)
    timeout: Time = Field(5.0, ge=0.05, le=600)
    calibration_life: Time = Field(8 * 3600.0, gt=0)
    kit: str | None = None
    port_extension: _Step = None
    gate: _Step = None
    analyser: _Analyser
    sweeper: _Sweeper | None = None
    coupler: _Coupler = _Coupler()
    detectors: _Detectors = _Detectors()


def load_bench(path: PathLike) -> BenchSetup:
    document = read_toml(Path(path))
    if "analyzer" in document and "analyser" not in document:
        document["analyser"] = document.pop("analyzer")
    file = check(document, _BenchFile, str(path))
    if problems := _wiring_problems(file):
        raise mistakes(str(path), problems)
    config = BenchConfig(
        model=model_named(file.analyser.model),
        resource=file.analyser.resource,
        adapter=file.adapter,
        backend=file.backend,
        sweeper_resource=file.sweeper.resource if file.sweeper else None,
        passthrough=file.sweeper.passthrough if file.sweeper else None,
        power_limit_dbm=file.power_limit,
        timeout_s=file.timeout,
        wait=file.analyser.wait,
        detection=file.detectors.mode,
    )
    return BenchSetup(
        config,
        _coupler(file.coupler),
        file.calibration_life,
        file.kit,
        file.port_extension,
        file.gate,
        Path(path).parent,
    )


def _coupler(table: _Coupler) -> Coupler:
    coupler = _COUPLERS[table.model]
    band = (table.start or coupler.band_hz[0], table.stop or coupler.band_hz[1])
    return replace(
        coupler,
        band_hz=band,
        directivity_db=((band[1], table.directivity),) if table.directivity else coupler.directivity_db,
        swr=((band[1], table.swr),) if table.swr else coupler.swr,
    )


def _wiring_problems(file: _BenchFile) -> list[str]:
    problems = []
    analyser, sweeper = file.analyser, file.sweeper
    try:
        model = model_named(analyser.model)
    except SettingError as error:
        problems.append(f"analyser.model: {error}")
    else:
        if model == "hp8757d" and sweeper is None:
            problems.append('sweeper: missing. Add the table [sweeper], with model = "hp83752a" and passthrough = 19')
        elif model != "hp8757d" and sweeper is not None:
            problems.append(f"sweeper: a {analyser.model} has its own source. Remove the table [sweeper]")
    if sweeper and (sweeper.passthrough is None) == (sweeper.resource is None):
        problems.append(
            "sweeper: give either passthrough = 19 (on the system interface) or resource = "
            '"GPIB0::19::INSTR" (on the computer\'s bus)'
        )
    board = re.fullmatch(r"PRLGX-(?:TCPIP|ASRL)(\d*)::.+::INTFC", file.adapter or "", re.IGNORECASE)
    is_on_a_port = bool(file.adapter and port_named(file.adapter))
    if file.adapter is not None and not is_on_a_port and not (board and _is_resource(file.adapter)):
        problems.append(
            f"adapter: {file.adapter!r} is no Prologix adapter. "
            'Write "PRLGX-TCPIP0::<host>::1234::INTFC" or its serial port, such as "COM4", or leave it out'
        )
    for key, resource in (
        ("analyser.resource", analyser.resource),
        ("sweeper.resource", sweeper.resource if sweeper else None),
    ):
        if resource is None:
            continue
        address = re.fullmatch(r"GPIB(\d*)::(\d+)(::\d+)?(::INSTR)?", resource, re.IGNORECASE)
        if not (port_named(resource) or _is_resource(resource)) or (
            resource.upper().startswith("GPIB") and not (address and int(address[2]) <= 30)
        ):
            problems.append(
                f'{key}: {resource!r} is no serial port or VISA resource. Write, say, "COM3", "/dev/ttyACM0", '
                '"TCPIP0::<host>::5025::SOCKET", or "GPIB0::16::INSTR" with an address from 0 to 30'
            )
        elif (board or is_on_a_port) and not (address and (not board or int(address[1] or 0) == int(board[1] or 0))):
            number = board[1] or 0 if board else 0
            problems.append(f'{key}: behind this adapter it must have the form "GPIB{number}::16::INSTR"')
    if sweeper and sweeper.resource == analyser.resource:
        problems.append("sweeper.resource: this is the analyser's address. A sweeper leaves the factory at 19")
    if sweeper and sweeper.passthrough is not None and not problems:
        try:
            passthrough_resource(analyser.resource)
        except InstrumentError as error:
            problems.append(f"analyser.resource: {error}")
    return problems


def _is_resource(name: str) -> bool:
    try:
        rname.parse_resource_name(name)
    except (ValueError, IndexError):
        return False
    return name.isprintable()
