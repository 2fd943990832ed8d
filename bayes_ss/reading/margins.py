"""The rows under the header that are not data: limits, statistics, notes and further tables."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import groupby, takewhile
from operator import ne

import numpy as np
from numpy.typing import NDArray

from bayes_ss.reading.grid import Aggregate, Grid, Row, cell_at, shown
from bayes_ss.reading.header import Heading, is_like, is_table, types, usual_types
from bayes_ss.reading.names import (
    EVENT_WORDS,
    RIGHT_WORDS,
    SIDES,
    Role,
    bare,
    key,
    role_of,
    side_of,
    words,
)
from bayes_ss.reading.notation import all_plain, is_datum, is_text, rough_value

# Layout and arithmetic find most statistics. These also find one whose value is out of date.
_STATISTIC = re.compile(
    r"(?:[\w-]+ ){0,2}(?:(?:sub|grand ?)?totals?|sums?|means?|averages?|avg|median|variance|std"
    r"|st(?:d|andard)?\.? ?dev\w*|percentiles?|quantiles?|quartiles?)\.?(?:[ :=(].{0,30})?"
)
# These are also names of people and levels, so one alone proves nothing.
_SHORT = re.compile(r"(?:n|count|min|max|minimum|maximum|range|mode|s\.?d|se|var|cv|cov)\W*")
_FOOTNOTE = re.compile(r"(?i)[*(]? ?[^\W\d]{2}.*(:|\s.*\s)|n ?=|end of|page \d|\(\d+ rows?|\* ?\w")


def data_rows(grid: Grid, heading: Heading) -> list[int]:
    """The positions of the rows of data. The others are reported."""
    return _without_labelled(grid, heading, _without_text(grid, heading))


def _set_off(grid: Grid, at: int) -> bool:
    return grid.lines[at] > grid.lines[at - 1] + 1


def _option(grid: Grid, rows: list[int]) -> str:
    """The options that take exactly these rows as the data."""
    runs = [[i for _, i in run] for _, run in groupby(enumerate(rows), lambda p: p[1] - p[0])]
    ends = (dict.fromkeys(str(grid.lines[i]) for i in (run[0], run[-1])) for run in runs)
    return f"--data-lines {','.join(map('-'.join, ends))}"


def _without_text(grid: Grid, heading: Heading) -> list[int]:
    """Leave out repeated headers, and what follows a row of text that ends the table."""
    rows, numbers = grid.rows, heading.numbers or [0]
    header = () if heading.header is None else rows[heading.header]
    body = range(heading.start, len(rows))
    cells = ((i, cell_at(rows[i], numbers[0])) for i in body)
    unsure = (i for i, cell in cells if not (cell[:1].isdigit() and cell[-1].isdigit()))
    wordy = {i for i in unsure if rows[i] == header or not any(map(is_datum, rows[i]))}
    kept: list[int] = []
    head: list[int] = []  # the rows of text that ended the table
    again: list[int] = []
    for is_wordy, indices in groupby(body, wordy.__contains__):
        run = list(indices)
        if not is_wordy and head:
            _check_block(grid, heading, kept, head, run)
        elif not is_wordy or not kept:
            kept += run
        else:
            for i in run:
                if rows[i] == header or (
                    i - 1 in again[-1:] and rows[i] == rows[heading.units or 0]
                ):
                    again.append(i)
                    head = [j for j in head if j >= run[0]]
                elif head or _ends_table(grid, i, header, numbers, last=run[-1] == body[-1]):
                    head.append(i)
                else:
                    kept.append(i)
    under = sorted(set(body) - set(kept) - set(again)) if len(kept) < len(body) else []
    for left, why in ((again, "the header again"), (under, "outside the table")):
        if left:
            grid.source.note(f"skipped {grid.source.places(grid.lines[i] for i in left)} ({why}).")
    return kept


def _ends_table(grid: Grid, at: int, header: Row, numbers: list[int], last: bool) -> bool:
    """Whether a row without numbers is a title or a footnote, and not mistyped data."""
    filled = [cell for cell in grid.rows[at] if cell]
    over = [cell for c in numbers if is_text(cell := cell_at(grid.rows[at], c))]
    if len(filled) == 1 and bare(filled[0].rstrip(":")) in SIDES:
        return True
    if not last:
        return bool(over) and (_set_off(grid, at) or set(over) <= set(header))
    if len(filled) < max(2, len(header)) and _FOOTNOTE.match(" ".join(filled)):
        return True
    # Such as "55.6 (retest)", "runout", or a specimen with a word for its value.
    like_data = any(re.match(r"\W?\d", cell) or RIGHT_WORDS & {*words(cell)} for cell in over)
    specimen = len(filled) > 1 and not (over and types(grid.rows[at]).lstrip()[0] in "a:")
    return _set_off(grid, at) and not like_data and not specimen


def _check_block(
    grid: Grid, heading: Heading, kept: list[int], head: list[int], run: list[int]
) -> None:
    """A further block is left out, unless it has as good a claim to be data as the first."""
    block, usual = [grid.rows[i] for i in run], usual_types([grid.rows[i] for i in kept[:50]])
    labelled = all(is_text(next(filter(None, row))) for row in block[:50])
    statistics = labelled and any(_is_statistic(grid, heading, i, kept, 2) for i in run[:20])
    names = {bare(cell) for cell in grid.rows[head[-1]]} - {""}
    rival = heading.named < 3 or names & {*SIDES, *map(bare, grid.rows[heading.header or 0])}
    alike = any(is_like(row, usual) for row in block[:50])
    if (alike and not (statistics and usual.lstrip()[0] == "a")) or (
        is_table(block) and rival and not statistics
    ):
        raise grid.source.error(
            f"{shown(' '.join(grid.rows[head[-1]]).strip())} stands between two blocks of numbers. "
            f"Correct it if it is data. If it starts another table, give "
            f"{_option(grid, kept)} for the first or {_option(grid, run)} for "
            "this one, or one to each side with --stress-data-lines and --strength-data-lines.",
            grid.lines[head[-1]],
        )


def _without_labelled(grid: Grid, heading: Heading, kept: list[int]) -> list[int]:
    """Leave out rows of numbers whose label, place or arithmetic sets them apart from the rest."""
    rows = grid.rows
    odd, suspect = _odd_labels(grid, heading, kept)
    suspect |= _set_off_tail(grid, kept)
    empty = {i for i in odd | suspect if not any(map(is_datum, rows[i]))}
    # Words where the numbers belong are mistyped data, and stay to be refused.
    mistyped = {i for i in empty if any(is_text(cell_at(rows[i], c)) for c in heading.numbers)}
    if not (marked := (odd | suspect) - mistyped) or len(marked) == len(kept):
        return kept
    skipped: list[int] = []
    batch: list[int] = []
    doubts = []
    for is_marked, indices in groupby(kept, marked.__contains__):
        run = list(indices)
        if not is_marked:
            batch = run
            continue
        unlike, edge = not odd.isdisjoint(run), run[-1] == kept[-1] or not batch
        above = [batch, [i for i in kept if i not in marked]] if edge else [batch]
        short = sum(bool(_SHORT.fullmatch(key(_label(rows[i])))) for i in run) > 1
        sums = short or any(_is_statistic(grid, heading, i, o, unlike) for i in run for o in above)
        # A caption has no number to lose, and sets off the rows under it.
        apart = run[0] in empty or _set_off(grid, run[0] if batch else kept[len(run)])
        sure = sums or (unlike and (empty.issuperset(run) or (edge and apart)))
        leave = sure or (edge and (unlike or apart))
        skipped += run * leave
        doubts += [(run, leave)] * (not sure and (unlike or edge))
    rest = sorted(set(kept) - set(skipped))
    if skipped:
        places, label = grid.source.places(grid.lines[i] for i in skipped), _label(rows[skipped[0]])
        grid.source.note(f"skipped {places} (unlike the data, such as {shown(label)}).")
    for run, left in doubts[:5]:
        grid.source.warn(
            f"{shown(_label(rows[run[0]]))} is labelled unlike the other rows, and was "
            f"{'left out' if left else 'read as data'}. If it is data, give "
            f"{_option(grid, sorted({*rest, *run}))} and if not, "
            f"{_option(grid, [i for i in rest if i not in run])} instead.",
            grid.lines[run[0]],
        )
    return rest


def _label(row: Row) -> str:
    return next(filter(is_text, row), next(filter(None, row)))


def _set_off_tail(grid: Grid, kept: list[int]) -> set[int]:
    """The rows under the table's only empty line, if their labels are new and not a series."""
    gaps = [i for i in kept[1:][-200:] if _set_off(grid, i)]
    tail = kept[kept.index(gaps[0]) :] if len(gaps) == 1 else kept
    labels = {_label(grid.rows[i]) for i in tail[:200]}
    seen = {re.sub(r"\d", "", cell) for i in kept[: -len(tail)][-200:] for cell in grid.rows[i]}
    stems = {re.sub(r"\d", "", t) for t in labels if is_text(t) and t[1:] and not _is_class(t)}
    return (
        set(tail) if len(stems - seen) == len(tail) <= min(len(kept) / 2, len(kept) - 2) else set()
    )


