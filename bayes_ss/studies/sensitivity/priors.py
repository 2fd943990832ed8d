"""The same problem under several priors."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from bayes_ss import formatting
from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.diagnostics import too_close
from bayes_ss.posterior.fitting import NEVER_NUTS, QUICKEST, fit, seed_of
from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior, equal_tailed
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.progress import progress_bar
from bayes_ss.studies.sensitivity.conflict import (
    conflict_warnings,
    data_alone,
    power_scaling,
    prior_conflict,
)
from bayes_ss.studies.sensitivity.evidence import EvidenceWeights, weigh_evidence
from frequentist.arguments import probability, scores
from frequentist.choice import combinations, in_words
from frequentist.distributions import REAL
from frequentist.doubts import collected
from frequentist.errors import InputError, NotApplicableError
from frequentist.model import Model
from frequentist.results import index


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """`results` is a Dataset over "prior", or over the grid's names. Index this to get a variable.

    A figure that does not exist for a prior is NaN there, and the variable `note` says why.
    """

    results: xr.Dataset

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.results[name]

    @property
    def table(self) -> pd.DataFrame:
        return self.results.to_dataframe(dim_order=list(self.results["mean"].dims))

    @property
    def verdict_changes(self) -> bool | None:
        """Whether the target is demonstrated under some priors only. None with no target."""
        if "demonstrated" not in self.results:
            return None
        return bool(self["demonstrated"].any() and not self["demonstrated"].all())

    def plot(self) -> Any:
        """R's mean and bounds under each prior, as a Matplotlib figure."""
        from bayes_ss.plots.sensitivity import plot_sensitivity

        return plot_sensitivity(self.table, self.results.attrs)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        table, attrs = self.table, self.results.attrs
        shown = pd.DataFrame(index=table.index)
        shown["R"] = list(map(formatting.reliability, table["mean"], table["failure_probability"]))
        bounds = map(formatting.lower_bound, table["lower_bound"], table["failure_bound"])
        shown[f"{formatting.percent(attrs['level'])} lower bound"] = list(bounds)
        shown["index at least"] = [
            formatting.index(x, formatting.DOWN) for x in table["index_bound"]
        ]
        caption = f"R = {attrs['event']}."
        if self.verdict_changes is not None:
            chances = [formatting.share(p, attrs["draws"]) for p in table["prob_above"]]
            shown[f"P(R > {attrs['target']:.15g})"] = chances
            shown["demonstrated"] = np.where(table["demonstrated"], "yes", "no")
            changes = "changes" if self.verdict_changes else "does not change"
            caption += f" The verdict {changes} with the prior."
        shown["diagnosis"] = table["diagnosis"]
        if table["warning"].str.len().any():
            shown["warning"] = table["warning"]
        return caption, shown

    def __repr__(self) -> str:
        caption, shown = self._summary()
        warned = shown.pop("warning").items() if "warning" in shown else ()
        warnings = (f"Warning, under {name}: {message}" for name, message in warned if message)
        return "\n".join([caption, shown.to_string(), *warnings])

    def _repr_html_(self) -> str:
        from html import escape

        caption, shown = self._summary()
        with pd.option_context("display.max_colwidth", None):
            return f"<p>{escape(caption)}</p>{shown.to_html(border=0)}"


def prior_sensitivity(
    problem: Model,
    priors: Mapping[str, Any] | Callable[..., Any] | str = "jeffreys",
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    level: float = 0.95,
    target: float | None = None,
    sampler: str | None = None,
    draws: int = 1000,
    chains: int = 4,
    rng: Any = None,
) -> Sensitivity | EvidenceWeights:
    """R's posterior mean and lower bound, and P(R > target), under each of several priors.

    Given one prior, as `fit` takes it, it weighs that prior's parts instead: it gives the bound
    without each piece of evidence, a field record included, and against the earlier tests' weight.

    Args:
        problem: A `Problem` or a system.
        priors: Priors by name; a function that makes one from the hyperparameters in `grid`; or
            one prior.
        grid: The values of each of that function's arguments. Every combination is fitted.
            One named like a result, such as "mean", becomes the dimension "grid_mean".
        level, target: Of the lower bound, and the R that it should reach.
        sampler: By default, independent draws where they can be had, and NUTS otherwise.
        draws, chains, rng: As in `fit`. One prior's parts are weighed without random draws.

    Returns:
        An object with `results` (an xarray Dataset), `table`, `plot()` and `verdict_changes`.
        For one prior it also has `tipping_point`: the least weight on the earlier tests at which
        the bound reaches the target.

    >>> import bayes_ss as ss
    >>> priors = {"vague": "jeffreys", "wary": {"strength_rate": ss.priors.Gamma(20, 20)}}
    >>> problem = ss.example("insulating-fluid")
    >>> ss.prior_sensitivity(problem, priors, target=0.75, rng=1).verdict_changes
    True
    """
    probability("level", level)
    target = None if target is None else probability("target", target, 0.99)
    if grid is None and _is_one_prior(priors):
        if not (weights := weigh_evidence(problem, priors, target=target, level=level)):
            raise InputError("There is no prior, earlier test or field record to weigh.")
        with collected() as raised, suppress(NotApplicableError):  # a fit makes the checks
            fit(problem, priors, NEVER_NUTS, rng=0)
        return replace(weights, warnings=tuple(raised))
    axes, choices = _choices(priors, grid)
    seed, rows, alone = seed_of(rng), [], None
    with progress_bar("Priors", len(choices)) as bar:
        for name, prior in choices:
            try:
                with collected() as raised:  # each doubt goes in the row that it belongs to
                    posterior = fit(problem, prior, sampler or QUICKEST, draws, chains, seed)
            except InputError as error:
                raise type(error)(f"Under the prior {name}: {error}") from None
            alone = alone or (data_alone(posterior) if posterior.prior else None)
            rows.append(_figures(posterior, alone, level, target, list(raised)))
            bar.update()
    axes = {f"grid_{name}" if name in rows[0] else name: values for name, values in axes.items()}
    shape = [len(values) for values in axes.values()]
    variables = {n: (list(axes), np.reshape([row[n] for row in rows], shape)) for n in rows[0]}
    attrs = {"event": problem.event, "level": level, "seed": seed, "draws": draws * chains}
    return Sensitivity(xr.Dataset(variables, axes, attrs | ({"target": target} if target else {})))


