"""How labs spell units. Pint knows their sizes, and is loaded only to compare two that differ."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

type Measure = tuple[float, str]  # a factor, and a unit as Pint writes it

_SYMBOLS = (
    "N kN MN daN mN Pa kPa MPa GPa hPa mPa m mm cm km μm um nm J kJ MJ mJ W kW MW mW V kV mV A kA "
    "mA μA Ω kΩ MΩ s ms μs ns sec min h hr d Hz kHz MHz mph kph gf kgf tf lbf kip psi ksi kpsi "
    "bar mbar atm mmHg in ft mi L mL K degC degF % ppm"
)
_WORDS = (
    "newton kilonewton pascal megapascal metre meter inch foot mile joule watt volt kilovolt ohm "
    "second minute hour day week month year knot kelvin celsius fahrenheit percent sec min hr kip"
)
# Pint reads these otherwise, or not at all. A mass on a test sheet stands for its weight.
_OWN = (
    "h=hour hr=hour min=minute sec=second s=second d=day rpm=1/minute "
    "Nm=N*m kNm=kN*m Nmm=N*mm g=gf gram=gf kg=kgf kp=kgf t=tf tonne=tf lb=lbf pound=lbf klbf=kip "
    "psf=lbf/ft**2 ksf=kip/ft**2 inches=in feet=ft wk=week mo=month yr=year kt=knot kmh=kph C=degC "
    "°C=degC F=degF °F=degF pct=% cycle=turns_ kcycle=kturns_ ton=ton_ dB=level_ "
    "fraction=dimensionless"
)
_EXACT = {name: name for name in f"{_SYMBOLS} {_WORDS}".split()}
_EXACT |= dict(pair.split("=") for pair in _OWN.split())
_EXACT |= {f"{n}s": _EXACT[n] for n in _EXACT if n.islower() and (len(n) > 2 or n in "lb hr kt yr")}
# In another case, milli and mega cannot be told apart. Nobody means millipascals, though.
_FOLDED = {n.lower(): _EXACT[n] for n in _EXACT if not re.fullmatch("[mM][A-ZΩ].*", n)}
_FOLDED["mpa"] = "MPa"
_FACTOR = re.compile(r"(?:[x×] ?)?(?:(?:10\^|1e)(-?\d)|(1000+|0\.0*1)) ?(?=\D)")
_PART = re.compile(r"(/?)([^\d/^ -]+)(?:\^?(-?[1-4]))?[ -]?")


@lru_cache(4096)
def measure(text: str) -> Measure | None:
    """The meaning of a unit such as "kN", "N/mm²" or "1000 h", or None if it is not known."""
    if len(text) > 40 or text.startswith("in "):  # "in kN" has no inch in it
        return None
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[³⁴⁵⁶⁹⁻])", "^", text).replace("º", "°"))
    text = re.sub(r"[\s_·⋅*]+|\.(?!\d)", " ", text.replace("\u2212", "-")).strip()
    text = re.sub(r"(?i)(?:°|deg(?:rees?)?) ?(?=[cf]$)", "°", re.sub(r" ?/ ?| per ", "/", text))
    size, at, parts = 1.0, 0, []
    if factor := _FACTOR.match(text):
        size, at = 10.0 ** int(factor[1]) if factor[1] else float(factor[2]), factor.end()
    if not text or text[at] == "/":
        return None
    while at < len(text):
        part = _PART.match(text, at)
        unit = part and (_EXACT.get(part[2]) or _FOLDED.get(part[2].lower()))
        if not part or not unit:
            return None
        power = int(part[3] or 1) * (-1 if part[1] else 1)
        parts.append(unit if power == 1 else f"({unit})**{power}")
        at = part.end()
    return size, "*".join(parts)


def is_vague(text: str) -> bool:
    """Whether the spelling is as likely a label or a word, like the A of "lot A" or "min"."""
    words = ("min", "in", "bar", "second", "day", "week", "month", "year", "cycle", "mo", "mi")
    return text != "N" and (text.lower() in words or bool(re.fullmatch(r"[A-Za-z]\d?", text)))


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    bracketed = re.fullmatch(r"[(\[].{0,38}[)\]]|-|°|units?", text) is not None
    return bracketed or (not text[:1].isdigit() and measure(text) is not None)


@cache
def _registry() -> Any:
    from pint import UnitRegistry

    registry: Any = UnitRegistry()
    # These convert to nothing else: a ton has three sizes, and a decibel any reference.
    for name in ("turns_", "ton_", "level_"):
        registry.define(f"{name} = [{name}]")
    return registry


def conversion(old: str, new: str) -> tuple[float, float] | None:
    """The slope and offset that turn values in one unit into the other, if there are any."""
    (size, unit), (new_size, new_unit) = (measure(text) or (1.0, text) for text in (old, new))
    if unit == new_unit:
        return size / new_size, 0.0
    # Pint works out whatever arithmetic it is given, so of unknown text it gets only words.
    if not all(measure(text) or re.fullmatch(r"[^\W\d]+(/[^\W\d]+)?", text) for text in (old, new)):
        return None
    registry = _registry()
    try:
        # Pint takes an angle for a plain number, and would make 2π Hz of one turn a second.
        if registry.get_root_units(unit)[1] != registry.get_root_units(new_unit)[1]:
            return None
        zero, one = (registry.convert(x, unit, new_unit) / new_size for x in (0.0, size))
    except Exception:  # Pint's parser lets many kinds of error through
        return None
    return float(f"{one - zero:.{12 if zero else 15}g}"), float(f"{zero:.14g}")
