"""The prior in words: each piece of evidence, and each default that is not Jeffreys's."""

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.defaults import Dependent
from bayes_ss.priors.earlier import Earlier
from bayes_ss.priors.invariant import HazardWeight, Volume
from bayes_ss.priors.pass_fail import PassFailTerm
from bayes_ss.priors.quantities import Stated
from bayes_ss.priors.term import Term
from frequentist.data import observations_of

_ENDS = (0.05, 0.95)


def in_words(term: Term) -> str:
    """One sentence for a piece of evidence that the user gave."""
    if isinstance(term, Earlier):
        return f"Earlier {term.side} tests are counted: {'; '.join(_campaigns(term))}."
    if isinstance(term.prior, proper.NormalInverseGamma):
        return f"The prior for the {term.key}'s mu and sigma is {term.prior!r}."
    opening = f"The prior {term.stated} is {term.key} ~" if term.stated else ""
    sentence = f"{opening or f'The prior for {term.key} is'} {term.prior!r}"
    with np.errstate(all="ignore"):
        low, high = term.prior._quantiles(_ENDS)
    if term.key == "correlation" and type(term) is Term:
        low, high = 2 * low - 1, 2 * high - 1
    digits = int(np.clip(np.nan_to_num(np.log10(max(-low, high) / (high - low))), 0, 12)) + 3
    sentence += f", which puts 90% between {low:.{digits}g} and {high:.{digits}g}."
    if isinstance(term, Stated) and term.is_cut:
        share = f"about {term.outside:.0%}" if term.outside >= 0.005 else "under 1%"
        sentence += f" It is cut to what is {term.quantity.domain.wording}, which drops {share}."
    return sentence


def _campaigns(term: Earlier) -> list[str]:
    found = []
    for sample, weight in term.tests:
        observations = observations_of(sample)
        censored = observations.weights @ ~observations.exact
        values = f"{sample.size} value{'s' * (sample.size > 1)}"
        values += f" ({censored:.0f} censored)" * bool(censored)
        found.append(f"{values} at weight {weight:.4g}, worth {weight * sample.size:.4g} new ones")
    return found


def notes(terms: tuple[Term, ...]) -> list[str]:
    """A sentence for each piece of evidence, and for each default that is not the usual one."""
    found = [in_words(term) for term in terms if term.chosen]
    for term in (term for term in terms if not term.chosen):
        if isinstance(term, PassFailTerm):
            found.append(
                f"The {term.key} has only passes and failures, so its prior is Jeffreys's for that "
                "design: it depends on the levels tested."
            )
        elif isinstance(term, Dependent | Volume) or isinstance(term.prior, HazardWeight):
            found.append(f"The prior for {' and '.join(term.names)} is {term.prior!r}.")
        elif term.prior.proper:
            found.append(
                f"{term.key} has no usable Jeffreys prior, so it has a weak proper prior scaled to "
                f"the data: {term.prior!r}."
            )
    return found
