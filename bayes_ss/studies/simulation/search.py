"""The smallest sample that meets a goal, from noisy trials of one size after another."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from bayes_ss.studies.simulation.checks import check
from bayes_ss.studies.simulation.goals import Goal
from bayes_ss.studies.simulation.running import Results, Runner
from bayes_ss.studies.simulation.setting import Setting
from bayes_ss.studies.simulation.tally import Tally
from bayes_ss.studies.simulation.tasks import Study
from frequentist.errors import InputError

_MANY_VALUES = 1000
_RESOLUTION = 0.02  # sizes nearer than this are lost in the Monte Carlo error
_AMPLE = 30  # no method refuses a sample this large for being too small


@dataclass(frozen=True)
class Trial:
    """A simulation at one size, and whether it met the goal."""

    setting: Setting
    results: Results
    met: bool

    @property
    def tally(self) -> Tally:
        return next(iter(self.results.tallies[0].values()))


@dataclass(frozen=True)
class Search:
    """Quadruples the size until the goal is met, bisects, and confirms on new replicates.

    `setting_at(k)` is the cell at the k-th size, for k from 1 to `largest`.
    """

    goal: Goal
    study: Study
    runner: Runner
    setting_at: Callable[[int], Setting]
    largest: int

    def run(self) -> Trial:
        """The trial of the size found, or else the one at the largest size, which is not met."""
        ample = min(_AMPLE, self.largest)
        check(self.study, self.setting_at(ample))
        low = next((k for k in range(1, ample) if self._is_usable(k)), ample) - 1
        high = low + 1
        while not (trial := self._screen(high)).met:
            if high == self.largest:
                return trial
            low, high = high, min(4 * high, self.largest)
        while high - low > max(1, _RESOLUTION * high):
            middle = max(round((low * high) ** 0.5), low + 1)
            low, high = (low, middle) if self._screen(middle).met else (middle, high)
        # The search favours a size whose trial was lucky, so new replicates must confirm it.
        fresh, step = replace(self.study, seed=self.study.seed + 1), _RESOLUTION
        while not (trial := self._trial(high, fresh)).met and high < self.largest:
            high, step = min(high + max(1, round(step * high)), self.largest), 1.5 * step
        return trial

    def _is_usable(self, size: int) -> bool:
        try:
            check(self.study, self.setting_at(size))
        except InputError:
            return False
        return True

    def _screen(self, size: int) -> Trial:
        """A trial that stops early if its figure is clearly on one side of the goal."""
        setting = self.setting_at(size)
        if size > _AMPLE:
            check(self.study, setting)
        # Replicates of many values are slow, and differ little from one another.
        replicates = 8 if setting.values_drawn > _MANY_VALUES else 32
        while replicates < self.study.replicates / 2:
            trial = self._trial(size, replace(self.study, replicates=replicates))
            if self.goal.is_clear(trial.tally):
                return trial
            replicates *= 4
        return self._trial(size, self.study)

    def _trial(self, size: int, study: Study) -> Trial:
        setting = self.setting_at(size)
        results = self.runner.run(study, [setting], f"Trying {setting.sizes_text}")
        return Trial(setting, results, self.goal.is_met(results.tallies[0][study.methods[0]]))
