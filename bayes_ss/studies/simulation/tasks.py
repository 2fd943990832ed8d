"""A study cut into tasks whose results depend on the seed alone.

Each cell's replicates are drawn in blocks, from streams named after the cell and the block. A task
gives some rows of one block to the methods that take that many rows at once. So every method sees
the same data sets, and neither the workers nor the other methods can change its results.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.interpolation import is_interpolated
from bayes_ss.studies.simulation.methods import BAYES_METHODS, METHODS, Choices, answer
from bayes_ss.studies.simulation.setting import Setting
from bayes_ss.studies.simulation.tally import Tally
from frequentist.checks import unchecked
from frequentist.doubts import listening

_MOST_ROWS = 4096
_ROWS_FOR_ONE_GRID = 256  # where R is interpolated, a task's grid costs more than its rows do
_VALUES_AT_ONCE = 2**17


@dataclass(frozen=True)
class Study:
    """What all the cells have in common. `target` is the log-odds that a plan must demonstrate."""

    methods: tuple[str, ...]
    choices: Choices
    replicates: int
    seed: int
    target: float = np.inf


@dataclass(frozen=True)
class TaskResult:
    cell: int
    tallies: dict[str, Tally]
    warned: dict[type[Warning], str]


@dataclass(frozen=True)
class Task:
    """These `rows` of the replicates in `block`, for these methods."""

    study: Study
    cell: int
    setting: Setting
    methods: tuple[str, ...]
    block: range
    rows: range


def tasks(study: Study, settings: list[Setting]) -> Iterator[Task]:
    for cell, setting in enumerate(settings):
        at_once = int(np.clip(_VALUES_AT_ONCE // max(setting.values_drawn, 1), 1, _MOST_ROWS))
        groups: dict[int, tuple[str, ...]] = {}
        for name in study.methods:
            shares_grid = name in BAYES_METHODS and is_interpolated(setting.structure)
            step = min(_ROWS_FOR_ONE_GRID if shares_grid else METHODS[name].rows, at_once)
            groups[step] = (*groups.get(step, ()), name)
        for block in _pieces(range(study.replicates), at_once):
            for step, methods in groups.items():
                for rows in _pieces(block, step):
                    yield Task(study, cell, setting, methods, block, rows)


def _pieces(whole: range, step: int) -> Iterator[range]:
    return (whole[start : start + step] for start in range(0, len(whole), step))


def perform(task: Task) -> TaskResult:
    """Draws the task's replicates, and tallies each method's answers."""
    setting, study, block, rows = task.setting, task.study, task.block, task.rows
    warned: dict[type[Warning], str] = {}  # the first of each kind, or a worker would lose them
    listener = listening(lambda text, kind: warned.setdefault(kind, text))
    with np.errstate(all="ignore"), listener, unchecked():
        data = SimulatedData.draw(setting, setting.generator(study.seed, block.start), len(block))
        if rows != block:
            data = data.take(slice(rows.start - block.start, rows.stop - block.start))
        tallies = {}
        for name in task.methods:
            found = answer(name, data, study.choices, setting.generator(study.seed, name, rows[0]))
            tallies[name] = Tally.of(found, setting.odds, study.target)
        return TaskResult(task.cell, tallies, warned)
