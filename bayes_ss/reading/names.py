"""What the words in a header say about a column."""

import re
import unicodedata
from enum import Enum, auto

from bayes_ss.reading.measures import is_vague, measure

SIDES = ("stress", "strength")


class Role(Enum):
    INDEX = auto()
    GROUP = auto()
    CENSORING = auto()
    COUNT = auto()
    UPPER = auto()
    UNIT = auto()


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


# In a column of one of these names, "yes" means that the value is only a bound.
RIGHT_WORDS = vocabulary("censored runout runouts suspended suspension survived unbroken")
LEFT_WORDS = vocabulary("nondetect bdl")
# In these, "yes" means that the value was seen.
EVENT_WORDS = vocabulary(
    "event failed failure fail observed uncensored died dead death broke broken fractured detected"
)
# Programs disagree about what 1 means in these.
STATUS_WORDS = vocabulary("status state outcome")
VAGUE_WORDS = vocabulary("cens censor censoring censure zensiert flag indicator qualifier")
COUNT_WORDS = vocabulary(
    "count counts n freq frequency qty quantity occurrences multiplicity anzahl"
)
_FLAG_WORDS = RIGHT_WORDS | LEFT_WORDS | EVENT_WORDS | STATUS_WORDS | VAGUE_WORDS
_FILLERS = vocabulary("is was has not non right left interval of in code type")
_ID_WORDS = vocabulary("id index idx no nr serial")
_INDEX_WORDS = _ID_WORDS | vocabulary(
    "# i num number row line obs observation specimen sample run test trial unit item part case "
    "subject patient record rank order replicate rep pair year month day date timestamp batch lot"
)
_GROUP_WORDS = vocabulary("group grp gruppe groupe side variable category treatment arm kind type")
_SYNONYMS = {
    "stress": vocabulary("stress stresses load loads demand applied"),
    "strength": vocabulary("strength strengths capacity resistance"),
}
_LIMITS = vocabulary("yield ultimate allowable breaking rupture uts bruchlast bruchspannung")
# These make a strength of a quantity, as in "failure load". Alone they may head flags or groups.
_FAILURES = vocabulary(
    "failure failures fail failing fracture break breakage burst bursting collapse buckling crush "
    "crushing cracking tear tearing pullout breakdown critical withstand permissible"
)
QUANTITIES = vocabulary(
    "stress stresses strength load loads force forces pressure pressures tension torque moment "
    "strain voltage current energy weight"
)
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_UNIT_PART = (
    r"(?:[kmgµμunc]?(?:pa|n|nm|m|g|v|a|w|j|s|hz|l)|[kd]?(?:psi|gf|an)|ksi|m?bar|lbf?s?|kips?|in|ft"
    r"|t|h|hrs?|mins?|secs?|d|mph|kph|kts?|knots|rpm|ppm|ppb|db|°\s?[cf]?|deg\s?[cf]?|k|%|-"
    r"|(?:second|minute|hour|day|week|month|year|cycle|unit|ton|tonne|volt|newton|mile|pound)s?"
    r"|inch(?:es)?|met(?:re|er)s?)(?:\^?-?[23]|[²³])?"
)
_UNIT = re.compile(rf"{_UNIT_PART}(?:\s?[/·*. ]\s?{_UNIT_PART})*|[(\[].*[)\]]", re.IGNORECASE)


def key(text: str) -> str:
    """The form in which names and labels are compared."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_unit(text: str) -> bool:
    known = not is_vague(text) and not text[:1].isdigit() and measure(text) is not None
    return known or (len(text) < 40 and _UNIT.fullmatch(text) is not None)


def unit_of(name: str) -> str:
    bracket = _BRACKETS.search(name)
    return bracket[1].strip() if bracket else ""


def bare(name: str) -> str:
    """The key of a name without the unit in brackets at its end."""
    return key(_BRACKETS.sub("", name))


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", _BRACKETS.sub("", name))
    text = re.sub(r"\b(run|non)[ _-](?=out|detect)", r"\1", key(spaced))
    return re.findall(r"[^\W_]+|#", text)


def limit_words(name: str) -> set[str]:
    """The words, in brackets too, by which a name speaks of the point of failure."""
    found = set(words(re.sub(r"[()\[\]]", " ", re.sub(r"(?i)(?<=pull)[ _-](?=out)", "", name))))
    if found & {"no", "not", "non", "without"}:
        return found & _LIMITS
    # A proof stress is a yield point, but a proof load is applied.
    return found & (_LIMITS | _FAILURES | ({"proof"} if "stress" in found else set()))


def side_of(name: str, *, synonyms: bool = False) -> str | None:
    """The one side that a name mentions."""
    found = set(words(name))
    limits = limit_words(name)
    if limits & _LIMITS or (limits and found & QUANTITIES):  # a yield stress is a strength
        return "strength"
    sides = [side for side in SIDES if found & (_SYNONYMS[side] if synonyms else {side})]
    return sides[0] if len(sides) == 1 else None


def role_of(name: str, owner: str = "") -> Role | None:
    """The role that a name gives its column, leaving out the name of the sample it belongs to."""
    found = [word for word in words(name) if word not in (*SIDES, *words(owner))]
    core = set(found) - _FILLERS
    if not found:
        return None
    if core & {"censored", "uncensored", "cens", "censor", "censoring"}:
        return Role.CENSORING
    # "failure stress" is a sample and "stress failed" is a flag.
    if core and core <= _FLAG_WORDS and words(name)[-1] not in SIDES:
        return Role.CENSORING
    if core & COUNT_WORDS and core <= COUNT_WORDS | {"obs", "units", "items", "specimens"}:
        # In "strength_N" and "frequency (Hz)" a unit shows that the column is a measurement.
        newtons = found == ["n"] and len(words(name)) > 1 and name.endswith("N")
        return None if newtons or unit_of(name) else Role.COUNT
    if found[0] in ("number", "no", "num") and found[1:2] in (["of"], ["in"]):
        return Role.COUNT
    if "upper" in core and core <= {"upper", "bound", "limit", "end", "value", "time"}:
        return Role.UPPER
    if set(found) <= _GROUP_WORDS:
        return Role.GROUP
    if found[-1] in _ID_WORDS | {"number", "#"} or found[0] == "unnamed":
        return Role.INDEX
    return Role.INDEX if set(words(name)) <= _INDEX_WORDS else None
