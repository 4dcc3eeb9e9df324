"""The words that column headings use, by what they mean. All are in lower case and without accents."""

import re
import unicodedata

_WORDS = {
    # What is measured
    "frequency": "f freq freqs frequency frequencies frequence frequenz frequenza frequencia frecuencia frequentie "
    "frekuensi frekans frekvens frekvence frek frec frq fq stimulus czestotliwosc "
    "частота частоты 频率 頻率 周波数 주파수",
    "reflection": "reflection refl reflexion reflected reflectivity reflexionsfaktor gamma γ rho ρ отражения 反射系数",
    "return-loss": "rl returnloss retloss ruckflussdampfung retorno 回波损耗 回損",
    "swr": "swr vswr vswrt activevswr roe ros tos ксв ксвн 驻波比 驻波 电压驻波比",
    "impedance": "z zin zs za zant impedance impedanz impedancia импеданс 阻抗",
    "resistance": "r rs rin ra rant rser resistance resistencia widerstand 电阻",
    "reactance": "x xs xin xa xant xser jx reactance reactancia reaktanz 电抗",
    # In what form
    "db": "db db20 decibel decibels logmag logm mlog дб",
    "db10": "db10",
    "dbm": "dbm дбм",
    "linear": "lin linear linmag linm mlin mag magn mags magnitude abs modulus modulo betrag amplitude модуль 幅度",
    "squared": "^2 squared sq sqr reflectance",
    "real": "re real reel realteil 实部",
    "imaginary": "i im imag imaginary imaginaire imaginario imaginarteil 虚部",
    "phase": "phase ph pha phs ang cang fang angle arg fase winkel ∠ фаза 相位 位相",
    "degrees": "deg degs degree degrees grad grados ° град",
    "radians": "rad rads radian radians рад",
    "ohm": "ohm ohms ω ом",
    "normalised": "norm normalised normalized",
    "percent": "% percent pct",
    "hertz": "hz khz mhz ghz thz",
    # Something else
    "power": "power pwr",
    "about": "delay limit limits mask uncertainty std stdev sigma deviation",
    "foreign": "gain gaintotal directivity dir dirtotal efficiency axial dbi dbic ganancia усиление 增益 "
    "transmission insertion isolation mismatch admittance conductance susceptance capacitance inductance quality "
    "yin siemens ar omega rp xp zo z0 portz zref refimp index idx pnt",
    "direction": "theta θ phi φ azimuth azimut az elevation elev angles angulo угол 角度",
    "time": "time zeit tiempo temps distance время 时间",
    "other-unit": "mm cm um μm nm mil ns μs us ps ms sec pf nh",
    # Words that join the others
    "joining": "s in of u unit units part value values data log smith polar coefficient coeff coef input series "
    "parameter component format formatted unwrapped wrapped group complex active total realized realised emw",
}
MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}

_LOG = r"(?:(?:np|numpy|math)\.)?(?:log(?:[\W_]{0,2}10\}?)?|lg)"
_TIMES = r"(?:\.0+)?[\W_]{0,3}(?:(?:x|cdot|times)[\W_]{0,3})?"
_PHRASES = [
    (re.compile(pattern), word)
    for pattern, word in (
        (r"ret(?:urn|\.)?[\W_]*loss|(?<![a-z])r\.l\.|(?:обратные|возвратные) потери", " returnloss "),
        (r"(?<![a-z])log[\W_]*mag[a-z]*", " logmag "),
        (r"(?<![a-z])((?:re|real|im|imag)[\W_]*)y(?:in)?(?![a-z\d(])", r"\1 admittance "),
        (r"(?<![a-z])y(?:in)?([\W_]*(?:re|real|im|imag))(?![a-z\d(])", r" admittance \1"),
        (r"rad(?:ians?)?/s", " omega "),
        (r"(?<=[szy])\[(\d+)\]\[(\d+)\]", r"(\1,\2)"),  # Palace
        (r"(?<=s)(zm..)\(\d+\),(zm..)\(\d+\)", r"(\1,\2)"),  # CST's Floquet ports
        (r"standing[\W_]*wave(?:[\W_]*ratio)?|(?:v\.)?s\.w\.r", " swr "),
        (r"ref(?:erence|\.)?[\W_]*(?:imp[a-z]*|ohms?)|(?:port|line|characteristic)[\W_]*impedance", " refimp "),
        (r"(?<![a-z])(?:vs\.?|versus|against)[\W_]*freq[a-z]*", " "),
        (rf"(?:(?<![\d.])|(?<=s\d\d))([12]0){_TIMES}{_LOG}", r" db\1 "),
        (rf"(?<![a-z]){_LOG}(\(.*\)) ?\.?[*x×·] ?([12]0)(?![\d.])", r" db\2\1"),
        (r"pow2db", " db10"),
        (r"(?<![a-z])d[ _.-]b(?=[ _.-]?[12]0|\()", "db"),  # dB10, split into words at its capital
        (r"db[ _.-]?[({]?([12]0)[)}]?(?= ?\(s|\((?:mag|abs|\|)|[ _.-]s[ _.(]?\d)", r"db\1"),  # dB 10(S11)
        (r"(?<=[(\[])db[ _-]([12]0)(?=[)\]])", r"db\1"),
        (r"\*\*\s?2|\.?\^\s?\{?2\}?", "^2"),
        (r"(?<![a-z])z(?:''|\")", "z imag"),
        (r"(?<![a-z])z'", "z real"),
    )
]
_CYRILLIC_HERTZ = re.compile(r"(?<![^\W\d_])([кмгт]?)гц")
_PREFIXES = str.maketrans("кмгт", "kmgt")
_SIGNS = str.maketrans({"²": "^2", "º": "°", "˚": "°", "−": "-", "$": "", "\\": " ", "ł": "l"})


def spelled_plainly(text: str) -> str:
    """In lower case, without accents, with Latin units, and with each known phrase as one word."""
    text = re.sub(r"(?<=[a-z])(?=S[\d(\[])", " ", text).translate(_SIGNS)  # measuredS11
    if not text.isascii():
        letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
        text = unicodedata.normalize("NFC", "".join(letters)).casefold()
        text = _CYRILLIC_HERTZ.sub(lambda unit: unit[1].translate(_PREFIXES) + "hz", text)
    text = text.lower()
    for phrase, word in _PHRASES:
        text = phrase.sub(word, text)
    return text


def parts_of(word: str) -> list[str]:
    """A word that is two known ones run together, such as "freqghz" or "rez", as those two."""
    if word not in MEANINGS and len(word) < 25:
        for cut in range(1, len(word)):
            parts = [word[:cut], word[cut:]]
            # Most single letters would find words everywhere: "rim", "fin".
            is_telling = all(len(part) > 1 or part == "z" for part in parts) or MEANINGS.get(parts[1]) == "hertz"
            if is_telling and all(part in MEANINGS for part in parts):
                return parts
    return [word]
