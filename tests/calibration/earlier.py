"""How often the check of earlier tests fails: python -m tests.calibration.earlier"""

import numpy as np

import bayes_ss as ss
from bayes_ss.posterior.agreement import earlier_check
from bayes_ss.priors.log_posterior import proper_log_posterior

RNG = np.random.default_rng(5)


def weibull(size, scale=1.0, stop=np.inf):
    values = scale * RNG.weibull(10, size)
    return ss.Sample(np.minimum(values, stop), "weibull", right_censored=values > stop)


def batched(batches, each):
    values = 10 + np.repeat(RNG.normal(size=batches), each) + RNG.normal(size=batches * each)
    return ss.Sample(values, "normal", batch=np.repeat(range(batches), each))


def heated(size):
    heat = np.resize([0.0, 1, 2], size)
    return ss.Sample(10 - heat + RNG.normal(size=size), "normal", covariates={"h": heat}).at(h=1)


def counts(size):
    return ss.Sample(RNG.poisson(3, size), "poisson")


CASES = {
    "Weibull, 5 and 30": (lambda: (weibull(5), weibull(30)), 1000),
    "Weibull, 4 and 4": (lambda: (weibull(4), weibull(4)), 1000),
    "Weibull, with earlier run-outs": (lambda: (weibull(6), weibull(30, stop=0.95)), 500),
    "Normal, in batches": (lambda: (batched(2, 3), batched(5, 4)), 500),
    "Normal, with a covariate": (lambda: (heated(6), heated(18)), 500),
    "Poisson": (lambda: (counts(6), counts(30)), 500),
    "Weibull, two sds lower": (lambda: (weibull(5, 0.77), weibull(30)), 200),
}


def fails(new, old):
    prior = {"strength": ss.priors.from_data(old, 0.5)}
    term = proper_log_posterior(ss.Problem(1, new), prior).earlier("strength")
    return earlier_check(term, new).failed


if __name__ == "__main__":
    for name, (draw, pairs) in CASES.items():
        print(f"{name}: {np.mean([fails(*draw()) for _ in range(pairs)]):.1%} of {pairs}")
