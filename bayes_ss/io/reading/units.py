"""The units that a file states for each sample, and bringing all values to one of them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading import names
from bayes_ss.io.reading.assembly import Draft
from bayes_ss.io.reading.grid import cell_at, counted, shown
from bayes_ss.io.reading.measures import conversion, is_vague, measure
from bayes_ss.io.reading.names import Role, key, limit_words, side_of, unit_of, vocabulary, words
from bayes_ss.io.reading.notation import is_blank, is_number
from bayes_ss.io.reading.options import for_side
from bayes_ss.io.reading.profiles import Profile

_BRACKETED = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]")
_TOKEN = re.compile(r"[^\s_/,;:()\[\]{}-]+")
_QUALIFIERS = vocabulary("max peak mean avg raw test lab new old obs est sim fe fea dry wet hot")
_COUNTERS = vocabulary("test lot batch rig run series sample")
_STATE = "State the units, in symbols such as MPa, with --stress-unit and --strength-unit"


class Unit(NamedTuple):
    text: str
    sure: bool = True  # False if the text may be no unit at all
    in_cell: bool = False
    suffix: bool = False  # it only ends a name, as in "strength_klb"


def unify_units(
    drafts: dict[str, Draft], profiles: dict[str, list[Profile]], given: dict[str | None, str]
) -> bool:
    """Convert every value to one unit, that of the first side. Whether all were known to fit it."""
    parts = [(d, *part) for side, d in drafts.items() for part in _parts(d, profiles[side], given)]
    for draft, unit, own in parts:
        # A bare 0.4 beside 52% may be on either scale, and one under "38 kV" is no voltage.
        cells = [u for d, u, _ in parts if u and u.in_cell and (d is draft or _is_scale(u))]
        if cells and not (unit and (unit.sure or measure(unit.text))):
            how = "shown as percentages" if cells[0].text == "fraction" else f"in {cells[0].text}"
            cause = (
                f"has no unit, while other values are {how}. If it is data, give its unit with "
                f"--{draft.side}-unit{' % or fraction' * _is_scale(cells[0])}; if the rows are not "
                "all data, give --data-lines."
            )
            draft.refuse(own, draft.pick.column, cause)
    wanted = [Unit(text) for s in drafts if (text := for_side(given, s)) and key(text) != "none"]
    known = sorted((unit for _, unit, _ in parts if unit), key=lambda u: u.text == "fraction")
    # Several units within one side must meet in one that is beyond doubt.
    known = [unit for unit in known if unit.sure or len(parts) == len(drafts)]
    if not known:
        return False
    target, fitting = (wanted or known)[0], 0
    if target.text == "fraction" and not wanted:
        source = parts[0][0].table.source
        tell = source.warn if len(drafts) == 1 else source.note
        tell("cells shown as 50% were read as 0.5. Give --unit % for 50, or --unit fraction.")
    sizes = [np.median(np.abs(draft.values)) for draft in drafts.values()]
    far = bool(max(sizes) / 20 > min(sizes))
    for draft, unit, own in parts:
        line = _line(draft, unit, target, own, far) if unit else None
        fitting += line is not None
        draft.unit = target.text if line and target.sure else draft.unit
        if unit and line and line != (1, 0):
            shift = line[1] * (Role.SPREAD not in draft.extras)
            for values, offset in ((draft.values, line[1]), (draft.ends, shift)):
                # Rounding takes off the error of the product, which would break ties.
                values[own] = [float(f"{x:.14g}") for x in values[own] * line[0] + offset]
            draft.converted_to = target.text
            draft.table.source.note(
                f"converted {counted(int(own.sum()), 'value')} of the {draft.side} from "
                f"{unit.text} to {target.text}, which is then the unit of priors and results."
            )
    return fitting == len(parts) and any(unit.sure for unit in known)


def _parts(
    draft: Draft, profiles: list[Profile], given: dict[str | None, str]
) -> Iterator[tuple[Unit | None, NDArray[np.bool_]]]:
    """Each unit of a sample, with the values that are in it."""
    text = for_side(given, draft.side)
    stated, by_row = (None, {}) if key(text or "") == "none" else _stated(draft, profiles)
    # The option for one side corrects the file. That for both fills in what the file leaves open.
    if text and key(text) != "none" and (draft.side in given or not (stated and stated.sure)):
        old = stated.text if stated and stated.sure else text
        if key(old) != key(text) and conversion(old, text) not in (None, (1, 0)):
            told = f"the file has the {draft.side} in {old}, but it was read as if in {text}"
            draft.table.source.warn(f"{told}. To convert it, give --unit {text} instead.")
        stated = Unit(text)
    by_row |= {row: Unit(cell, in_cell=True) for row, cell in draft.cell_units.items()}
    units = [by_row.get(row, stated) for row in draft.rows.tolist()] if by_row else [stated]
    for unit in dict.fromkeys(units):
        yield unit, np.broadcast_to([other == unit for other in units], len(draft.rows))


def _is_scale(unit: Unit) -> bool:
    return unit.text in ("%", "fraction")


def _line(
    draft: Draft, old: Unit, new: Unit, own: NDArray[np.bool_], far: bool
) -> tuple[float, float] | None:
    """The slope and offset between two units, or None if one of them seems to be no unit.

    `far` says that the two samples are on different scales.
    """
    first, second = measure(old.text), measure(new.text)
    spelt = {key(unit.text).removesuffix("s") for unit in (old, new)}
    same_word = len(spelt) == 1 and len(old.text) > 3  # in a symbol, the case is its size
    if first == second and (first or old.text == new.text or same_word):
        return 1, 0
    found = f"the {draft.side} is in {old.text} and other values in {new.text}"
    cause = f"if those are units. {_STATE} to have them converted, or else give --unit none."
    if unknown := [unit for unit in (old, new) if not (unit.sure or measure(unit.text))]:
        # Whatever stands where a unit would may be one. A short text is most likely a symbol.
        if any(_is_remark(unit.text) for unit in (old, new) if not unit.sure):
            return None
        alike = old.text[:2] == new.text[:2] or old.text[-2:] == new.text[-2:]
        stated = len(unknown) == 1 or alike or not (old.suffix or new.suffix)
        if far or (stated and all(len(unit.text) < 5 for unit in unknown)):
            raise draft.table.source.error(f"{found}, {cause}")
        if not all(unit.suffix for unit in unknown):
            draft.table.source.warn(f"{found}, {cause}")
        return None
    if not (old.sure or new.sure) and all(
        re.fullmatch(r"[A-Z]\d|[^CFKa-z]", u.text) for u in (old, new)
    ):
        return None
    line = conversion(old.text, new.text)
    if line is None and old.sure and new.sure:
        cause = "which cannot be converted. Correct the file, or check the columns. If it names a "
        cause += "unit wrongly, give the right one with --stress-unit or --strength-unit."
    elif not line or line == (1, 0) or (len(spelt) > 1 and (old.sure or new.sure)):
        return line
    raise draft.table.source.error(f"{found}, {cause}", draft.table.lines[draft.rows[own][0]])


def _is_remark(text: str) -> bool:
    """Whether the text is a label, a condition or a word for a side, and so no unit."""
    label = re.fullmatch(r"(?:.* )?[A-Z]?\d*|[a-z]|(?!10[\^⁻³⁶]|1000? ?\D)[-+]?\d.*|.*=.*", text)
    named = side_of(text, synonyms=True) or limit_words(text)
    return bool(label or named or _QUALIFIERS & set(words(text)))


def _stated(draft: Draft, profiles: list[Profile]) -> tuple[Unit | None, dict[int, Unit]]:
    """From the group's label, a row of units or the name, and by row from a column of units."""
    table, pick = draft.table, draft.pick
    row = cell_at(table.units, pick.column).strip("()[] ")
    own = _in_name(table.header[pick.column])
    if not is_blank(row) and key(row) not in names.UNIT_WORDS:
        own = Unit(row.removeprefix("in ") if measure(row) is None else row)
    label = _in_name(pick.group or "")
    if label and (own is None or (label.sure and side_of(pick.group or "", synonyms=True))):
        own = label
    for column, shared in _unit_columns(draft, profiles):
        cells = {row: table.columns[column][row].strip("()[]") for row in draft.rows.tolist()}
        units = {text: Unit(text) for text in cells.values() if not is_blank(text)}
        # Under "unit", cells that are not known as units may name specimens.
        constant = len(units) == 1 < len(cells) and re.fullmatch(r"[^\W\d]{2,}", min(units))
        if (
            units
            and (profiles[column].role is Role.UNIT or constant)
            and not (shared and own and own.sure)
        ):
            table.source.note(f"the unit of the {draft.side} is in {table.label(column)}.")
            if len(units) == 1:
                return units[min(units)], {}
            empty = np.array([text not in units for text in cells.values()])
            draft.refuse(empty, column, f"could be {' or '.join(map(shown, units))}. Fill it in.")
            return own, {row: units[text] for row, text in cells.items()}
    return own, {}


