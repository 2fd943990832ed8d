"""What each column looks like, by its name and its cells."""

import re
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from bayes_ss.io.reading import names
from bayes_ss.io.reading.censoring import is_binary, mentions_censoring
from bayes_ss.io.reading.measures import is_vague, measure
from bayes_ss.io.reading.names import Role, limit_words, role_of, side_of, words
from bayes_ss.io.reading.notation import is_blank, is_datum, is_missing, rough_value
from bayes_ss.io.reading.table import Table

_SAMPLE = 2000
_CODE = re.compile(r"-?[012](?:[.,]0*)?")
_WHOLE = re.compile(
    r"\d{1,15}(?:[.,]0*)?(?:[eE]\+?\d+)?|\d{1,3}(?:[., ]\d{3})+|\d\.\d+[eE]\+?\d+", re.ASCII
)


@dataclass
class Profile:
    role: Role | None
    filled: int  # cells that hold something, up to the size of the sample
    distinct: int
    numeric: bool  # mostly numbers, or attempts at them
    whole: bool
    parents: list[int]  # the columns whose names are part of its own, or that start its intervals

    @property
    def could_be_sample(self) -> bool:
        return self.numeric and self.role is None


def profile_all(table: Table) -> list[Profile]:
    by_words: dict[frozenset[str] | None, list[int]] = {}
    for column, name in enumerate(table.header):
        by_words.setdefault(frozenset(words(name)), []).append(column)
    profiles = []
    for column, name in enumerate(table.header):
        own = list(dict.fromkeys(words(name)))[:7]
        parts = (part for size in range(len(own) - 1, 0, -1) for part in combinations(own, size))
        parents = [i for part in parts for i in by_words.get(frozenset(part), [])[:2]]
        profiles.append(_profile(table, column, parents))
    found = [set(words(name)) for name in table.header]
    has_mean = any(
        own & names.MEAN_WORDS and p.numeric for own, p in zip(found, profiles, strict=True)
    )
    for column, profile in enumerate(profiles):
        if has_mean and profile.numeric and found[column] & (names.SD_WORDS | names.SPREAD_WORDS):
            profile.role = profile.role if found[column] & names.MEAN_WORDS else Role.SPREAD
        elif profile.numeric and found[column] & names.MEAN_WORDS:
            profile.role = None
        elif profile.numeric and (lower := by_words.get(names.lower_name(table.header[column]))):
            profile.role, profile.parents = Role.UPPER, lower
    return profiles


def _profile(table: Table, column: int, parents: list[int]) -> Profile:
    everything, name = table.columns[column], table.header[column]
    cells = list(islice((c for c in everything if c and not is_blank(c)), _SAMPLE))
    # A star is an empty cell among numbers, but alone in its column it marks rows.
    cells = cells or [cell for cell in everything if cell == "*"]
    distinct = set(cells)
    numbers = sum(map(is_datum, cells))
    numeric = bool(cells) and 3 * numbers >= len(cells)
    whole = bool(cells) and all(map(_WHOLE.fullmatch, distinct))

    # "runoff_count" takes its role from what it adds to the name of another column.
    role = role_of(name) or next(
        filter(None, (role_of(name, table.header[i]) for i in parents)), None
    )
    if not numeric and _holds_units(name, distinct):
        role = Role.UNIT
    if role is Role.COUNT and 2 * sum(bool(_WHOLE.fullmatch(c)) for c in cells) < numbers * numeric:
        role = None  # a frequency of 12.7 is a measurement
    measured = numeric and (len(distinct) > 3 or _holds_limits(name, distinct))
    if role is Role.CENSORING and measured and not any("cens" in word for word in words(name)):
        role = None  # so are times under "failure"
    if numeric and (role is None or words(name) == ("n",)) and _numbers_rows(cells, whole):
        role = Role.INDEX
    # Flags are known by their cells, whatever the name. Numbers and yes/no may also be labels.
    if role is not Role.UNIT and cells and not (numeric and (role or len(distinct) > 6)):
        every = {cell for cell in set(everything) if not is_missing(cell)}
        if mentions_censoring(every) and not numeric and (role is not Role.INDEX or len(every) < 6):
            role = Role.CENSORING
        role = role or (Role.CENSORING if len(every) < 8 and is_binary(every) else None)
    return Profile(role, len(cells), len(distinct), numeric, whole, parents)


def _holds_units(name: str, cells: set[str]) -> bool:
    """Whether the cells are units of measure. Under "unit" they may also name specimens."""
    texts = {cell.strip("()[]") for cell in cells}
    known = {text for text in texts if measure(text)}
    if not names.UNIT_WORDS & set(words(name)):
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


def _numbers_rows(cells: list[str], whole: bool) -> bool:
    """Whether the cells tick like a clock, or count up with a few gaps or anew for each group."""
    numbers = np.array([rough_value(cell) for cell in cells[:200]])
    if len(numbers) < 3 or not np.isfinite(numbers).all() or np.abs(numbers).max() > 1e100:
        return False
    steps = np.diff(numbers)
    if len(numbers) >= 5 and 0 < steps.min() > steps.max() / 1.000001:
        return True
    orderly = whole and numbers[0] <= 1 and ((steps > 0) | (numbers[1:] == numbers[0])).all()
    return bool(orderly and np.mean(steps == 1) >= (0.75 if len(steps) > 3 else 1))