def _is_class(label: str) -> bool:
    """A side or an outcome may have a single row."""
    outcome = set(words(label)) <= RIGHT_WORDS | EVENT_WORDS
    return outcome or (len(words(label)) == 1 and side_of(label, synonyms=True) is not None)


def _odd_labels(grid: Grid, heading: Heading, kept: list[int]) -> tuple[set[int], set[int]]:
    """The rows whose label breaks the pattern of its column, and others that may be statistics."""
    rows, leads = grid.rows, True
    header = () if heading.header is None else rows[heading.header]
    odd: set[int] = set()
    suspect = {i for i in kept[-200:] if {type(c) for c in rows[i] if is_datum(c)} == {Aggregate}}
    for column in range(min(40, max(len(rows[i]) for i in kept[-50:]))):
        cells, name = [cell_at(rows[i], column) for i in kept], cell_at(header, column)
        if not any(cells) or column > len(header) > 0:
            continue
        numeric, whole = column in heading.numbers, [c for c in cells[:50] if is_datum(c)]
        index = all(map(str.isdecimal, whole)) and whole == sorted(whole, key=lambda c: (len(c), c))
        index = (
            index and column < max(heading.numbers, default=0) and not side_of(name, synonyms=True)
        )
        labels = not numeric or role_of(name) is Role.INDEX or (index and len(whole) > 2)
        ending = partial(_ending, kept, cells)
        # Last rows that lack their label are odd if another cell is unusual too.
        if labels and leads and len(unlabelled := ending(lambda cell: not cell)) == cells.count(""):
            usual = rows[kept[0]]
            odd |= {i for i in unlabelled if sum(map(ne, types(rows[i]), types(usual))) > 1}
        if not all_plain(cells, ".,"):
            tally = Counter(filter(None, cells))
            texts = [cell for cell in tally if is_text(cell)]
            unusual = _breaks(cells, tally, texts, leads) if labels and (leads or not odd) else ()
            # A word on a third of the rows is a category.
            rare = (text for text in texts if tally[text] < max(3, len(cells) / 3))
            named = {text for text in rare if _STATISTIC.fullmatch(key(text))}
            odd |= {i for i, cell in zip(kept, cells, strict=True) if cell in unusual}
            suspect |= {i for i, cell in zip(kept, cells, strict=True) if cell in named}
            if leads:
                suspect |= ending(is_text if numeric else lambda cell: _SHORT.fullmatch(key(cell)))
        leads = leads and labels
    return odd, suspect


