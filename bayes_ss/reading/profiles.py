"""What each column looks like, by its name and its cells."""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

from bayes_ss.reading.censoring import is_binary, mentions_censoring
from bayes_ss.reading.measures import is_vague, measure
from bayes_ss.reading.names import Role, is_unit, limit_words, role_of, side_of, vocabulary, words
from bayes_ss.reading.notation import all_plain, is_datum, is_missing
from bayes_ss.reading.table import Table

UNIT_WORDS = vocabulary("unit units uom einheit unité unidad")
_SAMPLE = 2000
_CODE = re.compile(r"-?[012](?:[.,]0*)?")
_WHOLE = re.compile(r"\d{1,15}(?:[.,]0*)?|\d{1,3}(?:[., ]\d{3})+", re.ASCII)
_WITH_UNIT = re.compile(r"[$€£]?[-+]?\d[\d.,]* ?(.*)")


@dataclass(frozen=True)
class Profile:
    role: Role | None
    filled: int  # cells that hold something, up to the size of the sample
    distinct: int
    numeric: bool  # mostly numbers, or attempts at them
    whole: bool

    @property
    def could_be_sample(self) -> bool:
        return self.numeric and self.role is None


def profile(table: Table, column: int) -> Profile:
    everything = table.columns[column]
    cells = list(islice((c for c in everything if c and not is_missing(c)), _SAMPLE))
    distinct = set(cells)
    numbers = sum(is_datum(c) or (len(distinct) > 2 and _has_unit(c)) for c in cells)
    numeric = bool(cells) and 3 * numbers >= len(cells)
    whole = bool(cells) and all(map(_WHOLE.fullmatch, distinct))

    name = table.header[column]
    role = role_of(name) or _role_beside_sample(table, name)
    if not numeric and _holds_units(name, distinct):
        role = Role.UNIT
    measured = numeric and (len(distinct) > 3 or _holds_limits(name, distinct))
    if (
        role is Role.COUNT
        and numeric
        and 2 * sum(map(bool, map(_WHOLE.fullmatch, cells))) < numbers
    ):
        role = None  # a frequency of 12.7 is a measurement
    if role is Role.CENSORING and measured and not any("cens" in word for word in words(name)):
        role = None  # so are times under "failure"
    if role in (None, Role.COUNT) and whole and _counts_up(cells):
        role = role if role and words(name) != ["n"] else Role.INDEX
    if role is None and len(cells) >= 5 and _evenly_spaced(cells):
        role = Role.INDEX  # such as the clock of a logger
    if role is None and len(distinct) <= 6 and is_binary(set(everything)):
        role = Role.CENSORING
    if role in (None, Role.GROUP) and not numeric and not all_plain(everything):
        role = Role.CENSORING if mentions_censoring(set(everything)) else role
    return Profile(role, len(cells), len(distinct), numeric, whole)


def _holds_units(name: str, cells: set[str]) -> bool:
    """Whether the cells are units of measure. Under "unit" they may also name specimens."""
    texts = {cell.strip("()[]") for cell in cells}
    known = {text for text in texts if measure(text)}
    if not UNIT_WORDS & set(words(name)):
        plain = any(len(text) > 1 and not is_vague(text) and text[0].isalpha() for text in known)
        return not name and plain and known == texts
    if known == texts and not all(re.fullmatch(r"[A-Z]\d?", text) for text in texts):
        return bool(known)
    letters = all(len(text) == 1 for text in texts) and len(texts) > 1
    return not letters and any(not is_vague(text) or text.islower() for text in known)


def _holds_limits(name: str, cells: set[str]) -> bool:
    """Whether the few values under a name like "failure load" are measurements, not flags."""
    numbers = [cell for cell in cells if is_datum(cell) and not _CODE.fullmatch(cell)]
    if side_of(name) == "strength" and limit_words(name):
        return bool(numbers)
    return bool(limit_words(name)) and not all(_WHOLE.fullmatch(n.lstrip("-")) for n in numbers)


def _role_beside_sample(table: Table, name: str) -> Role | None:
    """The role in a name like "runoff_count", which starts from the name of another column."""
    own = set(words(name))
    for other in table.header[:100] if len(own) > 1 else ():
        if other and set(words(other)) < own and (role := role_of(name, other)):
            return role
    return None


def _has_unit(cell: str) -> bool:
    match = _WITH_UNIT.fullmatch(cell)
    return match is not None and (not match[1] or is_unit(match[1])) and cell.count(".") < 2


def _evenly_spaced(cells: list[str]) -> bool:
    try:
        steps = [b - a for a, b in pairwise(float(cell.replace(",", ".")) for cell in cells)]
    except ValueError:
        return False
    return min(steps) > 0 and max(steps) < min(steps) * 1.000001


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells number the rows, perhaps with a few gaps or anew for each group."""
    if len(cells) < 3 or not all(cell.isdigit() for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    pairs = list(pairwise(numbers))
    steps = sum(after == before + 1 for before, after in pairs)
    if steps == len(pairs):
        return numbers[0] <= 1 or len(numbers) >= 5
    orderly = all(after > before or after == numbers[0] for before, after in pairs)
    return numbers[0] <= 1 and orderly and len(pairs) >= 4 and steps >= 0.75 * len(pairs)
