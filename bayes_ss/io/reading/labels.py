"""Which rows are labelled unlike the rest."""

import re
import string
from collections import Counter
from collections.abc import Callable, Collection
from itertools import takewhile

from bayes_ss.io.reading.grid import Aggregate, Grid, Row, cell_at
from bayes_ss.io.reading.header import Heading, types
from bayes_ss.io.reading.names import EVENT_WORDS, RIGHT_WORDS, Role, key, role_of, side_of, words
from bayes_ss.io.reading.notation import all_plain, is_datum, is_text
from bayes_ss.io.reading.totals import CODE, SHORT, STATISTIC

_SHAPE = str.maketrans(string.ascii_letters, "a" * 52, string.digits)


def label_of(row: Row) -> str:
    return next(filter(is_text, row), next(filter(None, row)))


def odd_rows(
    grid: Grid, heading: Heading, kept: list[int], choosing: Collection[str]
) -> tuple[set[int], set[int]]:
    """The rows whose label breaks the pattern of its column, and others that may not be data.

    In the columns for `choosing` rows, a label of its own already keeps a row apart.
    """
    rows, leads = grid.rows, True  # `leads` holds left of the first column of measurements
    header = () if heading.header is None else rows[heading.header]
    suspect = {i for i in kept[-200:] if {type(c) for c in rows[i] if is_datum(c)} == {Aggregate}}
    specimens, unnumbered, unusual, closing = (set[int]() for _ in range(4))
    body = [rows[i] for i in kept]
    for column in range(min(max(map(len, body)), len(header) + 1 if header else 40, 40)):
        cells = tuple([row[column] if column < len(row) else "" for row in body])
        name, numeric = cell_at(header, column), column in heading.numbers
        index = column < max(heading.numbers, default=0) and _counts_up(cells[:50], name)
        labels = not numeric or index or role_of(name) is Role.INDEX
        if key(name) not in choosing and any(cells) and (labels or not all_plain(cells, ".,")):
            tally = Counter(filter(None, cells))
            texts = [cell for cell in tally if is_text(cell)]
            suspect |= _rows_with(kept, cells, _statistics(tally, texts))
            numbered = _numbered(tally) if labels else set()
            specimens |= _rows_with(kept, cells, numbered)
            if sum(map(tally.__getitem__, numbered)) > (2 if leads else max(2, len(cells) / 2)):
                others = {t for t in texts if t not in numbered and not CODE.fullmatch(t)}
                few = len(others) < max(12, len(numbered) / 3)
                unnumbered |= _rows_with(kept, cells, others if few else ())
            elif labels and leads:
                unusual |= _rows_with(kept, cells, _outsiders(cells, tally, texts))
            if leads:
                short = {t for t in texts[-20:] if tally[t] == 1 and SHORT.fullmatch(key(t))}
                closing |= _ending(kept, cells, is_text if numeric else short.__contains__)
                unusual |= _unlabelled(grid, kept, cells) if labels else set()
        leads = leads and labels
    # A place in a series of labels outweighs the weaker signs.
    tail = {
        i
        for i in _set_off_tail(grid, kept)
        if i not in specimens or CODE.fullmatch(label_of(rows[i]))
    }
    return unnumbered | (unusual - specimens), suspect | tail | (closing - specimens)


def _rows_with(kept: list[int], cells: Row, wanted: Collection[str]) -> set[int]:
    return {i for i, cell in zip(kept, cells, strict=True) if cell in wanted} if wanted else set()


def _ending(kept: list[int], cells: Row, test: Callable[[str], object]) -> set[int]:
    """The last rows, as far up as their cells pass the test."""
    return set(kept[len(kept) - len(list(takewhile(test, reversed(cells)))) :])


def _counts_up(cells: Row, name: str) -> bool:
    numbers = [(len(cell), cell) for cell in cells if is_datum(cell)]
    rising = all(cell.isdecimal() for _, cell in numbers) and numbers == sorted(numbers)
    return rising and len(numbers) > 2 and not side_of(name, synonyms=True)


def _numbered(tally: Counter[str]) -> set[str]:
    """The labels of a series such as A1, A2, B1: mostly of one shape, and used once each."""
    cells = [cell for cell in tally if re.search(r"\d", cell)]
    shapes = {cell: cell.translate(_SHAPE) for cell in cells}
    times = Counter(shapes.values())
    alike = {cell for cell in cells if times[shapes[cell]] > 1 and "=" not in cell}
    once = 3 * len(cells) > 2 * sum(tally[cell] for cell in cells) or all(map(is_datum, alike))
    return alike if once and len(alike) > 1 and 2 * len(alike) > len(cells) else set()


def _statistics(tally: Counter[str], texts: list[str]) -> set[str]:
    """The names of statistics. A word on a third of the rows is a category."""
    often = max(3, tally.total() / 3)
    rare = (
        text for text in texts if tally[text] < often and (" " in text or not text[-1].isdigit())
    )
    return {text for text in rare if STATISTIC.fullmatch(key(text))}


def _outsiders(cells: Row, tally: Counter[str], texts: list[str]) -> set[str]:
    """Words among single letters, or last labels that occur once where all others are repeated."""
    once = {text for text in texts if tally[text] == 1 and not _is_class(text)}
    letters = {text for text in texts if re.fullmatch("[A-Z]", text)}
    if 1 < len(letters) < 26 and sum(tally[text] for text in letters) > 2:
        return once - letters
    last = set(takewhile(once.__contains__, reversed(cells)))
    repeated = [text for text in texts if tally[text] > 1 and not side_of(text, synonyms=True)]
    return last if len(texts) - len(last) == len(repeated) > 1 else set()


def _unlabelled(grid: Grid, kept: list[int], cells: Row) -> set[int]:
    """The last rows, if only they lack this label and they differ in another label too."""
    lacking, usual = _ending(kept, cells, lambda cell: not cell), types(grid.rows[kept[0]])
    if not len(kept) - 2 > len(lacking) == cells.count(""):
        return set()
    pairs = ((i, zip(types(grid.rows[i]), usual, strict=False)) for i in lacking)
    return {i for i, kinds in pairs if sum(a != b and a + b != " 9" for a, b in kinds) > 1}


def _set_off_tail(grid: Grid, kept: list[int]) -> set[int]:
    """The rows under the table's only empty line, if their labels are new and not a series."""
    gaps = [i for i in kept[1:][-200:] if grid.set_off(i)]
    tail = kept[kept.index(gaps[0]) :] if len(gaps) == 1 else kept
    labels = {label_of(grid.rows[i]) for i in tail[:200]}
    seen = {re.sub(r"\d", "", cell) for i in kept[: -len(tail)][-200:] for cell in grid.rows[i]}
    stems = {re.sub(r"\d", "", t) for t in labels if is_text(t) and t[1:] and not _is_class(t)}
    return (
        set(tail) if len(stems - seen) == len(tail) <= min(len(kept) / 2, len(kept) - 2) else set()
    )


def _is_class(label: str) -> bool:
    """A side or an outcome may have a single row."""
    outcome = set(words(label)) <= RIGHT_WORDS | EVENT_WORDS
    return outcome or (len(words(label)) == 1 and side_of(label, synonyms=True) is not None)
