"""A matching in plain words."""

from analysis.antenna import Antenna, LineFeed
from analysis.matching.result import Match, Matching
from labkit.files.units import format_frequency
from labkit.results.dips import short_frequency
from labkit.results.result import counted, listed

DOUBTFUL = 0.7


def shown_label(match: Match) -> str:
    return (match.label or "none") + "?" * bool(match.label and (match.tentative or match.confidence < DOUBTFUL))


def headline(matching: Matching) -> str:
    count, named = len(matching.matches), sum(match.label is not None for match in matching.matches)
    if not count:
        return "The trace has no dips."
    if not named:
        return f"{'The dip fits no' if count == 1 else f'None of the {count} dips fits a'} mode of this antenna."
    if count == 1:
        only = matching.matches[0]
        return f"The dip at {short_frequency(only.dip)} is {'probably ' * shown_label(only).endswith('?')}{only.label}."
    doubtful = sum(shown_label(match).endswith("?") for match in matching.matches)
    share = (
        f"All {count} dips are"
        if named == count
        else f"{named} of {counted(count, 'dip')} {'is' if named == 1 else 'are'}"
    )
    return f"{share} named" + f", {doubtful} with doubt" * bool(doubtful) + "."


def findings(antenna: Antenna, matching: Matching) -> list[str]:
    """How far off the model is and why it may be, then each dip or mode that is left over."""
    found = []
    count = sum(match.mode is not None for match in matching.matches)
    if count:
        shift = 100 * (matching.scale - 1)
        subject = "It lies" if len(matching.matches) == 1 else "On average the named dips lie"
        sentence = f"{subject} {abs(shift):.1f} % {'above' if shift > 0 else 'below'} the model"
        if abs(shift) < 1:
            sentence += ", which is within the model's own error."
        else:
            permittivity = antenna.substrate.permittivity
            apparent = permittivity / matching.scale**2
            sentence += (
                f", as if the permittivity were about {apparent:.3g} and not {permittivity:g}."
                if apparent >= 1
                else "."
            )
            if isinstance(antenna.feed, LineFeed):
                sentence += " The feed line also pulls dips by a few per cent, which these bare resonances leave out."
        found.append(sentence)
    elif matching.matches:
        found.append("Check the antenna file's sizes and units, and that the trace is of this antenna.")
    for match in matching.matches:
        at = short_frequency(match.dip)
        if match.label is None:
            found.append(f"The dip at {at} is unexplained. {match.note}".strip())
        elif match.note:
            found.append(f"{match.label} at {at} is tentative. {match.note}")
    if matching.missing:
        missing = [f"{mode.label} ({format_frequency(mode.frequency_hz)})" for mode in matching.missing[:12]]
        more = [f"{len(matching.missing) - len(missing)} more"] * (len(matching.missing) > len(missing))
        found.append(f"Predicted and excited, but with no dip: {listed(missing + more)}.")
    return found


def degeneracies(matching: Matching) -> list[str]:
    """One sentence for each pair."""
    sentences, told = [], set()
    excited = {mode.label for mode in matching.modes if mode.excited}
    for match in matching.matches:
        at, label = short_frequency(match.dip), match.label
        for other, kind in match.degeneracies:
            if (other, label) in told:
                continue
            told.add((label, other))
            if kind == "exact":
                driven = "" if other in excited else " The feed drives only one of them."
                sentences.append(f"Exact: by symmetry, {label} and {other} have the same frequency, {at}.{driven}")
            elif kind == "overlapping":
                sentences.append(
                    f"Overlapping: {label} and {other} are closer than their line widths, and share the dip at {at}."
                )
            else:
                sentences.append(
                    f"Ambiguous: the dip at {at} is called {label}, but within the model's error it could be {other}."
                )
    return sentences