def _in_name(name: str) -> Unit | None:
    for inside in reversed(_BRACKETED.findall(name)):
        for text in map(str.strip, (inside, *re.split("[,;]", inside))):
            if measure(text):
                return Unit(text, not re.fullmatch(r"[A-Z]\d?|min", text) or text in "NVJWK")
            if text.startswith("in ") and measure(text[3:]):
                return Unit(text[3:])
    found = _among_words(_BRACKETED.sub(" ", name))
    if found or unit_of(name):
        return found or Unit(unit_of(name), False)
    # After a plain space, only what is no word may be a unit.
    end = re.fullmatch(r"(.+?)(?:(?:[_/,]| in ) *([^\s_]+)| ([^\saeiouy]{2,4}))", name)
    follows_side = end and side_of(end[1], synonyms=True)
    return Unit(end[2] or end[3], False, suffix=True) if end and follows_side else None


def _among_words(name: str) -> Unit | None:
    """The unit in "load_kN", "F/kN", "load in kN", "loadKN" or "hours_36kV"."""
    name = re.sub(r"(?<=[a-z]{3})(?=[kK]N$|[kKMG]Pa$|[A-Z][a-z]*$)|(?<=[a-z]{3})\.", " ", name)
    tokens, found, at = list(_TOKEN.finditer(name))[:20], [], 0
    plain = [token[0].lower() for token in tokens]
    while at < len(tokens):
        start, lead, step = tokens[at].start(), tokens[at][0], 1
        # Before a unit, "in", "min" and the F of "F/kN" are not factors of it.
        leading = plain[at] in ("in", "min") or (at == 0 and len(lead) == 1 and lead != "N")
        for end in range(min(len(tokens), at + 4), at, -1):
            # In "load_N_mm2" the underscore stands for a slash.
            text = re.sub(
                r"(?<!per)_(?=(?:[cm]?m|in)\^?[2²]$|[sh]$)",
                "/",
                name[start : tokens[end - 1].end()],
            )
            if measure(text) and (
                end == at + 1 or not leading or re.fullmatch(r"m/s|in-lbf?s?", text)
            ):
                # After a number a unit belongs to a test condition, as in "life at 38 kV", unless
                # the number only counts, as in "load 2 kN".
                counts = at > 1 and (
                    plain[at - 2] in _COUNTERS or " ".join(plain[: at - 1]) in names.QUANTITIES
                )
                condition = text[0].isdigit() or (at and is_number(plain[at - 1]) and not counts)
                if not condition and (text != "in" or end == len(tokens)):
                    introduced = re.search(r"(?i)([/,]|(?<![a-z])in)[ _]*$", name[:start])
                    found.append(Unit(text, bool(introduced) or not is_vague(text)))
                step = end - at
                break
        at += step
    return max(reversed(found), key=lambda unit: unit.sure, default=None)


