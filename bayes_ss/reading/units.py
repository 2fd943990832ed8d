"""The unit that a file states for each sample, and whether the two agree."""

import re
from dataclasses import dataclass

import numpy as np

from bayes_ss.reading.grid import shown
from bayes_ss.reading.measures import is_vague, measure
from bayes_ss.reading.names import QUANTITIES, Role, key, side_of, unit_of, vocabulary, words
from bayes_ss.reading.notation import is_missing, is_number
from bayes_ss.reading.profiles import UNIT_WORDS, Profile
from bayes_ss.reading.results import Column
from bayes_ss.reading.selection import Pick
from bayes_ss.reading.table import Table

_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_TOKEN = re.compile(r"[^\s_/,;:()\[\]{}-]+")
_QUALIFIERS = vocabulary("max peak mean avg raw test lab new old obs est sim fe fea dry wet hot")


@dataclass(frozen=True)
class Unit:
    text: str
    sure: bool = True  # False if the text may be no unit at all


def stated_unit(
    table: Table, profiles: list[Profile], pick: Pick, side: str, sample: Column
) -> Unit | None:
    """From a column of units, the group's label, a row of units or the column's name."""
    row = table.units[pick.column].strip("()[] ")
    own = _in_name(table.header[pick.column])
    if not is_missing(row) and row != "-":
        own = Unit(row.removeprefix("in ") if measure(row) is None else row)
    label = _in_name(pick.group or "")
    if label and (own is None or (label.sure and side_of(pick.group or "", synonyms=True))):
        own = label
    for column, shared in _unit_columns(table, profiles, pick, side):
        cells = _in_cells(table, column, profiles[column].role is Role.UNIT, side, sample)
        if cells and not (shared and own and own.sure):
            return cells
    return own


def differ(one: Unit, other: Unit) -> bool:
    """Whether the two are plainly different units."""
    first, second = measure(one.text), measure(other.text)
    if first and second:
        alike = first.powers == second.powers
        labels = all(re.fullmatch(r"[A-Z]\d|[^CFKa-z]", unit.text) for unit in (one, other))
        return not first.equals(second) and ((one.sure and other.sure) or (alike and not labels))
    if key(one.text).removesuffix("s") == key(other.text).removesuffix("s"):
        return False
    # Opposite a known unit, a short word in brackets is taken for a unit that is not known.
    known, unknown = (one, other) if first else (other, one)
    short = re.fullmatch(r"[^\W\d]{2,4}|\S+/\S+", unknown.text) and not side_of(unknown.text)
    likely = bool((first or second) and short) and key(unknown.text) not in _QUALIFIERS
    return known.sure and (unknown.sure or likely)


def _in_name(name: str) -> Unit | None:
    for inside in reversed(_BRACKETED.findall(name)):
        for text in map(str.strip, (inside, *re.split("[,;]", inside))):
            if measure(text):
                return Unit(text, not re.fullmatch(r"[A-Z]\d?|min", text) or text in "NVJWK")
            if text.startswith("in ") and measure(text[3:]):
                return Unit(text[3:])
    found = _among_words(_BRACKETED.sub(" ", name))
    return found or (Unit(unit_of(name), False) if unit_of(name) else None)


