"""The simulated HP 83752A: one source that understands both its languages."""

import re

import numpy as np

from instruments.simulator.faults import Faults
from instruments.simulator.test_set import Reals

IDENTITY = "HEWLETT-PACKARD,83752A,SIMULATED,REV A.01.00"
_HIGHEST_LEVELLED_DBM = 10.0
_LIMITS = {
    "start": (10e6, 20e9),
    "stop": (10e6, 20e9),
    "cw": (10e6, 20e9),
    "power": (-15.0, 20.0),
    "time": (0.01, 100.0),
}
_UNITS = {"GZ": 1e9, "GHZ": 1e9, "MZ": 1e6, "MHZ": 1e6, "KZ": 1e3, "KHZ": 1e3, "MS": 1e-3}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?"
_CODES = {"FA": "start", "FB": "stop", "CW": "cw", "PL": "power", "ST": "time"}
_CODE = re.compile(
    rf"OP(?P<ask>FA|FB|CW|PL|ST)|(?P<set>FA|FB|CW|CF|DF|PL|ST|SP)(?P<number>{_NUMBER})(?P<unit>GZ|MZ|KZ|HZ|DM|DB|SC|MS)?"
    r"|(?P<plain>RF[01]|MD[01]|T[1-4]|SG|TS|SM|IP|OI|OS|CS)|(?P<unknown>[A-Z]{1,2})"
)
_HEADERS = {
    "FREQ:STAR": "start",
    "FREQ:STOP": "stop",
    "FREQ:CW": "cw",
    "FREQ": "cw",
    "POW": "power",
    "POW:LEV": "power",
    "SWE:TIME": "time",
}
_SWITCHES = {
    "OUTP": "rf",
    "OUTP:STAT": "rf",
    "POW:STAT": "rf",
    "PULM:STAT": "pulse",
    "INIT:CONT": "continuous",
}
_CHOICES = {
    "FREQ:MODE": "mode",
    "PULM:SOUR": "pulse source",
    "SWE:GEN": "generation",
    "SYST:LANG": "language",
}
_ACCEPTED = ("INIT", "INIT:IMM", "ABOR", "SWE:POIN", "SWE:DWEL", "*WAI", "*OPC")


