"""What the bench raises."""

TINY_SA = "A tinySA is a spectrum analyser, and cannot measure S11. Use a NanoVNA or another network analyser."


class SettingError(ValueError):
    """A setting that the bench must not or cannot use. Nothing was sent."""


class InstrumentError(RuntimeError):
    """A fault on the bench. The message gives the command, the likely cause and the cure."""


class LinkError(InstrumentError):
    """A reply that was missing, short, garbled or stale. Trying again may help."""


class RfStillOnError(InstrumentError):
    """The source could not be reached to switch it off."""
