from . import priors as priors
from .common import (
    GEV as GEV,
    AccuracyWarning as AccuracyWarning,
    AnyOf as AnyOf,
    Check as Check,
    ConvergenceWarning as ConvergenceWarning,
    DesignValue as DesignValue,
    Estimate as Estimate,
    Exponential as Exponential,
    ExtrapolationWarning as ExtrapolationWarning,
    Family as Family,
    FieldRecord as FieldRecord,
    Gamma as Gamma,
    Geometric as Geometric,
    Gompertz as Gompertz,
    Gumbel as Gumbel,
    InputError as InputError,
    Interval as Interval,
    Logarithmic as Logarithmic,
    Logistic as Logistic,
    LogLogistic as LogLogistic,
    LogNormal as LogNormal,
    Lomax as Lomax,
    NegativeBinomial as NegativeBinomial,
    Normal as Normal,
    NotApplicableError as NotApplicableError,
    Poisson as Poisson,
    Problem as Problem,
    Rayleigh as Rayleigh,
    ReliabilityWarning as ReliabilityWarning,
    Sample as Sample,
    SmallestExtreme as SmallestExtreme,
    SOutOfK as SOutOfK,
    Standby as Standby,
    Weibull as Weibull,
    Weibull3 as Weibull3,
)
from .io.examples import example as example
from .io.reading import read_samples as read_samples
from .io.storage import load as load
from .plots import (
    plot_curve as plot_curve,
    plot_fit as plot_fit,
    plot_interference as plot_interference,
    plot_probability as plot_probability,
)
from .plots.parts import plot_parts as plot_parts
from .plots.simulation import plot_simulation as plot_simulation
from .posterior.estimate import bayes_estimate as bayes_estimate
from .posterior.fitting import fit as fit
from .posterior.result import Posterior as Posterior
from .pymc_model.model import build_model as build_model
from .pymc_model.probability import (
    failure_probability as failure_probability,
    reliability as reliability,
)
from .studies.comparison import Comparison as Comparison, compare as compare
from .studies.curves import reliability_curve as reliability_curve
from .studies.design import allowable as allowable, design_factor as design_factor
from .studies.parts import part_importance as part_importance
from .studies.sensitivity.families import rank_families as rank_families
from .studies.sensitivity.priors import prior_sensitivity as prior_sensitivity
from .studies.simulation import plan as plan, simulate as simulate

__version__: str
