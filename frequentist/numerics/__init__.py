"""Numerical tools that know nothing of reliability."""

from frequentist.numerics.arrays import Array as Array
from frequentist.numerics.differences import norm as norm
from frequentist.numerics.normal_mean import hermite as hermite, peak_of as peak_of
from frequentist.numerics.special import (
    LOG_2PI as LOG_2PI,
    log1mexp as log1mexp,
    log_gamma_density as log_gamma_density,
    log_sum as log_sum,
    softplus as softplus,
)
