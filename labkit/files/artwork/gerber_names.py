"""Which layer a Gerber file is, by its attributes or else by its name."""

import re
from pathlib import PurePosixPath

from labkit.files.artwork.gerber_syntax import file_function, is_gerber

_BY_SUFFIX = {
    "top": r"gtl|cmp|top",
    "bottom": r"gbl|sol|sld|bot",
    "inner": r"g\d+|gp\d+|gl\d+|g\dl|ly\d+|in\d+",
    "outline": r"gko|gm1|gml|gm|dim|oln|out",
    "other": r"g[tb][sopa]|gm\d+|g[dg]\d+|gp[tb]|st[cs]|pl[cs]|cr[cs]|s[msp][tb]|as[tb]|[tb]s[mkp]|pls|drd|gdl|gdd",
}
# A project's own name comes first in a file's, so the last of these words decides.
_BY_WORD = {
    "other": r"\w*(mask|silk|paste|legend|overlay|stencil)\w*|fab|crtyd|courtyard|adhes\w*|assembly|user|drawings?"
    r"|comments?|document\w*|map|margin|guide|(stop|posi) (top|bot)|resist|[tb]cream|assy|keep ?out|pad master",
    "outline": r"\w*outline\w*|edges?$|cuts|profile|contour|boundary|^bound$|dimension|^ko$",
    "drill": r"drills?|^holes?$|n?pth",
    "top": r"top(layer|copper)?|front|f cu|l1|primary|^tl$",
    "bottom": r"bot|bottom(layer|copper)?|back|b cu|secondary|^bl$|gnd|ground\w*",
    "inner": r"in\d+ cu|inner\w*|mid\d+|l[2-9]",
}
_MASK_SUFFIXES = dict.fromkeys(("gts", "stc", "smt", "tsm"), "top") | dict.fromkeys(
    ("gbs", "sts", "smb", "bsm"), "bottom"
)


def role_of(name: str, text: str) -> str:
    """One of top, inner, bottom, outline, drill, other and unknown."""
    if function := file_function(text):
        if function[0] == "copper":
            return "top" if "top" in function else "bottom" if "bot" in function else "inner"
        if function[0] != "other":
            return {"profile": "outline", "plated": "drill", "nonplated": "drill"}.get(function[0], "other")
    path = PurePosixPath(name.lower())
    for role, suffixes in _BY_SUFFIX.items():
        if re.fullmatch(suffixes, path.suffix[1:]):
            return role
    words = _words(name)
    found = [(hit.end(), role) for role, word in _BY_WORD.items() for hit in re.finditer(rf"\b({word})\b", words)]
    found.sort()
    # "soldermask_top" is a mask, whatever its last word.
    if any(
        role == "other" and re.fullmatch(r"( (top|bot|bottom|front|back|primary|secondary|side|layer))*", words[end:])
        for end, role in found
    ):
        return "other"
    return found[-1][1] if found else "other" if function else "unknown"


def mask_side(name: str, text: str) -> str | None:
    """Top or bottom, if it is a solder mask."""
    if not is_gerber(text):
        return None
    if (function := file_function(text)) and function[0] != "other":
        return None if function[0] != "soldermask" else "top" if "top" in function else "bottom"
    words = " ".join(_words(name).split()[-4:])
    if not re.search(r"mask|resist|stop", words) or "paste" in words:
        return _MASK_SUFFIXES.get(PurePosixPath(name.lower()).suffix[1:])
    return "bottom" if re.search(r"\b(b|bot\w*|back|sec|secondary)\b", words) else "top"


def aliases_of(name: str) -> tuple[str, str]:
    return PurePosixPath(name).name, PurePosixPath(name).stem


def _words(name: str) -> str:
    """A long suffix, as in board.StopTop, is words too."""
    path = PurePosixPath(name)
    kept = path.name if len(path.suffix) > 4 and path.suffix.lower() != ".gerber" else path.stem
    return re.sub(r"[\W_]+|(?<=[a-z\d])(?=[A-Z][a-z])", " ", kept[-200:]).lower()
