"""How a bench is wired."""

from dataclasses import dataclass

UNIDENTIFIED = "unidentified"
"""The model of whatever answers on a serial port."""


@dataclass(frozen=True)
class BenchConfig:
    """`resource` is the analyser's. A separate sweeper has either `sweeper_resource` or a `passthrough` address.

    `wait` is "status" (ask the 8757 whether it has swept) or "timed". `detection` is "ac" or "dc".
    """

    model: str
    resource: str
    adapter: str | None = None
    backend: str | None = None
    sweeper_resource: str | None = None
    passthrough: int | None = None
    power_limit_dbm: float = 10.0
    timeout_s: float = 5.0
    wait: str = "status"
    detection: str = "ac"
