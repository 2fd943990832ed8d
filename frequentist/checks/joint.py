"""The assumptions that join a model's sides: shared parameters, pairs, and a field record."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from frequentist.assumptions import Check
from frequentist.checks.findings import Finding, p_text, untested
from frequentist.checks.residuals import rank_scores, residuals_of
from frequentist.choice import unshared
from frequentist.data.pairs import partners
from frequentist.data.sample import observations_of
from frequentist.errors import InputError
from frequentist.likelihood.fit import Fit
from frequentist.model.copula import t_score
from frequentist.model.field import field_log_likelihood
from frequentist.model.identification import evidence
from frequentist.model.problem import Model, samples_of
from frequentist.numerics.arrays import Array

FREEDOMS = (2.0, 3.0, 4.0, 6.0, 10.0, 20.0)  # of the t copulas that are tried
_FEWEST_PAIRS, _MOST_PAIRS = 10, 2000


def _peak(model: Model) -> float:
    """The greatest log-likelihood, up to a constant that depends on the data alone."""
    fit = Fit.of(model)
    return float(fit.data_sets.log_likelihood_at(fit.free)[0])


def _ratio_p_value(model: Model, gain: float, freedom: int) -> float:
    """Wilks's chi-square p-value for a gain in log-likelihood, corrected for small samples.

    The statistic is multiplied by (n - k + 1/2) / n for a side with n measured values and k
    unknowns, and the least such factor is used. For the variances of two normal samples of one
    size that is Bartlett's correction, to first order.
    """
    structure, factor = model._structure, 1.0
    for side in structure.sampled:
        size = max(evidence(samples_of(model)[side]).measured, 1)
        factor = min(factor, max(size - len(structure.unknown(side)), 0) / size + 0.5 / size)
    return float(special.chdtrc(freedom, max(2 * gain * factor, 0.0)))


def shared(model: Model) -> Iterator[Finding | Check]:
    if not (names := " and ".join(model._structure.shared)):
        return
    premise, apart = f"the sides have the same {names}", unshared(model)
    try:
        gain = _peak(apart) - _peak(model)
    except InputError:
        yield untested("shared", None, premise, "A side has too few values to be fitted alone.")
        return
    p_value = _ratio_p_value(
        apart, gain, len(apart._structure.domains) - len(model._structure.domains)
    )

    def alarm() -> str:
        return (
            f"The sides do not have the same {names} ({p_text(p_value)}), so an answer that "
            "shares it may be far too hopeful. Leave out shared (--shared)."
        )

    yield Finding("shared", None, premise, "The sides do not clearly differ", p_value, alarm)


def field(model: Model) -> Iterator[Finding | Check]:
    """The likelihood ratio of one R for the tests and the record, against an R for each."""
    if not (record := model._structure.field):
        return
    premise = "the field record and the tests are of the same parts and loads"
    tests, rate = replace(model, field=None), record.failures / record.units  # type: ignore[type-var]
    own_peak = field_log_likelihood(record, np.clip(-special.logit(rate), -700, 700))
    try:
        gain = _peak(tests) + float(own_peak) - _peak(model)
    except InputError:
        yield untested("field", None, premise, "The tests alone give no estimate to compare.")
        return
    p_value = _ratio_p_value(tests, gain, 1)

    def alarm() -> str:
        expected = record.units * float(special.expit(-Fit.of(tests).odds[0]))
        remedy = (
            "Find what fails them in service that the tests lack, and rely on neither until then."
            if expected < record.failures
            else "Check that every failure was reported, or leave the record out."
        )
        return (
            f"The field record contradicts the tests ({p_text(p_value)}): {record.failures:,} of "
            f"{record.units:,} units failed, where the tests lead one to expect {expected:.3g}. "
            f"{remedy}"
        )

    yield Finding("field", None, premise, "The record and the tests agree", p_value, alarm)


def t_copula_gains(model: Model) -> Array:
    """For each of `FREEDOMS`, the t copula's log-likelihood less the Gaussian copula's.

    Each is at its best correlation, on the ranks of the residuals, so the families hardly
    matter. None if there are few pairs, or any is censored or screened: the rest of the pairs
    are then no fair sample of the copula.
    """
    samples = list(samples_of(model).values())
    residuals = [found for sample in samples if (found := residuals_of(sample))]
    fair = all(observations_of(one).exact.all() and not one.truncated for one in samples)
    partner = partners(*samples)
    rows = np.flatnonzero(partner >= 0)
    if not fair or len(residuals) < 2:
        return None
    counts = np.minimum(observations_of(samples[0]).weights[rows], _MOST_PAIRS).astype(int)
    rows = np.random.default_rng(0).permutation(np.repeat(rows, counts))[:_MOST_PAIRS]
    if len(rows) < _FEWEST_PAIRS:
        return None
    a, b = (
        rank_scores((one.low + one.high)[own])
        for one, own in zip(residuals, (rows, partner[rows]), strict=True)
    )
    start = np.arctanh(np.clip(np.corrcoef(a, b)[0, 1], -0.9999, 0.9999))
    r = np.tanh(start + np.linspace(-0.6, 0.6, 61))[:, None]

    def best(freedom: float) -> float:
        x, y = (a, b) if freedom == np.inf else (t_score(a, freedom), t_score(b, freedom))
        distance = (x * x - 2 * r * x * y + y * y) / (1 - r * r)
        if freedom == np.inf:
            terms = (x * x + y * y - distance) / 2
        else:
            margins = np.log1p(x * x / freedom) + np.log1p(y * y / freedom)
            terms = (freedom + 1) / 2 * margins - (freedom + 2) / 2 * np.log1p(distance / freedom)
            terms += special.gammaln(freedom / 2 + np.array([1, 0, 0.5])) @ [1, 1, -2]
        return float(np.max(np.sum(terms - np.log1p(-r * r) / 2, axis=1)))

    gains = np.array([best(freedom) for freedom in FREEDOMS]) - best(np.inf)
    return gains if np.isfinite(gains).all() else None


def copula(model: Model) -> Iterator[Finding | Check]:
    if not model._structure.paired:
        return
    premise = "extremes of stress and strength go together no more than in a Gaussian copula"
    if (gains := t_copula_gains(model)) is None:
        reason = (
            f"A test of the copula needs {_FEWEST_PAIRS} pairs, with none censored or screened."
        )
        yield untested("copula", None, premise, reason)
        return
    # The Gaussian copula is the edge of the t family, which halves the p-value.
    p_value = float(special.chdtrc(1, 2 * gains.max()) / 2) if gains.max() > 0 else 0.5

    def alarm() -> str:
        return (
            "Extremes of stress and strength go together more than the Gaussian copula of "
            f"paired=True allows ({p_text(p_value)}), so the bounds may be far too hopeful. "
            "mann_whitney gives a bound that needs no copula, and compare tries its target "
            "under a copula with heavier tails."
        )

    yield Finding(
        "copula", None, premise, "The pairs show no excess of joint extremes", p_value, alarm
    )
