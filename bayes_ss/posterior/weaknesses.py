"""The posterior's own checks: of its evidence, and of its default priors.

Under a default prior a credible bound is meant to overstate R no more often than it says. In the
designs named here it does so more often. Each was found by simulation, and docs/calibration.md has
the figures. The thresholds decide only whether a result warns; none of them moves a bound.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import expit

from bayes_ss.posterior.agreement import RISK, earlier_check
from bayes_ss.priors.earlier import Earlier
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.priors.pass_fail import PassFailTerm
from frequentist import Check, Sample
from frequentist.data import Raw, observations_of, tempered
from frequentist.engine import roughly
from frequentist.errors import AccuracyWarning
from frequentist.intervals import backups, coarse_bins, is_thinly_screened, near_limiting_case
from frequentist.likelihood import Fit
from frequentist.model import Model, evidence, samples_of
from frequentist.numerics import Array

_FEW_EVENTS = 30
_FEW_FOR_EACH_UNKNOWN = 10
_LARGE_SHAPE = 4.0
# With k backups of n values each, the excess over 5% is about 11 (k - 1) / sqrt(n) points.
_ENOUGH_FOR_TWO_BACKUPS = 50
_MUCH_UNSEEN = 0.25
_IDLE_RECORD = 0.1  # a record in which so few failures are expected does not move the bound


@np.errstate(all="ignore")
def posterior_checks(
    model: Model, log_posterior: LogPosterior, free: Mapping[str, Array]
) -> list[Check]:
    """`free` holds the posterior's draws."""
    earlier = [term for term in log_posterior.terms if isinstance(term, Earlier)]
    checks = [earlier_check(t, samples_of(model)[t.side], RISK / len(earlier)) for t in earlier]
    checks += [
        Check(
            name="prior",
            side=term.key,
            status="failed",
            message=term.doubt,
            premise=f"the default prior is right about the {term.key}'s spread",
            category=AccuracyWarning,
        )
        for term in log_posterior.terms
        if isinstance(term, PassFailTerm) and term.doubt
    ]
    return checks + [
        Check(
            name="method",
            side=side,
            status="failed",
            message=f"Caution: {reason}, so under the default prior a credible limit may be "
            "optimistic. Compare the confidence limit.",
            premise="the credible bound holds its level",
        )
        for side, reason in _weaknesses(model, log_posterior, free)
    ]


def _weaknesses(
    model: Model, log_posterior: LogPosterior, free: Mapping[str, Array]
) -> Iterator[tuple[str | None, str]]:
    """The first reason for each side that has a default prior, and those for the whole model."""
    structure, names = log_posterior.structure, log_posterior.names
    samples = {
        side: _with_earlier(samples_of(model)[side], log_posterior.earlier(side))
        for side in log_posterior.summaries
        if not all(log_posterior.term(names[k]).chosen for k in log_posterior.columns(side))
    }
    for side, sample in samples.items():
        if reason := next(_of_side(side, sample, log_posterior, free), None):
            yield side, reason
    if sides := [side for side in backups(structure) if side in samples]:
        wholes = {structure.modes.get(side, [side])[0] for side in backups(structure)}
        least = min(_measured(samples[side]) for side in sides)
        if least < _ENOUGH_FOR_TWO_BACKUPS * (len(wholes) - 1) ** 2:
            yield (
                None,
                "components that back each other up were estimated from separate samples, and "
                "the best of several estimates is too good",
            )
    few = [one for one in samples.values() if _measured(one) < _FEW_EVENTS]
    if structure.field and structure.field.failures < _FEW_EVENTS and few:
        bound = np.nanquantile(_failure(log_posterior, _some(log_posterior, free)), 0.95)
        if structure.field.units * bound > _IDLE_RECORD:
            yield None, "the bound rests on few tests and a small count of failures in the field"


