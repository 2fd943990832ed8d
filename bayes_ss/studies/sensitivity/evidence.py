"""How much the credible bound owes to each piece of evidence, and the tipping point.

Every bound here is a quantile of weighted points on a fixed net. So it has no random error, it
moves smoothly with the earlier tests' weight, and it is within a few percent of what `fit` draws.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit

from bayes_ss import formatting
from bayes_ss.priors.earlier import SUFFIX, EarlierTests
from bayes_ss.priors.foreign import given_priors
from bayes_ss.priors.jeffreys import JointJeffreys
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.priors.sharing import checked_priors, prior_for
from bayes_ss.priors.terms import resolve
from bayes_ss.priors.wording import in_words
from frequentist.choice import combinations, has_choice
from frequentist.engine import roughly
from frequentist.errors import NotApplicableError
from frequentist.likelihood import DataSets, effective_size, importance_sample
from frequentist.model import Model

ALL, NONE, FIELD = "with all", "with none", "field"
_POINTS = (2**12, 2**15)
_LEAST_WORTH = 400
_HUNDREDTHS = (0, 2, 5, 10, 20, 30, 40, 50, 60, 80, 100)  # the weights of the curve


@dataclass(frozen=True)
class Piece:
    """One piece of evidence, and the upper bound on 1 - R with only that piece left out.

    `name` is that of its check: "prior", "earlier" or "field". With no bound, `reason` says why.
    """

    name: str
    key: str
    words: str
    failure_without: float | None
    reason: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class EvidenceWeights:
    """The credible bound with and without each piece of evidence.

    With `AnyOf`, each bound is the worst of the plausible families'.

    Attributes:
        pieces: Each piece, in words, with the failure bound when it is left out.
        failure_with_all, failure_with_none: Upper bounds on 1 - R; None with no posterior.
        tipping_point: The least weight on the earlier tests, to 0.01, at which the credible bound
            reaches the target. None if there is no such weight, no target or no earlier tests.
        warnings: The message of each check that fails with all the evidence.
        results: An xarray Dataset over "evidence", and with earlier tests over "weight".
    """

    problem: Model
    prior: dict[Any, Any]
    level: float
    target: float | None
    warnings: tuple[str, ...] = ()

    def _odds(self, prior: dict[Any, Any], field: bool = True) -> tuple[float, str]:
        """The lower bound's log-odds; or NaN, and the reason."""
        problem: Any = self.problem
        if problem._structure.field and not field:
            problem = replace(problem, field=None)
        try:
            return credible_odds(problem, prior, self.level), ""
        except NotApplicableError as error:
            return np.nan, str(error)

    @cached_property
    def _rows(self) -> dict[str, tuple[float, str]]:
        rows = {ALL: self._odds(self.prior)}
        for key in self._words:
            others = {name: one for name, one in self.prior.items() if str(name) != key}
            rows[f"without {key}"] = self._odds(others, field=key != FIELD)
        last = list(rows.values())[-1]
        return rows | {NONE: last if len(self._words) == 1 else self._odds({}, field=False)}

    @cached_property
    @np.errstate(all="ignore")
    def _words(self) -> dict[str, str]:
        words: dict[str, str] = {}
        for key, one in self.prior.items():
            for model in (choice.model for choice in reversed(combinations(self.problem))):
                own = prior_for(model, {key: one}) if has_choice(self.problem) else {key: one}
                terms = [t for t in resolve(DataSets.of(model), own, model) if t.chosen]
                words |= {str(key): " ".join(map(in_words, terms))} if terms else {}
            if isinstance(one, EarlierTests):
                words.setdefault(str(key), "The earlier tests have a weight of 0.")
        record = self.problem._structure.field
        return words | ({FIELD: f"The field record is counted: {record}."} if record else {})

    @property
    def pieces(self) -> tuple[Piece, ...]:
        names = {str(key): "earlier" for key in self._earlier} | {FIELD: FIELD}
        rows = {key: self._rows[f"without {key}"] for key in self._words}
        return tuple(
            Piece(names.get(key, "prior"), key, self._words[key], _failure(odds), reason)
            for key, (odds, reason) in rows.items()
        )

    @property
    def failure_with_all(self) -> float | None:
        return _failure(self._rows[ALL][0])

    @property
    def failure_with_none(self) -> float | None:
        return _failure(self._rows[NONE][0])

    @property
    def _earlier(self) -> dict[Any, EarlierTests]:
        return {key: one for key, one in self.prior.items() if isinstance(one, EarlierTests)}

    @property
    def weights(self) -> list[float]:
        """Those that the user gave the earlier tests."""
        return [one.weight for one in self._earlier.values()]

    def _at(self, hundredths: int) -> float:
        """The bound's log-odds with this weight on all the earlier tests."""
        known = vars(self).setdefault("_by_weight", {})
        if hundredths not in known:
            moved = {k: replace(one, weight=hundredths / 100) for k, one in self._earlier.items()}
            known[hundredths] = self._odds(self.prior | moved)[0]
        return known[hundredths]

    @cached_property
    def tipping_point(self) -> float | None:
        if not (self.target and self._earlier):
            return None
        needed, short = logit(self.target), -1
        for enough in _HUNDREDTHS:  # the bound need not rise with the weight all the way
            if self._at(enough) >= needed:
                while enough - short > 1:
                    middle = (short + enough) // 2
                    short, enough = (
                        (short, middle) if self._at(middle) >= needed else (middle, enough)
                    )
                return enough / 100
            short = enough
        return None

    @property
    def sentences(self) -> list[str]:
        """What the tipping point means, if there are earlier tests and a target."""
        if not (self.target and self._earlier):
            return []
        least, needed = self.tipping_point, logit(self.target)
        if least is None:
            return ["No weight on the earlier tests brings the credible bound to the target."]
        found = [
            f"The credible bound reaches the target once the earlier tests have a weight of "
            f"{least:g}."
        ]
        if not least:
            found = ["The credible bound reaches the target without the earlier tests."]
        if not self._at(100) >= needed:
            found.append("With a weight of 1 it falls short: the earlier tests speak against it.")
        return found

    @cached_property
    def results(self) -> xr.Dataset:
        odds = np.array([value for value, _ in self._rows.values()])
        words = [self._words.get(row.removeprefix("without "), "") for row in self._rows]
        columns = {"lower_bound": expit(odds), "failure_bound": expit(-odds)}
        if self.target:
            columns["demonstrated"] = odds >= logit(self.target)
        columns |= {"left_out": words, "note": [note for _, note in self._rows.values()]}
        attrs = {"event": self.problem.event, "level": self.level}
        found = xr.Dataset(
            {name: ("evidence", column) for name, column in columns.items()},
            {"evidence": list(self._rows)},
            attrs | ({"target": self.target} if self.target else {}),
        )
        if not self._earlier:
            return found
        tipping = self.tipping_point
        hundredths = sorted({*_HUNDREDTHS, round(100 * (tipping or 0))})
        curve = np.array([self._at(one) for one in hundredths])
        return found.assign_coords(weight=np.divide(hundredths, 100)).assign(
            lower_bound_by_weight=("weight", expit(curve)),
            failure_bound_by_weight=("weight", expit(-curve)),
            tipping_point=np.nan if tipping is None else tipping,
        )

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.results[name]

    @property
    def table(self) -> pd.DataFrame:
        names = [name for name, one in self.results.items() if one.dims == ("evidence",)]
        return self.results[names].to_dataframe()

    @property
    def verdict_changes(self) -> bool | None:
        """Whether leaving evidence out changes the verdict. None with no target."""
        met = self.table.get("demonstrated")
        return None if met is None else bool(met.any() and not met.all())

    def plot(self) -> Any:
        """The bound without each piece, and against the earlier tests' weight, as a figure."""
        from bayes_ss.plots.sensitivity import plot_evidence

        return plot_evidence(self.results, self.weights)

    def __repr__(self) -> str:
        table = self.table
        shown = pd.DataFrame(index=table.index.rename(None))
        shown[f"{formatting.percent(self.level)} lower bound"] = [
            formatting.lower_bound(low, failure) if low >= 0 else "no posterior"
            for low, failure in zip(table["lower_bound"], table["failure_bound"], strict=True)
        ]
        if self.target:
            shown[f"reaches {self.target:.15g}"] = np.where(table["demonstrated"], "yes", "no")
        warnings = (f"Warning: {message}" for message in self.warnings)
        return "\n".join([*self._words.values(), shown.to_string(), *self.sentences, *warnings])


