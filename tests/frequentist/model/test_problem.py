import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from scipy import stats

import frequentist as fq
from tests.cases import LOADS, STRENGTHS

STRENGTH = fq.Sample(STRENGTHS, fq.Normal())


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (fq.Sample([], fq.Normal()), "is empty"),
        (fq.Sample([1, np.nan], fq.Normal()), "NaN at index 1.*Remove"),
        (fq.Sample([1, None], fq.Normal()), "NaN at index 1"),
        (fq.Sample(pd.Series([1, pd.NA], dtype="Int64"), fq.Normal()), "NaN at index 1"),
        (fq.Sample(pl.Series([1, None]), fq.Normal()), "NaN at index 1"),
        (fq.Sample(np.ma.masked_equal([1, 9], 9), fq.Normal()), "NaN at index 1"),
        (fq.Sample([1, np.inf], fq.Normal()), "infinite"),
        (fq.Sample([1, "2 kN"], fq.Normal()), "'2 kN'"),
        (fq.Sample([[1, 2], [3, 4]], fq.Normal()), "shape"),
        (fq.Sample(pd.to_timedelta([1, 2], unit="h"), fq.Normal()), "timedelta"),
        (fq.Sample([1, -2.5], fq.Exponential()), "-2.5 at index 1.*0 or more"),
        (fq.Sample([1, 0], fq.Weibull()), "0 at index 1.*above 0"),
        (fq.Sample([1, 2.5], fq.Poisson()), "2.5.*whole number"),
        (fq.Sample([1, 0], fq.Geometric()), "0 at index 1.*start at 1"),
        (fq.Sample([1, 2], fq.Normal(), right_censored=[True]), "2 values but 1"),
        (fq.Sample([1, 2], fq.Normal(), right_censored=[0, 2]), "True or False"),
        (fq.Sample([1, 2], fq.Normal(), right_censored=[1, 0], left_censored=[1, 0]), "two ways"),
        (fq.Sample([1, 2], fq.Normal(), interval_upper=[0.5, np.nan]), "interval_upper"),
        (fq.Sample([1, 2], fq.Normal(), counts=[1, 0.5]), "repeat count"),
        (fq.Sample([5], fq.Normal()), "too few values.*at least 2"),
        (fq.Sample([5, 5, 5], fq.Gamma()), "no spread"),
        (fq.Sample([5, 5], fq.Normal(mu=5)), "no spread"),
        (fq.Sample([4, 5, 5], fq.Weibull(), right_censored=[1, 0, 0]), "no spread"),
        (fq.Sample([4, 5], fq.Exponential(), right_censored=[1, 1]), "only right-censored"),
        (fq.Sample([4, 5], fq.Normal(), left_censored=[1, 1]), "only left-censored"),
        (fq.Sample([0, 0], fq.Exponential()), "no value above 0"),
        (fq.Sample([0, 1, 5], fq.Lomax()), "unbounded"),
    ],
)
def test_bad_data_name_the_side_and_the_cause(sample, message):
    with pytest.raises(fq.InputError, match=f"stress sample.*{message}"):
        fq.mle(fq.Problem(sample, STRENGTH))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fq.Sample(LOADS, "weibul"), "mean 'weibull'"),
        (lambda: fq.Sample(LOADS, "weibull(shap=2)"), "mean 'shape'"),
        (lambda: fq.Sample(LOADS, "weibull(shape=2,6)"), "Decimals take a point"),
        (lambda: fq.Sample(LOADS, stats.norm()), "fully known side"),
        (lambda: fq.Problem(LOADS, STRENGTH), "stress is of type list"),
        (lambda: fq.Problem(fq.Normal(), STRENGTH), "no value for mu or sigma"),
        (lambda: fq.Problem(fq.Sample(LOADS, fq.Gumbel()), STRENGTH, shared=["mu"]), "one family"),
        (lambda: fq.Problem(STRENGTH, STRENGTH, shared=["shape"]), "holds for mu, sigma"),
        (lambda: fq.mle(fq.Problem(fq.Poisson(1), fq.Poisson(2))), "nothing to estimate"),
        (lambda: fq.interval(fq.Problem(STRENGTH, STRENGTH), level=95), "between 0 and 1"),
        (lambda: fq.interval(fq.Problem(STRENGTH, STRENGTH), "profil"), "mean 'profile'"),
        (lambda: fq.interval(fq.Problem(STRENGTH, STRENGTH), side="both"), "two-sided"),
    ],
)
def test_bad_models_and_options(call, message):
    with pytest.raises(fq.InputError, match=message):
        call()


def test_flags_from_a_reordered_frame_are_refused():
    frame = pd.DataFrame({"x": [3.0, 1.0, 2.0], "survived": [True, False, False]})
    sample = fq.Sample(frame["x"].sort_values(), fq.Exponential(), right_censored=frame["survived"])
    with pytest.raises(fq.InputError, match="indexes"):
        fq.Problem(sample, STRENGTH)


@pytest.mark.parametrize(
    "column", [tuple, np.array, pd.Series, pd.DataFrame, pl.Series, xr.DataArray]
)
def test_any_kind_of_column(column):
    estimate = fq.mle(fq.Problem(fq.Sample(column(LOADS), fq.Normal()), STRENGTH))
    margin = (np.mean(STRENGTHS) - np.mean(LOADS)) / np.hypot(np.std(LOADS), np.std(STRENGTHS))
    assert estimate.value == pytest.approx(stats.norm.cdf(margin), rel=1e-12)


def test_a_sample_keeps_its_own_copy():
    values = np.array(LOADS)
    sample = fq.Sample(values, fq.Normal())
    values[0] = 0
    assert sample.values.tolist() == LOADS