def _is_one_prior(priors: Any) -> bool:
    """Priors by name hold only dicts and "jeffreys"."""
    if not isinstance(priors, Mapping):
        return isinstance(priors, str)
    texts = [one.lower() for one in priors.values() if isinstance(one, str)]
    named = any(isinstance(one, Mapping) for one in priors.values())
    return not named and texts.count("jeffreys") < len(priors)


def _choices(priors: Any, grid: Any) -> tuple[dict[str, list[Any]], list[tuple[str, Any]]]:
    if isinstance(priors, Mapping) and priors and grid is None:
        return {"prior": [str(name) for name in priors]}, [(repr(n), p) for n, p in priors.items()]
    if not callable(priors) or not isinstance(grid, Mapping) or not grid:
        raise InputError(
            'Give priors by name, as {"vague": "jeffreys", "vendor": {...}}, or a function that '
            "makes a prior together with grid={argument: values}."
        )
    axes = {name: np.ravel(values).tolist() for name, values in grid.items()}
    if not all(axes.values()):
        raise InputError("Each entry of the grid needs at least one value.")
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return axes, [(f"at {point}", priors(**point)) for point in points]


def _figures(
    posterior: Posterior,
    alone: Posterior | None,
    level: float,
    target: float | None,
    raised: list[str],
) -> dict[str, Any]:
    bound, interval = posterior.interval(level, side="lower"), posterior.interval(level)
    row: dict[str, Any] = {
        "mean": posterior.mean,
        "mcse": posterior.mcse,
        "lower_bound": bound.low,
        "low": interval.low,
        "high": interval.high,
        "failure_probability": posterior._failure_mean,
        "failure_bound": bound.failure_high,
        "failure_low": interval.failure_low,
        "failure_high": interval.failure_high,
        "reliability_index": index(posterior.mean, posterior._failure_mean),
        "index_bound": bound.index_low,
        "index_low": interval.index_low,
        "index_high": interval.index_high,
    }
    doubts = [*posterior.diagnostics.faults, *[RARE_TAIL] * (posterior._contributing < FEW_DRAWS)]
    doubts = list(dict.fromkeys([*doubts, *raised]))
    if target:
        chance = posterior.prob_above(target)
        if too_close(chance, level, posterior.diagnostics.ess_tail):
            doubts.append("The verdict is within Monte Carlo error: raise draws.")
        row |= {"prob_above": chance, "demonstrated": chance >= level}
    notes = [note for note in posterior.notes if note not in doubts]
    if isinstance(posterior, Averaged):
        doubts.append("An average over families can flatter: sign on compare's verdict.")
        families = combinations(posterior.problem)[0].families
        notes.append(f"The checks of the prior are under the best fit, {in_words(families)}.")
        alone = alone._under(families) if isinstance(alone, Averaged) else None
    one = posterior._under(families) if isinstance(posterior, Averaged) else posterior
    names = ("prior_sensitivity", "likelihood_sensitivity", "diagnosis")
    row |= dict(zip(names, power_scaling(one, alone), strict=True))
    conflicts, implied = prior_conflict(one, alone), _implied(one, level)
    row["conflict_p"] = min(conflicts.values(), default=np.nan)
    if not conflicts:
        notes.append("No conflict p-value: it needs a chosen prior, and data that stand alone.")
    if np.isnan(implied["prior_median"]):
        notes.append(
            "No prior for R: some parameter's prior is improper, or too wide to draw from."
        )
    warning = " ".join([*doubts, *conflict_warnings(conflicts)])
    return (
        row | implied | {"sampler": posterior.sampler, "warning": warning, "note": " ".join(notes)}
    )


@np.errstate(all="ignore")
def _implied(posterior: Posterior, level: float) -> dict[str, float]:
    """The prior of R itself."""
    log_posterior, odds = (
        proper_log_posterior(posterior.problem, posterior.prior),
        np.full(2, np.nan),
    )
    with suppress(NotApplicableError):
        free = log_posterior.prior_draws(np.random.default_rng(posterior.seed), 2000)
        # A vague prior can reach past the largest float.
        domains = posterior.problem._structure.domains
        if all(np.abs(x).max() < 300 for name, x in free.items() if domains[name] is not REAL):
            odds = posterior.problem._structure.log_odds(free)
    low, median, high = equal_tailed(odds, np.insert(scores(level, "two-sided"), 1, 0.0))
    return {
        "prior_mean": expit(odds).mean(),
        "prior_median": expit(median),
        "prior_low": expit(low),
        "prior_high": expit(high),
        "prior_failure_median": expit(-median),
        "prior_failure_low": expit(-high),
        "prior_failure_high": expit(-low),
    }