def _among_words(name: str) -> Unit | None:
    """The unit in "load_kN", "F/kN", "load in kN", "loadKN" or "hours_36kV"."""
    name = re.sub(r"(?<=[a-z]{3})(?=[kK]N$|[kKMG]Pa$|[A-Z][a-z]*$)|(?<=[a-z]{3})\.", " ", name)
    tokens = list(_TOKEN.finditer(name))[:20]
    found: list[Unit] = []
    at = 0
    while at < len(tokens):
        start, before = tokens[at].start(), tokens[at - 1][0].lower() if at else ""
        step = 1
        for end in range(min(len(tokens), at + 4), at, -1):
            text = name[start : tokens[end - 1].end()]
            # Before a unit, "in", "min" and the F of "F/kN" are not factors of it.
            lead = tokens[at][0]
            leading = lead.lower() in ("in", "min") or (at == 0 and len(lead) == 1 and lead != "N")
            if end > at + 1 and leading and not re.fullmatch(r"m/s|in-lbf?s?", text):
                continue
            # In "load_N_mm2" the underscore stands for a slash.
            text = re.sub(r"(?<!per)_(?=(?:[cm]?m|in)\^?[2²]$|[sh]$)", "/", text)
            if measure(text):
                step = end - at
                # A unit after a number, as in "life at 38 kV", belongs to a test condition.
                condition = is_number(before) and not _numbered([t[0] for t in tokens[: at - 1]])
                if not condition and not text[0].isdigit() and (text != "in" or end == len(tokens)):
                    introduced = before == "in" or name[:start].rstrip().endswith(("/", ","))
                    found.append(Unit(text, introduced or not is_vague(text)))
                break
        at += step
    return max(reversed(found), key=lambda unit: unit.sure, default=None)


def _numbered(lead: list[str]) -> bool:
    """Whether the number after these words only counts, as in "load 2 kN" or "F rig 2 kN"."""
    series = ("test", "lot", "batch", "rig", "run", "series", "sample")
    return bool(lead) and (key(lead[-1]) in series or key(" ".join(lead)) in QUANTITIES)


def _unit_columns(
    table: Table, profiles: list[Profile], pick: Pick, side: str
) -> list[tuple[int, bool]]:
    """The columns that may hold this sample's unit, and whether each serves a whole wide table."""
    named = [i for i, name in enumerate(table.header) if UNIT_WORDS & set(words(name))]
    every = [
        i
        for i, p in enumerate(profiles)
        if (p.role is Role.UNIT or (i in named and not p.numeric)) and i != pick.group_column
    ]
    samples = [i for i, p in enumerate(profiles) if p.could_be_sample or i == pick.column]
    found = []
    for column in every:
        rest = set(words(table.header[column])) - UNIT_WORDS - {"of", "measure", "measurement"}
        fitting = [i for i in samples if rest and rest <= set(words(table.header[i]))]
        if fitting:
            sizes = {i: len(words(table.header[i])) for i in fitting}
            mine, shared = sizes.get(pick.column) == min(sizes.values()), False
        elif owner := side_of(table.header[column], synonyms=True):
            mine, shared = owner == side, False
        elif rest and profiles[column].role is not Role.UNIT:
            continue
        else:
            left = max((i for i in samples if i < column), default=None)
            alone = len(every) == 1
            # Where the first of them stands before every sample, each precedes its own.
            if every[0] < samples[0]:
                left = min((i for i in samples if i > column), default=None)
            mine = alone or left == pick.column
            shared = alone and pick.group is None and len(samples) > 1
        if mine:
            found.append((column, shared))
    return sorted(found, key=lambda entry: profiles[entry[0]].role is not Role.UNIT)


def _in_cells(table: Table, column: int, known: bool, side: str, sample: Column) -> Unit | None:
    """The one unit in the sample's rows. Unless `known`, the cells may name specimens."""
    rows = np.searchsorted(table.lines, sample.lines).tolist()
    cells = [table.columns[column][row] for row in rows]
    texts = [text for text in dict.fromkeys(cells) if not is_missing(text)]
    if not texts:
        return None
    first, *others = (Unit(text.strip("()[]")) for text in texts)
    for text, other in zip(texts[1:], others, strict=True):
        if differ(first, other):
            if not known:
                return None
            start = table.source.places([sample.lines[cells.index(texts[0])]])
            raise table.source.error(
                f"the {side} is in {shown(text)} here but in {shown(texts[0])} on {start}, by "
                f"{table.label(column)}. Nothing is converted: put all its values in one unit.",
                sample.lines[cells.index(text)],
            )
    if not known and not (len(cells) > 1 and first.text.isalpha() and len(first.text) > 1):
        return None
    table.source.note(f"the {side} is in {shown(first.text)}, by {table.label(column)}.")
    return first
