"""The HP 8753 and 8720, after their user's guides."""

import re
import struct

from tests.support.peers.base import Peer


class Hp(Peer):
    NUMBERS = {"STAR": "start", "STOP": "stop", "POIN": "points", "POWE": "power"}  # noqa: RUF012
    CHOICES = {"parameter": ("S11", "S21", "S12", "S22"), "spacing": ("LINFREQ", "LOGFREQ", "LISFREQ", "CWTIME")}  # noqa: RUF012

    def __init__(self, name):
        super().__init__()
        self.identity, self.step_hz = f"HEWLETT PACKARD,{name},0,6.14", 1 if "8753" in name else 1e5
        self.has_switch, self.active, self.sweep_s = name[-1] not in "ABC", "STAR", 0.01
        self.parameter, self.spacing, self.switches = "S11", "LINFREQ", {"CORI": False, "AVERO": True}

    def panel(self):
        return super().panel() | self.switches | {"parameter": self.parameter, "spacing": self.spacing}

    @property
    def can_correct(self):
        is_same = (self.start, self.stop, self.points) == self.calibrated
        return is_same or (self.switches["CORI"] and self.is_within_calibration)

    def line(self, text):
        codes = re.findall(r"([A-Z][A-Z0-9?]+) ?([-+\d.E]*)[^;]*;", text)
        replies = [self.code(*code) for code in codes]
        return next((reply for reply in reversed(replies) if reply), b"")

    def code(self, code, argument):
        if code in self.NUMBERS:
            self.active = code
            if argument:
                self.set(code, float(argument))
        elif code == "OUTPDATA":
            data = self.held.view(float).astype(">f4").tobytes()
            return self.sent(b"#A" + struct.pack(">H", len(data)) + data)
        elif code == "OUTPIDEN":
            return f"{self.identity}\n".encode()
        elif code == "OUTPACTI" or code.endswith("?"):
            return self.answer(self.active if code == "OUTPACTI" else code[:-1])
        else:
            self.obey(code)
        return b""

    def set(self, code, value):
        step = {"POIN": 1, "POWE": 0.05}.get(code, self.step_hz)
        setattr(self, self.NUMBERS[code], round(value / step) * step)
        if self.start > self.stop:
            self.start = self.stop = value
        self.correction &= self.can_correct

    def obey(self, code):
        switch, state = re.fullmatch("(.*?)(ON|OFF|)", code).groups()
        if code in ("SING", "HOLD", "CONT"):
            self.live = code == "CONT"
            if code == "SING" and (self.parameter, self.spacing, self.switches["AVERO"]) == ("S11", "LINFREQ", False):
                self.take_sweep()
        elif switch == "SOUP" and self.has_switch:
            self.rf_on = state == "ON"
        elif switch == "CORR":
            self.correction = state == "ON"
            if self.correction and not self.can_correct:  # it recalls the stimulus of the calibration
                self.start, self.stop, self.points = self.calibrated
        elif switch in self.switches:
            self.switches[switch] = state == "ON"
            self.correction &= self.can_correct
        for name, options in self.CHOICES.items():
            if code in options:
                setattr(self, name, code)

    def answer(self, code):
        if code in self.NUMBERS or code in ("SWET", "IFBW"):
            value = {"SWET": self.sweep_s, "IFBW": 3000}.get(code) or getattr(self, self.NUMBERS[code])
            return f"{value: .15E}\n".encode()
        flags = {"OPC": True, "CORR": self.correction, "HOLD": not self.live, **self.switches}
        flags |= {"SOUP": self.rf_on} if self.has_switch else {}
        flags |= {one: getattr(self, name) == one for name, options in self.CHOICES.items() for one in options}
        return f"{flags[code]:d}\n".encode() if code in flags else b""
