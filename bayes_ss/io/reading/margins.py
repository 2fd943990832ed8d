"""The rows under the header that are not data: limits, statistics, notes and further tables."""

import re
from collections.abc import Collection
from itertools import groupby, islice

import numpy as np

from bayes_ss.io.reading.grid import Grid, Row, cell_at, shown
from bayes_ss.io.reading.header import Heading, is_like, is_table, types, usual_types
from bayes_ss.io.reading.labels import label_of, odd_rows
from bayes_ss.io.reading.names import RIGHT_WORDS, SIDES, bare, key, words
from bayes_ss.io.reading.notation import is_datum, is_text, rough_value
from bayes_ss.io.reading.totals import CODE, SHORT, is_statistic

_FOOTNOTE = re.compile(r"(?i)[*(]? ?[^\W\d]{2}.*(:|\s.*\s)|n ?=|end of|page \d|\(\d+ rows?|\* ?\w")
_SPECIMEN = "has values like theirs"


def data_rows(grid: Grid, heading: Heading, choosing: Collection[str]) -> list[int]:
    """The positions of the rows of data. The others are reported."""
    return _without_labelled(grid, heading, _without_text(grid, heading), choosing)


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
                units = heading.units and rows[i] == rows[heading.units] and again[-1:] == [i - 1]
                if rows[i] == header or units:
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
        return bool(over) and (grid.set_off(at) or set(over) <= set(header))
    if len(filled) < max(2, len(header)) and _FOOTNOTE.match(" ".join(filled)):
        return True
    # Such as "55.6 (retest)", "runout", or a specimen with a word for its value.
    like_data = any(re.match(r"\W?\d", cell) or RIGHT_WORDS & {*words(cell)} for cell in over)
    specimen = len(filled) > 1 and not (over and types(grid.rows[at]).lstrip()[0] in "a:")
    return grid.set_off(at) and not like_data and not specimen


def _check_block(
    grid: Grid, heading: Heading, kept: list[int], head: list[int], run: list[int]
) -> None:
    """A further block is left out, unless it has as good a claim to be data as the first."""
    block, usual = [grid.rows[i] for i in run], usual_types([grid.rows[i] for i in kept[:50]])
    labelled = all(is_text(next(filter(None, row))) for row in block[:50])
    statistics = labelled and any(
        is_statistic(grid, heading.numbers, i, kept, True) for i in run[:20]
    )
    names = {bare(cell) for cell in grid.rows[head[-1]]} - {""}
    rival = heading.named < 3 or names & {*SIDES, *map(bare, grid.rows[heading.header or 0])}
    alike = any(is_like(row, usual) for row in block[:50])
    # Only under rows labelled with words do statistics look like the data.
    alike = alike and not (statistics and usual.lstrip()[0] == "a")
    if alike or (is_table(block) and rival and not statistics):
        raise grid.source.error(
            f"{shown(' '.join(grid.rows[head[-1]]).strip())} stands between two blocks of numbers. "
            f"Correct it if it is data. If it starts another table, give "
            f"{_option(grid, kept)} for the first or {_option(grid, run)} for "
            "this one, or one to each side with --stress-data-lines and --strength-data-lines.",
            grid.lines[head[-1]],
        )


def _without_labelled(
    grid: Grid, heading: Heading, kept: list[int], choosing: Collection[str]
) -> list[int]:
    """Leave out rows of numbers whose label, place or arithmetic sets them apart from the rest."""
    rows = grid.rows
    odd, suspect = odd_rows(grid, heading, kept, choosing)
    empty = {i for i in odd | suspect if not any(map(is_datum, rows[i]))}
    # Words where the numbers belong are mistyped data, and stay to be refused.
    mistyped = {i for i in empty if any(is_text(cell_at(rows[i], c)) for c in heading.numbers)}
    if not (marked := (odd | suspect) - mistyped) or len(marked) == len(kept):
        return kept
    usual = [i for i in kept if i not in marked]
    skipped: list[int] = []
    batch: list[int] = []
    doubts = []
    for is_marked, indices in groupby(kept, marked.__contains__):
        run = list(indices)
        if not is_marked:
            batch = run
            continue
        unlike, edge = not odd.isdisjoint(run), run[-1] == kept[-1] or not batch
        above = [batch, usual] if edge else [batch]
        short = [i for i in run if SHORT.fullmatch(key(label_of(rows[i])))]
        statistics = (
            i for i in run if any(is_statistic(grid, heading.numbers, i, o, unlike) for o in above)
        )
        sums = short[:1] if len(short) > 1 else [*islice(statistics, 1)]
        # A caption has no number to lose, and sets off the rows under it.
        apart = run[0] in empty or grid.set_off(run[0] if batch else kept[len(run)])
        sure = sums or (unlike and (empty.issuperset(run) or (edge and apart)))
        # A numbered label under an empty line may be a percentile, or start the next batch.
        leave = sure or (
            edge and (unlike or (apart and not CODE.fullmatch(label_of(rows[run[0]]))))
        )
        skipped += run * bool(leave)
        # Statistics vouch for the rows under them, and for a block that they are set off with.
        unsure = run[: run.index(sums[0]) * (not apart or grid.set_off(sums[0]))] if sums else run
        if leave and run[0] not in empty and _like_data(grid, heading, usual, unsure, apart):
            doubts.append((unsure, _SPECIMEN))
        elif not sure and (unlike or edge):
            doubts.append((run, "was left out" if leave else "was read as data"))
    rest = sorted(set(kept) - set(skipped))
    if skipped:
        places = grid.source.places(grid.lines[i] for i in skipped)
        label = label_of(rows[skipped[0]])
        grid.source.note(f"skipped {places} (unlike the data, such as {shown(label)}).")
    for run, fate in sorted(doubts, key=lambda doubt: doubt[1] != _SPECIMEN)[:5]:
        both, only = (_option(grid, sorted(own)) for own in ({*rest, *run}, {*rest} - {*run}))
        text = (
            f"{shown(label_of(rows[run[0]]))} is labelled unlike the other rows, and {fate}. Give "
            f"{both} if it is data, or {only} if it is not."
        )
        if fate == _SPECIMEN:
            raise grid.source.error(text, grid.lines[run[0]])
        grid.source.warn(text, grid.lines[run[0]])
    return rest


def _like_data(grid: Grid, heading: Heading, usual: list[int], run: list[int], apart: bool) -> bool:
    """Whether one of the rows is filled like the usual ones, within a factor of 10 of them."""
    if not run:
        return False
    columns = [c for c in heading.numbers if not is_text(cell_at(grid.rows[run[0]], c))]
    own, others = (
        np.abs([[rough_value(cell_at(grid.rows[i], c)) for c in columns] for i in some])
        for some in (run[:20], usual[-200:])
    )
    within = (np.fmin.reduce(others) / 10 <= own) & (own <= np.fmax.reduce(others) * 10)
    filled = (within | np.isnan(own) & np.isnan(others).any(axis=0)).all(axis=1)
    # Under an empty line, a number that is rounder than the measurements is a limit.
    step = 10 if (np.nan_to_num(others) % 1 == 0).all() else 1
    measured = (np.nan_to_num(own) % step != 0).any(axis=1) | (not apart)
    return bool((filled & within.any(axis=1) & measured).any())
