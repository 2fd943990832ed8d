"""What the words in a header say about a column."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

SIDES = ("stress", "strength")


class Role(Enum):
    """What a column holds if not a sample, as messages put it."""

    INDEX = "an index"
    GROUP = "groups"
    CENSORING = "flags"
    COUNT = "counts"
    UPPER = "upper bounds"
    SPREAD = "standard deviations"
    UNIT = "units"
    CONDITION = "a condition"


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
_BRACKETS = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]$")
MEAN_WORDS = vocabulary("mean average avg")
SD_WORDS = vocabulary("sd s std stdev stddev sigma deviation")
SPREAD_WORDS = vocabulary("cv cov var variance se sem error")
UNIT_WORDS = vocabulary("unit units uom einheit unité unidad")


def key(text: str) -> str:
    """The form in which names and labels are compared."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def unit_of(name: str) -> str:
    bracket = _BRACKETS.search(name)
    return bracket[1].strip() if bracket else ""


def bare(name: str) -> str:
    """The key of a name without the unit in brackets at its end."""
    return key(_BRACKETS.sub("", name))


@lru_cache(1 << 16)
def words(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", _BRACKETS.sub("", name))
    text = re.sub(r"\b(run|non)[ _-](?=out|detect)", r"\1", key(spaced))
    return tuple(re.findall(r"[^\W_]+|#", text))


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


def lower_name(name: str) -> frozenset[str] | None:
    """The words of the name for the lower ends, if this is one for the upper ends of intervals."""
    found = frozenset(words(name))
    pairs = (("upper", "lower"), ("end", "start"), ("to", "from"))
    return next((found - {upper} | {lower} for upper, lower in pairs if upper in found), None)


@lru_cache(1 << 16)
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
