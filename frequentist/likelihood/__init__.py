"""The likelihood of one or many data sets: its peak, its contours, and densities built on it."""

from frequentist.likelihood.centring import Centring as Centring
from frequentist.likelihood.data_sets import (
    DataSets as DataSets,
    is_shiftable as is_shiftable,
    shifted as shifted,
)
from frequentist.likelihood.density import Density as Density, log_batch_weight as log_batch_weight
from frequentist.likelihood.fiducial import Fiducial as Fiducial
from frequentist.likelihood.fit import Fit as Fit
from frequentist.likelihood.importance import (
    effective_size as effective_size,
    importance_sample as importance_sample,
)
from frequentist.likelihood.regression import (
    LeastSquares as LeastSquares,
    normal_regression as normal_regression,
    rough_design as rough_design,
)
from frequentist.likelihood.volume import log_volume as log_volume, probes as probes
from frequentist.likelihood.weighing import weigh as weigh
