"""Problems and systems: which sides meet, and how they give R."""

from frequentist.model.copula import coupling_of as coupling_of, log_dependence as log_dependence
from frequentist.model.field import field_log_likelihood as field_log_likelihood
from frequentist.model.identification import Gap as Gap, evidence as evidence, gaps as gaps
from frequentist.model.limit_state import LimitState as LimitState
from frequentist.model.probability import known_log_odds as known_log_odds
from frequentist.model.problem import (
    Model as Model,
    choices_of as choices_of,
    limit_state_of as limit_state_of,
    samples_of as samples_of,
    structure_of as structure_of,
)
from frequentist.model.rules import WeakestMode as WeakestMode
from frequentist.model.structure import (
    BATCH_SD as BATCH_SD,
    DEPENDENCE as DEPENDENCE,
    OneComponent as OneComponent,
    Structure as Structure,
)
from frequentist.model.systems import StandbyRule as StandbyRule, System as System
