"""The result of `compare`."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from bayes_ss.comparison.checks import Check
from bayes_ss.comparison.rows import Row
from bayes_ss.posterior.diagnostics import Diagnostics
from bayes_ss.posterior.result import Posterior
from frequentist.goodness import FitTest
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.results import Interval

_FROM_ESTIMATE = {"estimate": "value", "se": "se", "failure_probability": "failure_probability"}
_COLUMNS = ["estimate", "se", "low", "high", "failure_probability", "failure_low", "failure_high"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """Print it, or show it in a notebook, for the table with its warnings.

    Attributes:
        posterior: The fit, or None if there is no posterior. `warnings` then says why.
        check: The draws against the closed form, or None where there is no closed form.
        warnings: Everything that casts doubt on the answer.
    """

    posterior: Posterior | None
    level: float
    side: str
    target: float | None
    check: Check | None
    fit_tests: tuple[FitTest, ...]
    warnings: tuple[str, ...]
    _rows: tuple[Row, ...]
    _problem: Model
    _prior: dict[str, Any]
    _seed: int
    _confidence_bound: Interval | None  # it stands in where there is no posterior

    @property
    def _posterior(self) -> Posterior:
        """For the parts of a report that are made only if there is one."""
        assert self.posterior
        return self.posterior

    @property
    def _notes(self) -> tuple[str, ...]:
        return self.posterior.notes if self.posterior else ()

    @property
    def _bound(self) -> Interval | None:
        """The lower bound that the answer quotes."""
        if self.posterior:
            return self.posterior.interval(self.level, side="lower")
        return self._confidence_bound

    @property
    def event(self) -> str:
        return self._problem.event

    def _records(self) -> list[dict[str, Any]]:
        records = []
        for row in self._rows:
            numbers = {
                name: getattr(
                    row.estimate if name in _FROM_ESTIMATE else row.interval,
                    _FROM_ESTIMATE.get(name, name),
                    None,
                )
                for name in _COLUMNS
            }
            checked = [str(self.check)] if row.method == "closed-form" and self.check else []
            note = row.reason or " ".join([*checked, *row.notes])
            names = {"method": row.method, "school": row.school, "label": row.label}
            records.append(names | numbers | {"recommended": row.recommended, "note": note})
        return records

    @property
    def table(self) -> pd.DataFrame:
        """One row per method. One that does not apply has no numbers, and its reason as `note`."""
        table = (
            pd.DataFrame(self._records()).set_index("method").astype(dict.fromkeys(_COLUMNS, float))
        )
        table.attrs = {"event": self.event, "level": self.level, "side": self.side}
        return table

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain values, ready for JSON."""
        posterior, samples = self.posterior, samples_of(self._problem)
        structure = structure_of(self._problem)
        sides = {
            side: {"family": repr(family), "size": samples[side].size if side in samples else None}
            for side, family in structure.families.items()
        }
        target = self.target and {
            "R": self.target,
            "probability": posterior and posterior.prob_above(self.target),
        }
        sampler = dict.fromkeys(["name", "seed", "chain", "draw", *Diagnostics.__annotations__])
        if posterior:
            sampler["chain"], sampler["draw"] = posterior._odds.shape
            sampler |= {"name": posterior.sampler, **asdict(posterior.diagnostics)}
        return {
            "event": self.event,
            "level": self.level,
            "side": self.side,
            "model": sides | {"shared": list(structure.shared)},
            "prior": {key: repr(prior) for key, prior in self._prior.items()} or "jeffreys",
            "results": self._records(),
            "target": target,
            "check": self.check and asdict(self.check) | {"passed": self.check.passed},
            "fit_tests": [asdict(test) for test in self.fit_tests],
            "sampler": sampler | {"seed": self._seed},
            "warnings": list(self.warnings),
            "notes": list(self._notes),
        }

    def plot(self) -> Any:
        """Credible and confidence intervals on one axis, as an ArviZ `PlotCollection`."""
        from bayes_ss.plots.intervals import plot_intervals

        return plot_intervals(self)

    def to_html(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        title: str = "Stress-strength reliability",
        labels: Mapping[str, str] | None = None,
        notes: tuple[str, ...] = (),
    ) -> str:
        """The report as one self-contained page, also written to `path` if that is given.

        `labels` names each side's quantity, and `notes` says where the data came from.
        """
        from bayes_ss.report import write_report

        return write_report(self, path, title, labels or {}, notes)

    def _repr_html_(self) -> str:
        from bayes_ss.report import notebook_summary

        return notebook_summary(self)

    def __repr__(self) -> str:
        from bayes_ss.comparison.text import as_text

        return as_text(self)