def _some(log_posterior: LogPosterior, free: Mapping[str, Array]) -> dict[str, Array]:
    """A few hundred of the draws, measured from the origin of the data."""
    step = max(1, np.size(next(iter(free.values()))) // 400)
    return log_posterior.unshifted({name: np.ravel(x)[::step] for name, x in free.items()}, -1)


def _failure(log_posterior: LogPosterior, free: Mapping[str, Array]) -> Array:
    with roughly():
        return expit(-log_posterior.structure.log_odds(free))


def _hides_much(side: str, log_posterior: LogPosterior, free: Mapping[str, Array]) -> bool:
    """Whether a large share may be unseen, and that share is more than the share that fails."""
    seen, free = log_posterior.pooled.summaries[side], _some(log_posterior, free)
    assert isinstance(seen, Raw)
    rows = seen.observations.select(np.linspace(0, seen.values.shape[-1] - 1, 20).astype(int))
    assert rows.screen
    law = rows.unscreened(log_posterior.structure.law(side, free).column(), 0.0)
    middle, high = np.nanquantile(-np.expm1(law.log_between(*rows.screen)).mean(-1), [0.5, 0.95])
    return bool(high > _MUCH_UNSEEN and middle > np.nanmedian(_failure(log_posterior, free)))


def _with_earlier(sample: Sample, earlier: Earlier | None) -> Sample:
    """The new and the earlier rows, worth as many values together as their weights make them."""
    if not earlier:
        return sample
    worth = sample.size + sum(weight * tests.size for tests, weight in earlier.tests)
    return tempered(earlier.joined, worth / earlier.joined.size)


def _measured(sample: Sample) -> float:
    return min(evidence(sample).measured, float(observations_of(sample).weights.sum()))


def _of_side(
    side: str, sample: Sample, log_posterior: LogPosterior, free: Mapping[str, Array]
) -> Iterator[str]:
    structure, data = log_posterior.structure, log_posterior.pooled
    family, measured = sample.family, _measured(sample)
    terms = {name: log_posterior.term(structure.name(side, name)) for name in family.unknown}
    default = [name for name, term in terms.items() if not term.chosen]
    weak = [name for name in default if terms[name].prior.proper]
    if events := _few_events(sample, data.summaries[side].censoring):
        yield f"the {side} has {events}"
    if bins := coarse_bins(sample):
        yield f"the {side}'s values fill only {bins} bins"
    if is_thinly_screened(sample):
        yield f"the {side} was screened, and has only {measured:.0f} measured values"
    # Where only the screened range is in service, what lies beyond it does not matter.
    in_range = any(step.kind == "within" for step in structure.design(side).steps)
    if sample.truncated and not in_range and _hides_much(side, log_posterior, free):
        yield f"the {side}'s screen or cap may have hidden over a quarter of the population"
    if family.wider and weak:
        shapes = np.exp(free[structure.name(side, str(family.spread))])
        if np.quantile(shapes, 0.95) > _LARGE_SHAPE:
            yield f"the data do not rule out a {side} threshold far below them"
    if (edge := family.edge) and edge.parameter in default and near_limiting_case(Fit(data), side):
        yield f"the data do not rule out a {side} {edge.parameter} of {edge.meaning}"
    if weak and measured < _FEW_FOR_EACH_UNKNOWN * len(family.unknown):
        yield f"the {side} has only {measured:.0f} measured values, and a prior scaled to them"
    if len(default) > 2 and measured < _FEW_FOR_EACH_UNKNOWN:
        yield f"the {side} has only {measured:.0f} measured values for {len(default)} unknowns"


def _few_events(sample: Sample, censoring: str | None) -> str | None:
    """Where the answer turns on a small count, which moves in steps that no prior can follow."""
    observations, family = observations_of(sample), sample.family
    if family.discrete:
        total = (sample.values - family.lowest) @ observations.weights
        above = f" above {family.lowest:g} each" * bool(family.lowest)
        return f"counts that add up to only {total:.0f}{above}" if total < _FEW_EVENTS else None
    passes, failures = (
        observations.right @ observations.weights,
        ~observations.right @ observations.weights,
    )
    if (observations.left | observations.right).all():
        few = min(passes, failures) < _FEW_EVENTS * len(family.unknown)
        return f"only pass/fail results, {failures:.0f} of {sample.size} failed" if few else None
    counted = len(family.unknown) == 1 or passes > 3 * failures
    if censoring == "other" and passes and counted and failures < _FEW_EVENTS:
        return f"{failures:.0f} of {sample.size} units failed when its test stopped"
    return None