def _ending(kept: list[int], cells: list[str], test: Callable[[str], object]) -> set[int]:
    """The last rows, as far up as their cells pass the test."""
    return set(kept[len(kept) - len(list(takewhile(test, reversed(cells)))) :])


def _breaks(cells: list[str], tally: Counter[str], texts: list[str], leads: bool) -> set[str]:
    """The labels that are not numbered, single letters or repeated, where the others are."""
    stems = {cell: re.sub(r"[\W\d]", "", cell) for cell in tally if re.search(r"\d", cell)}
    times = Counter(stems.values())
    numbered = {c for c, stem in stems.items() if times[stem] > 1 or not re.search("[ =%]", c)}
    if len(numbered) > 2 and (leads or max(tally.values()) == 1):
        others = set(texts) - numbered
        return others if len(others) < max(12, len(numbered) / 3) else set()
    once = {text for text in texts if tally[text] == 1 and not _is_class(text)}
    letters = {text for text in texts if re.fullmatch("[A-Z]", text)}
    if leads and 1 < len(letters) < 26 and sum(tally[text] for text in letters) > 2:
        return once - letters
    last = set(takewhile(once.__contains__, reversed(cells)))
    repeated = [text for text in texts if tally[text] > 1 and not side_of(text, synonyms=True)]
    return last if leads and len(texts) - len(last) == len(repeated) > 1 else set()


