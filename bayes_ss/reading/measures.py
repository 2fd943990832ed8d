"""What the spelling of a unit stands for. Sizes serve to compare units, never to convert."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    size: float
    powers: frozenset[tuple[str, int]]  # of the base units

    def equals(self, other: "Measure") -> bool:
        return self.powers == other.powers and math.isclose(self.size, other.size, rel_tol=1e-9)


_PREFIXES = (
    ("G", "giga", 1e9),
    ("M", "mega", 1e6),
    ("k", "kilo", 1e3),
    ("h", "hecto", 1e2),
    ("da", "deca", 10.0),
    ("c", "centi", 1e-2),
    ("m", "milli", 1e-3),
    ("μ", "micro", 1e-6),
    ("u", "micro", 1e-6),
    ("n", "nano", 1e-9),
)
_POUND, _INCH = 4.4482216152605, 0.0254
_FORCE, _PRESSURE = {"N": 1}, {"N": 1, "m": -2}
# The spellings with the symbol first, the size, the base units, and the prefixes in use.
# Masses count as their weight, since kg/cm² and kgf/cm² are one unit on a test sheet.
_UNITS: tuple[tuple[str, float, dict[str, int], str], ...] = (
    ("N newton", 1, _FORCE, "k M da m"),
    ("Pa pascal", 1, _PRESSURE, "k M G h m"),
    ("m metre meter", 1, {"m": 1}, "m c k μ u n"),
    ("Nm", 1, {"N": 1, "m": 1}, "k"),
    ("Nmm", 1e-3, {"N": 1, "m": 1}, ""),
    ("J joule", 1, {"N": 1, "m": 1}, "k M m"),
    ("W watt", 1, {"N": 1, "m": 1, "s": -1}, "k M G m"),
    ("g gf gram", 9.80665e-3, _FORCE, "k m"),
    ("kgf kp", 9.80665, _FORCE, ""),
    ("t tf tonne", 9806.65, _FORCE, ""),
    ("ton", 1, {"ton": 1}, ""),
    ("lb lbs lbf pound", _POUND, _FORCE, ""),
    ("kip klbf", 1e3 * _POUND, _FORCE, ""),
    ("psi", _POUND / _INCH**2, _PRESSURE, ""),
    ("ksi kpsi", 1e3 * _POUND / _INCH**2, _PRESSURE, ""),
    ("psf", _POUND / (12 * _INCH) ** 2, _PRESSURE, ""),
    ("ksf", 1e3 * _POUND / (12 * _INCH) ** 2, _PRESSURE, ""),
    ("bar", 1e5, _PRESSURE, "m k"),
    ("atm", 101325, _PRESSURE, ""),
    ("mmHg torr", 133.322, _PRESSURE, ""),
    ("in inch inches", _INCH, {"m": 1}, ""),
    ("ft foot feet", 12 * _INCH, {"m": 1}, ""),
    ("mi mile", 1609.344, {"m": 1}, ""),
    ("L litre liter", 1e-3, {"m": 3}, "m"),
    ("s sec second", 1, {"s": 1}, "m μ u n"),
    ("min minute", 60, {"s": 1}, ""),
    ("h hr hrs hour", 3600, {"s": 1}, ""),
    ("d day", 86400, {"s": 1}, ""),
    ("wk wks week", 604800, {"s": 1}, ""),
    ("mo month", 2629800, {"s": 1}, ""),
    ("yr yrs year", 31557600, {"s": 1}, ""),
    ("Hz hertz", 1, {"s": -1}, "k M G"),
    ("rpm", 1 / 60, {"s": -1}, ""),
    ("mph", 0.44704, {"m": 1, "s": -1}, ""),
    ("kph kmh", 1 / 3.6, {"m": 1, "s": -1}, ""),
    ("kt kts knot", 1852 / 3600, {"m": 1, "s": -1}, ""),
    ("V volt", 1, {"V": 1}, "k m M"),
    ("A amp ampere", 1, {"A": 1}, "k m μ u"),
    ("Ω ohm", 1, {"V": 1, "A": -1}, "k M m"),
    ("cycles cycle cyc", 1, {"cycle": 1}, "k M"),
    ("K kelvin", 1, {"degree": 1}, ""),
    # The scales differ by their zero, for which a size of their own stands in.
    ("°C C degC celsius", 2, {"degree": 1}, ""),
    ("°F F degF fahrenheit", 3, {"degree": 1}, ""),
    ("% percent pct", 1e-2, {}, ""),
    ("ppm", 1e-6, {}, ""),
    ("ppb", 1e-9, {}, ""),
    ("dB", 1, {"dB": 1}, ""),
)
_FACTOR = re.compile(r"(?:[x×] ?)?(?:(?:10\^|1e)(-?\d)|(1000+|0\.0*1)) ?(?=\D)")
_PART = re.compile(r"(/?)([^\d/^ -]+)(?:\^?(-?[1-4]))?[ -]?")


def _spellings() -> tuple[dict[str, Measure], dict[str, Measure]]:
    """By exact spelling, and in lower case, where the commoner unit has the spelling."""
    exact: dict[str, Measure] = {}
    prefixes = {symbol: (word, size) for symbol, word, size in _PREFIXES}
    for spellings, size, powers, usual in _UNITS:
        symbol, *others = spellings.split()
        long = [name for name in (symbol, *others) if len(name) > 2]
        long += [name + "s" for name in long]
        base = frozenset(powers.items())
        exact |= dict.fromkeys((symbol, *others, *long), Measure(size, base))
        for prefix in usual.split():
            word, factor = prefixes[prefix]
            names = (prefix + symbol, *(start + n for n in long for start in (word, prefix)))
            exact |= dict.fromkeys(names, Measure(size * factor, base))
    folded = {name.lower(): measure for name, measure in reversed(exact.items())}
    return exact, folded


_EXACT, _FOLDED = _spellings()


def measure(text: str) -> Measure | None:
    """The meaning of a unit such as "kN", "N/mm²" or "1000 h", or None if it is not known."""
    if len(text) > 40 or text.startswith("in "):  # "in kN" has no inch in it
        return None
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[³⁴⁵⁶⁹⁻])", "^", text).replace("º", "°"))
    text = re.sub(r"[\s_·⋅*]+|\.(?!\d)", " ", text.replace("\u2212", "-")).strip()
    text = re.sub(r" ?/ ?| per ", "/", text)
    text = re.sub(r"(?i)(?:°|deg(?:rees?)?) ?(?=[cf]$)", "°", text)
    size, at = 1.0, 0
    if factor := _FACTOR.match(text):
        size, at = 10.0 ** int(factor[1]) if factor[1] else float(factor[2]), factor.end()
    powers: Counter[str] = Counter()
    if not text or text[at] == "/":
        return None
    while at < len(text):
        part = _PART.match(text, at)
        unit = part and (_EXACT.get(part[2]) or _FOLDED.get(part[2].lower()))
        if not part or not unit:
            return None
        power = int(part[3] or 1) * (-1 if part[1] else 1)
        size *= unit.size**power
        powers.update({base: own * power for base, own in unit.powers})
        at = part.end()
    return Measure(size, frozenset((base, power) for base, power in powers.items() if power))


def is_vague(text: str) -> bool:
    """Whether the spelling is as likely a label or a word, like the A of "lot A" or "min"."""
    if text in ("N", "%"):
        return False
    words = ("min", "in", "bar", "second", "day", "week", "month", "year", "cycle", "mo", "mi")
    return text.lower() in words or re.fullmatch(r"[A-Za-z]\d?", text) is not None