def _failure(odds: float) -> float | None:
    return None if np.isnan(odds) else float(expit(-odds))


def weigh_evidence(
    problem: Model,
    prior: Any,
    *,
    target: float | None = None,
    level: float = 0.95,
) -> EvidenceWeights | None:
    """None if there is no prior, earlier test or field record. Bounds are found on demand."""
    given = checked_priors(problem, prior) if has_choice(problem) else given_priors(prior)
    given = {
        str(key).removesuffix(SUFFIX) + SUFFIX if isinstance(one, EarlierTests) else key: one
        for key, one in given.items()
        if one is not None
    }
    evidence = any(not isinstance(one, JointJeffreys) for one in given.values())
    if not (evidence or problem._structure.field):
        return None
    return EvidenceWeights(problem, given, level, target)


@np.errstate(all="ignore")
def credible_odds(problem: Model, prior: dict[Any, Any], level: float) -> float:
    """The log-odds of R's lower credible bound, under the worst of the plausible families."""
    if has_choice(problem):
        models = (one.model for one in combinations(problem))
        return min(credible_odds(model, prior_for(model, prior), level) for model in models)
    log_posterior = proper_log_posterior(problem, prior)
    for points in _POINTS:
        with roughly():
            free, log_weights = importance_sample(log_posterior, points)
            if effective_size(log_weights)[0] > _LEAST_WORTH:
                kept = log_weights > np.log(1e-6 / points)
                odds = log_posterior.structure.log_odds({n: x[kept] for n, x in free.items()})
                odds = np.clip(np.fmax(odds, -np.inf), -1e6, 1e6)  # where R is unknown, it fails
                order = np.argsort(odds)
                weights = np.exp(log_weights[kept][order])
                return float(np.interp(1 - level, np.cumsum(weights) - weights / 2, odds[order]))
    raise NotApplicableError("The posterior is too irregular to be weighed without NUTS.")
