"""Where the tasks run: in this process, on this machine's cores, or on a Dask cluster."""

import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from bayes_ss.progress import progress_bar
from bayes_ss.studies.simulation.setting import Setting
from bayes_ss.studies.simulation.tally import Tally
from bayes_ss.studies.simulation.tasks import Study, Task, TaskResult, perform, tasks
from frequentist.arguments import whole_number
from frequentist.errors import InputError

_TRIAL_SECONDS = 0.5
_WORTH_STARTING_SECONDS = 5.0  # other processes take a second or two to load SciPy
_QUEUED_PER_THREAD = 8


@dataclass(frozen=True)
class Results:
    tallies: list[dict[str, Tally]]  # for each cell, by method
    warned: dict[type[Warning], str]


@dataclass(frozen=True)
class Runner:
    """Runs a study's tasks on at most `workers` processes, or else on the Dask `client`."""

    workers: int | None = None
    client: Any = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            vars(self)["workers"] = whole_number("workers", self.workers)
        if self.client is None:
            return
        if not (hasattr(self.client, "submit") and hasattr(self.client, "nthreads")):
            raise InputError(f"client must be a dask.distributed Client, not {self.client!r}.")
        if self.workers is not None:
            raise InputError("A client brings its own workers. Give workers or client, not both.")

    def run(self, study: Study, settings: list[Setting], label: str = "Simulating") -> Results:
        total = sum(1 for _ in tasks(study, settings))
        results = Results([dict.fromkeys(study.methods, Tally()) for _ in settings], {})
        waiting = tasks(study, settings)
        outcomes = self._here(waiting, total) if self.client is None else self._on_cluster(waiting)
        # Outcomes come in the tasks' order, so that even the rounding of the sums is repeatable.
        with progress_bar(label, total) as bar, closing(outcomes):
            for outcome in outcomes:
                for name, tally in outcome.tallies.items():
                    results.tallies[outcome.cell][name] += tally
                for category, message in outcome.warned.items():
                    results.warned.setdefault(category, message)
                bar.update()
        return results

    def _here(self, waiting: Iterator[Task], total: int) -> Generator[TaskResult]:
        """Starts alone, and calls in other processes once it is clear that they will pay."""
        start = time.perf_counter()
        for done, task in enumerate(waiting, 1):
            yield perform(task)
            spent, left = time.perf_counter() - start, total - done
            long = spent >= _TRIAL_SECONDS and spent / done * left >= _WORTH_STARTING_SECONDS
            if long and left > 1 and self.workers != 1:
                # joblib's processes do not import the user's script, so it needs no main guard.
                from joblib import Parallel, cpu_count, delayed

                count = min(self.workers or cpu_count(), left)
                yield from Parallel(count, return_as="generator", max_nbytes=None)(
                    map(delayed(perform), waiting)
                )

    def _on_cluster(self, waiting: Iterator[Task]) -> Generator[TaskResult]:
        """The scheduler repeats the tasks of a worker that is lost."""
        queued: deque[Any] = deque()
        most = 0
        try:
            for sent, task in enumerate(waiting):
                if not sent % 64:  # the cluster may grow or shrink
                    most = _QUEUED_PER_THREAD * max(sum(self.client.nthreads().values()), 4)
                queued.append(self.client.submit(perform, task, pure=False))
                while len(queued) > most:
                    yield queued.popleft().result()
            while queued:
                yield queued.popleft().result()
        finally:
            for future in queued:
                future.cancel()
