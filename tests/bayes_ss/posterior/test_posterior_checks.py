"""Earlier tests against new ones, and the designs in which a credible bound may be optimistic."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.posterior.weaknesses import posterior_checks
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist.likelihood.importance import importance_sample


def quantiles(law, size):
    return law.ppf((np.arange(size) + 0.5) / size)


@np.errstate(all="ignore")
def checks(problem, prior="jeffreys"):
    log_posterior = proper_log_posterior(problem, prior)
    free, log_weights = importance_sample(log_posterior, 1024)
    rows = np.random.default_rng(0).choice(1024, 1000, p=np.exp(log_weights[:, 0]))
    draws = log_posterior.unshifted({name: x[rows] for name, x in free.items()})
    return posterior_checks(problem, log_posterior, draws)


def agreement(new, old):
    found = checks(ss.Problem(1, new), {"strength": ss.priors.from_data(old, 0.3)})
    return next(check for check in found if check.name == "earlier")


@pytest.mark.parametrize(
    ("mean", "sd", "finding"),
    [(101, 5, "agree"), (111, 5, "lie higher"), (89, 5, "lie lower"), (100, 14, "scatter more")],
)
def test_normal_samples_get_students_t_and_fishers_f(mean, sd, finding):
    new, old = quantiles(stats.norm(mean, sd), 6), quantiles(stats.norm(100, 5), 20)
    below = stats.f.cdf(new.var(ddof=1) / old.var(ddof=1), 5, 19)
    expected = 2 * min(stats.ttest_ind(new, old).pvalue, 2 * below, 2 - 2 * below)
    check = agreement(ss.Sample(new, "normal"), ss.Sample(old, "normal"))
    assert check.p_value == pytest.approx(min(expected, 1), rel=1e-6)
    assert finding in check.message
    assert check.failed == (finding != "agree")


@pytest.mark.parametrize(("scale", "failed"), [(100, False), (65, True)])
def test_run_outs_in_the_earlier_tests_are_no_disagreement(scale, failed):
    old = quantiles(stats.weibull_min(10, scale=100), 40)
    old = ss.Sample(np.minimum(old, 92), "weibull", right_censored=old > 92)
    new = ss.Sample(quantiles(stats.weibull_min(10, scale=scale), 8), "weibull")
    assert agreement(new, old).failed == failed


def test_batches_are_compared_as_batches():
    """A difference that is ordinary between batches, though huge against the scatter in them."""

    def sample(means):
        values = np.add.outer(means, [-0.1, 0, 0.1]).ravel()
        return ss.Sample(values, "normal", batch=np.repeat(means, 3))

    assert not agreement(sample([105, 107]), sample([95, 100, 104])).failed
    assert agreement(sample([175, 177]), sample([95, 100, 104])).failed


def cautions(problem, prior="jeffreys"):
    return " ".join(check.message for check in checks(problem, prior) if check.failed)


def parts(count, size):
    return [ss.Sample(quantiles(stats.norm(120 + k, 10), size), "normal") for k in range(count)]


def test_separately_sampled_backups_are_flagged_unless_their_samples_are_large():
    assert "back each other up" in cautions(ss.SOutOfK(1, 100, parts(3, 5)))
    assert cautions(ss.SOutOfK(1, 100, parts(2, 60))) == ""
    assert cautions(ss.SOutOfK(3, 100, parts(3, 5))) == ""


@pytest.mark.parametrize(("cap", "flagged"), [(10, True), (25, True), (50, False), (70, False)])
def test_loads_recorded_only_below_a_low_cap_are_flagged(cap, flagged):
    loads = quantiles(stats.truncweibull_min(2, 0, cap / 30, scale=30), 30)
    problem = ss.Problem(ss.Sample(loads, "weibull", truncated=(None, cap)), 40)
    assert ("may have hidden" in cautions(problem)) == flagged


def test_a_field_record_is_flagged_where_a_small_count_moves_the_bound():
    record = ss.FieldRecord(units=300, failures=1)
    assert "in the field" in cautions(ss.Problem(95, parts(1, 6)[0], field=record))
    assert cautions(ss.Problem(95, parts(1, 60)[0], field=record)) == ""


def test_earlier_counts_make_up_for_few_new_ones():
    problem = ss.Problem(ss.Sample([2, 3, 4], "poisson"), 12)
    earlier = ss.Sample(quantiles(stats.poisson(3), 30), "poisson")
    assert "add up to only 9" in cautions(problem)
    assert cautions(problem, {"stress": ss.priors.from_data(earlier, 0.5)}) == ""
