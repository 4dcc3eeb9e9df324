"""The LibreVNA program, after its programming guide and its parser."""

from tests.support.peers.base import Peer


class Libre(Peer):
    NUMBERS = {"FREQ:START": "start", "FREQ:STOP": "stop", "ACQ:POINTS": "points", "STIM:LVL": "power"}  # noqa: RUF012

    def __init__(self, version):
        super().__init__()
        self.version, self.polls, self.single, self.calibration = version, 0, False, "SOLT_12"
        self.words = {"DEV:MODE": "VNA", "SWEEP": "FREQUENCY", "ACQ:AVG": "4", "ACQ:IFBW": "10000"}
        self.words |= {"SWEEPTYPE": "LIN"} if version >= "1.6.1" else {}
        self.traces = {"S11": {"PARAM": "S11", "TYPE": "OVERWRITE", "PAUSED": "FALSE"}}

    def panel(self):
        return super().panel() | self.words | {"live": self.rf_on and not self.single, "traces": repr(self.traces)}

    def line(self, text):
        """Up to 1.5.1 every command has a line for an answer. Later, what is not understood has none."""
        header, *arguments = text.removeprefix(":").removeprefix("VNA:").split()
        try:
            answer = self.answer(header[:-1], *arguments) if header.endswith("?") else self.obey(header, *arguments)
        except KeyError:
            answer = "ERROR" if self.version < "1.6" else None
        if answer is None:
            return b"\n" * (self.version < "1.6")
        return (answer if isinstance(answer, bytes) else str(answer).encode()) + b"\n"

    def obey(self, header, value=None, second=None):
        if header in self.NUMBERS:
            setattr(self, self.NUMBERS[header], int(float(value)))
        elif header in ("ACQ:SINGLE", "ACQ:STOP", "ACQ:RUN"):
            self.rf_on, self.polls = header != "ACQ:STOP", 0
            self.single = value == "TRUE" if value else self.single
        elif header == "TRAC:NEW":
            self.traces[value] = {"PARAM": "S11", "TYPE": "OVERWRITE", "PAUSED": "FALSE"}
        elif header == "TRAC:DEL":
            del self.traces[value]
        elif header in ("TRAC:PARAM", "TRAC:TYPE"):
            self.traces[value][header[5:]] = second
        elif header in self.words:
            self.words[header] = value
        else:
            raise KeyError(header)

    def answer(self, header, trace=None):
        if header in self.NUMBERS:
            return f"{getattr(self, self.NUMBERS[header]):.0f}"
        if header == "ACQ:FIN":
            self.polls += 1
            if self.polls == 3:
                self.take_sweep()
            return str(self.polls >= 3).upper()
        if header == "TRAC:DATA":
            is_plain = self.traces[trace] == {"PARAM": "S11", "TYPE": "OVERWRITE", "PAUSED": "FALSE"}
            rows = zip(self.hz, self.held if is_plain else 0 * self.held + 0.5, strict=False)
            return self.sent(",".join(f"[{f:.6g},{s.real:.6g},{s.imag:.6g}]" for f, s in rows).encode())
        if trace:
            return self.traces[trace][header[5:]]
        return {
            "*IDN": "LibreVNA-GUI" if self.version < "1.6" else f"LibreVNA,LibreVNA-GUI,206039903350,{self.version}",
            "DEV:CONN": "206039903350",
            "CAL:ACTIVE": self.calibration if self.correction else "None",
            "ACQ:RUN": str(self.rf_on).upper(),
            "ACQ:SINGLE": str(self.single).upper(),
            "TRAC:LIST": ",".join([*self.traces, "S21"]),
            **self.words,
        }[header]