def _is_statistic(grid: Grid, heading: Heading, at: int, above: list[int], signs: int) -> bool:
    """Whether the row says that it sums up those above, or does so in a column of numbers."""
    row = grid.rows[at]
    if Aggregate in map(type, row):
        return True
    label = next(filter(is_text, row), "")
    leads = label == next(filter(None, row))
    if _STATISTIC.fullmatch(key(label)) and leads and (signs or not _inside(grid, at, label)):
        return True
    for column in heading.numbers[:40]:
        others = np.array([rough_value(cell_at(grid.rows[i], column)) for i in above[-100_000:]])
        values = np.append(others[np.isfinite(others)], rough_value(cell_at(row, column)))
        if np.isfinite(values[-1]) and statistic_of(values, apart=True):
            return True
    if _STATISTIC.fullmatch(key(label)):
        raise grid.source.error(
            f"{shown(label)} marks what may be a total or statistic among the data. Say which "
            "lines are data with --data-lines.",
            grid.lines[at],
        )
    return False


def _inside(grid: Grid, at: int, label: str) -> bool:
    """A label among numbers may close a short column while its neighbour goes on."""
    column = grid.rows[at].index(label)
    return any(is_datum(cell_at(row, column)) for row in grid.rows[at + 1 : at + 50])


def closing_statistics(values: NDArray[np.float64], apart: bool) -> tuple[int, str]:
    """How many values from the end a sum or mean stands, and which it is. 0 if there is none."""
    for at in range(2, min(8, len(values) - 2)):
        rest, spread = values[:-at], values[1 - at]
        # A deviation straight under a mean is no chance.
        if statistic_of(values[: 1 - at], True) and abs(spread - rest.std(ddof=1)) < spread / 50:
            return at, "mean"
    found = statistic_of(values, apart)
    return (1, found) if found else (0, "")


def statistic_of(values: NDArray[np.float64], apart: bool) -> str | None:
    """Which statistic of the others the last value is, where chance would hardly make it so.

    `apart` says that the layout already sets the last value off.
    """
    rest, last = values[:-1], float(values[-1])
    if len(rest) < 3 - apart or np.abs(values).max() > 1e100 or np.ptp(rest) == 0:
        return None
    decimals = next((d for d in range(12) if round(last, d) == last), 12)
    largest = np.abs(rest).max()
    if np.isclose(last, rest.sum(), rtol=1e-9, atol=0) and abs(last) > largest:
        # Small whole numbers often add up to the next one by chance.
        telling = abs(last) * 10**decimals >= 1000 or abs(last) > max(3 * largest, 10)
        return "sum" if apart or telling else None
    if abs(last - rest.mean()) > 0.51 * 10.0**-decimals or 10.0**-decimals > rest.std() / 10:
        return None
    finer = decimals > 1 and bool((rest.round(decimals - 2) == rest).all())
    return "mean" if apart or finer else None