def _unit_columns(draft: Draft, profiles: list[Profile]) -> list[tuple[int, bool]]:
    """The columns that may hold this sample's unit, and whether each serves a whole wide table."""
    header, pick = draft.table.header, draft.pick
    named = {i for i, name in enumerate(header) if names.UNIT_WORDS & set(words(name))}
    every = [
        i for i, p in enumerate(profiles) if p.role is Role.UNIT or (i in named and not p.numeric)
    ]
    samples = [i for i, p in enumerate(profiles) if p.could_be_sample or i == pick.column]
    # Where the first of them stands before every sample, each precedes its own.
    step = -1 if every and every[0] < samples[0] else 1
    reach = min(
        [(i - pick.column) * step for i in samples if (i - pick.column) * step > 0] or [len(header)]
    )
    found = []
    for column in (i for i in every if i != pick.group_column):
        rest = set(words(header[column])) - names.UNIT_WORDS - {"of", "measure", "measurement"}
        if rest:
            owner = side_of(header[column], synonyms=True)
            fits = rest <= set(words(header[pick.column])) or owner == draft.side
            if fits or owner or profiles[column].parents or profiles[column].role is not Role.UNIT:
                found += [(column, False)] * fits
                continue
        if len(every) == 1 or 0 < (column - pick.column) * step < reach:
            found.append((column, len(every) == 1 and pick.group is None and len(samples) > 1))
    return sorted(found, key=lambda entry: profiles[entry[0]].role is not Role.UNIT)
