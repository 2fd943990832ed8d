"""The result of `compare`: its findings, and thin doors to each way of showing them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_ss.studies.comparison import records
from bayes_ss.studies.comparison.findings import Findings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Findings):
    """What `compare` returns. Print it, or show it in a notebook, for the answer.

    Attributes:
        verdict: On the target, or None with none. Its `status` is "demonstrated", "not
            demonstrated" or "conditional", and `assumptions` says on what.
        checks: A `Check` for each assumption: what the data say of it, and whether it `decides`
            the verdict.
        warnings: The messages of the failed checks that were not accepted. One that is added with
            `dataclasses.replace` becomes a failed check named "file".
        posterior: The fit, or None if there is no posterior. `warnings` then says why.
        check: The draws against the closed form or importance sampling, or None where neither
            can be had.
        fit_tests: Each sample's tests of fit.

    >>> import bayes_ss as ss
    >>> tests = ss.Sample([96.0, 103.5, 99.2, 107.1, 94.4, 101.3, 98.6, 102.2], ss.Normal())
    >>> comparison = ss.compare(ss.Problem(80, tests), sampler="exact", target=0.99, rng=1)
    >>> "family" in [check.name for check in comparison.checks if check.decides]
    True
    """

    def summary(self, verbose: bool = False) -> str:
        """The comparison as text: at most 30 lines, or with `verbose` every check and method."""
        from bayes_ss.report.text import as_text

        return as_text(self, verbose)

    @property
    def table(self) -> pd.DataFrame:
        """One row per method. One that does not apply has no numbers, and its reason as `note`."""
        table = pd.DataFrame(records.results(self)).set_index("method")
        table = table.astype(dict.fromkeys(records.COLUMNS, float))
        table.attrs = {"event": self.event, "level": self.level, "side": self.side}
        return table

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain values, ready for JSON."""
        return records.as_dict(self)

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
        return self.summary()