class Sweeper:
    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._errors: list[str] = []
        self._status = bytearray(3)
        self.follows_analyser = True
        self.preset()

    def preset(self) -> None:
        self.values = {"start": 10e6, "stop": 20e9, "cw": 10e9, "power": 0.0, "time": 0.2}
        self.switches = {"rf": False, "pulse": False, "continuous": True}
        self.choices = {"mode": "SWE", "pulse source": "INT", "generation": "ANAL", "language": "SCPI"}

    @property
    def rf_on(self) -> bool:
        return self.switches["rf"]

    @property
    def is_chopped(self) -> bool:
        return self.switches["pulse"] and self.choices["pulse source"] == "SCAL"

    @property
    def is_unlevelled(self) -> bool:
        return self.rf_on and (self.values["power"] > _HIGHEST_LEVELLED_DBM or self._faults.is_present("unlevelled"))

    def emit(self, points: int) -> tuple[Reals, Reals]:
        """One sweep's frequencies and powers."""
        ends = (self.values["cw"],) * 2 if self.choices["mode"] == "CW" else (self.values["start"], self.values["stop"])
        hz = np.linspace(ends[0], ends[1], points)
        self._status[0] |= 16
        self._status[1] |= 64 * self.is_unlevelled
        sag = self.is_unlevelled * 4 * np.sin(hz / 1.3e9) ** 2
        return hz, min(self.values["power"], _HIGHEST_LEVELLED_DBM + 2) - sag

    def _set(self, name: str, value: float) -> bool:
        """Returns False if the value had to be clipped."""
        low, high = _LIMITS[name]
        self.values[name] = min(max(value, low), high)
        if self.values["start"] > self.values["stop"]:
            self.values["stop" if name == "start" else "start"] = self.values[name]
        return low <= value <= high

    def receive_codes(self, message: str) -> bytes:
        """The 8350's language, which skips spaces and stray characters, and so half understands anything."""
        self.follows_analyser, reply = True, b""
        for found in _CODE.finditer(message.upper().replace(" ", "")):
            if found["ask"]:
                reply = f"{self.values[_CODES[found['ask']]]:+.5E}\r\n".encode()
            elif found["set"]:
                self._set_by_code(found["set"], float(found["number"]) * _UNITS.get(found["unit"], 1))
            elif found["plain"]:
                reply = self._plain_code(found["plain"]) or reply
            else:
                self._status[0] |= 32
        return reply

    def _set_by_code(self, code: str, value: float) -> None:
        if code in ("CF", "DF"):
            centre = value if code == "CF" else (self.values["start"] + self.values["stop"]) / 2
            span = value if code == "DF" else self.values["stop"] - self.values["start"]
            self._set("start", centre - span / 2)
            self._set("stop", centre + span / 2)
        elif code in _CODES:
            self._set(_CODES[code], value)
        if code in ("FA", "FB", "CF", "DF", "CW"):
            self.choices["mode"] = "CW" if code == "CW" else "SWE"

    def _plain_code(self, code: str) -> bytes:
        if code == "OI":
            return b"83752A REV 1,0 SIMULATED\r\n"
        if code in ("OS", "CS"):
            status, self._status = bytes(self._status), bytearray(3)
            return status if code == "OS" else b""
        if code == "IP":
            self.preset()
            self.switches["rf"] = True
        elif code.startswith("RF"):
            self.switches["rf"] = code == "RF1"
        elif code.startswith("MD"):
            self.switches["pulse"], self.choices["pulse source"] = code == "MD1", "SCAL"
        return b""

    def receive_scpi(self, message: str) -> bytes:
        self.follows_analyser, replies, branch = False, [], ""
        for unit in filter(None, map(str.strip, re.split("[;\n]", message.upper()))):
            header, _, argument = unit.partition(" ")
            path = ":".join(_short_form(node) for node in header.strip(":?").split(":")).removeprefix("SOUR:")
            if not header.startswith("*"):
                path = path if header.startswith(":") else branch + path
                branch = path[: path.rfind(":") + 1]
            if header.endswith("?"):
                replies.append(self._answer(path))
            else:
                self._command(path, argument.strip())
        return (";".join(replies) + "\n").encode() if any(replies) else b""

    def _answer(self, path: str) -> str:
        if path in _HEADERS:
            mantissa, exponent = f"{self.values[_HEADERS[path]]:+.11E}".split("E")
            return f"{mantissa}E{int(exponent):+04d}"
        if path in _SWITCHES:
            return f"{self.switches[_SWITCHES[path]]:+d}"
        if path in _CHOICES:
            return self.choices[_CHOICES[path]]
        if path == "SYST:ERR":
            return self._errors.pop(0) if self._errors else '+0,"No error"'
        known = {"*IDN": IDENTITY, "*OPC": "+1", "STAT:QUES:COND": f"{8 * self.is_unlevelled:+d}"}
        return known.get(path) or self._fail('-113,"Undefined header"')

    def _command(self, path: str, argument: str) -> None:
        if path in _HEADERS:
            found = re.fullmatch(rf"({_NUMBER})\s*(|[GMK]?HZ|DBM|M?S)", argument)
            if not found:
                self._fail('-120,"Numeric data error"')
            elif not self._set(_HEADERS[path], float(found[1]) * _UNITS.get(found[2], 1)):
                self._fail('-222,"Data out of range"')
        elif path in _SWITCHES:
            self.switches[_SWITCHES[path]] = argument in ("ON", "1")
        elif path in _CHOICES:
            self.choices[_CHOICES[path]] = _short_form(argument)
        elif path == "*RST":
            self.preset()
        elif path == "*CLS":
            self._errors.clear()
        elif path not in _ACCEPTED:
            self._fail('-113,"Undefined header"')

    def _fail(self, error: str) -> str:
        self._errors = [*self._errors[:29], error]
        return ""


def _short_form(word: str) -> str:
    """SCPI's rule: four letters, or three if the fourth is a vowel."""
    if len(word) <= 4:
        return word
    return word[:3] if word[3] in "AEIOU" else word[:4]
