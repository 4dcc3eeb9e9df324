"""What the full-wave model adds to a report, as far as it can take the antenna."""

from dataclasses import dataclass, field

import numpy as np

from analysis.antenna import Disc
from analysis.fed.naming import named_dips
from analysis.fullwave.response import FedPatch
from analysis.modes.limits import range_warnings
from analysis.modes.mode import Model, Share
from analysis.trace import Trace
from labkit.board.pattern import PatternResult, patterns
from labkit.errors import InputError, SolverError
from labkit.identify.match import MatchResult

_MOST_PICTURES = 12
_POINTS = 1201


@dataclass
class FullWave:
    """`hz` holds each named mode's dip where the feed is known, and else its bare resonance."""

    trace: Trace | None = None
    hz: dict[str, float] = field(default_factory=dict)
    shares: dict[str, tuple[Share, ...]] = field(default_factory=dict)
    pictures: list[PatternResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def full_wave_for(result: MatchResult) -> FullWave:
    antenna, found = result.antenna, FullWave()
    low, high = result.matching.band_hz
    try:
        if antenna.feed is None or isinstance(antenna.patch, Disc):
            reason = "it cannot feed a disc" if antenna.feed else "the antenna file has no feed"
            found.notes.append(
                f"The full-wave model draws no trace, because {reason}. Its frequencies are bare resonances."
            )
        else:
            wider = max(low / 1.15, high / 200), 1.1 * high
            response, hz = FedPatch(antenna, *wider).response(), np.linspace(max(low, wider[0]), high, _POINTS)
            found.trace = Trace.from_complex(hz, response.s11(hz), simulated=True)
            for dip, label, shares, _ in named_dips(response, *wider):
                if label:
                    found.hz[label], found.shares[label] = dip.frequency_hz, shares
    except (InputError, SolverError) as error:
        found.notes.append(f"There is no full-wave trace. {error}")
    try:
        found.pictures = patterns(antenna, [match.mode.label for match in result if match.mode][:_MOST_PICTURES])
    except (InputError, SolverError) as error:
        if not any(str(error) in note for note in found.notes):
            found.notes.append(f"There are no pictures of the modes. {error}")
    if found.trace is None:
        found.hz = {picture.label: picture.pattern.frequency_hz for picture in found.pictures}
    if found.hz:
        found.notes += [
            note for note in range_warnings(antenna, Model("fullwave"), high) if note not in result.warnings
        ]
    return found
