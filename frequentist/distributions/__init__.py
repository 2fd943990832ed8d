"""Families, the laws that they give, and their sufficient statistics."""

from frequentist.distributions.expression import (
    Arithmetic as Arithmetic,
    Expression as Expression,
    parts_of as parts_of,
    written as written,
)
from frequentist.distributions.families import (
    FAMILIES as FAMILIES,
    match_name as match_name,
    parse_call as parse_call,
    parse_side as parse_side,
)
from frequentist.distributions.families.base import InService as InService
from frequentist.distributions.families.foreign import (
    SciPyFamily as SciPyFamily,
    known_family as known_family,
)
from frequentist.distributions.families.formula_checks import typical_values as typical_values
from frequentist.distributions.families.from_scipy import FromSciPy as FromSciPy
from frequentist.distributions.laws import (
    continuous as continuous,
    counts as counts,
    derived as derived,
    foreign as foreign,
    standard as standard,
)
from frequentist.distributions.laws.base import Law as Law
from frequentist.distributions.laws.continuous import Continuous as Continuous, Warp as Warp
from frequentist.distributions.laws.counts import NegativeBinomialLaw as NegativeBinomialLaw
from frequentist.distributions.laws.derived import Within as Within
from frequentist.distributions.laws.foreign import Source as Source
from frequentist.distributions.laws.formula import Formula as Formula
from frequentist.distributions.laws.regression import Regression as Regression
from frequentist.distributions.laws.standard import (
    Gaussian as Gaussian,
    LogGamma as LogGamma,
    LogitBeta as LogitBeta,
    StudentT as StudentT,
)
from frequentist.distributions.parameters import (
    CORRELATION as CORRELATION,
    POSITIVE as POSITIVE,
    PROBABILITY as PROBABILITY,
    REAL as REAL,
    SHIFTS as SHIFTS,
    Domain as Domain,
)
from frequentist.distributions.service import (
    Serviceable as Serviceable,
    Step as Step,
    factor_of as factor_of,
    served as served,
)
from frequentist.distributions.summaries.base import Summary as Summary
from frequentist.distributions.summaries.continuous import (
    GammaMeans as GammaMeans,
    NormalMoments as NormalMoments,
    RateTotal as RateTotal,
    signed_scale as signed_scale,
    template as template,
)
from frequentist.distributions.summaries.counts import (
    LogarithmicTotal as LogarithmicTotal,
    NegativeBinomialTotal as NegativeBinomialTotal,
    PoissonTotal as PoissonTotal,
)
