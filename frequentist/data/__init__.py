"""Samples, and how their values were observed."""

from frequentist.data.conditions import label as label
from frequentist.data.observations import TERMS as TERMS, Observations as Observations
from frequentist.data.pairs import partners as partners
from frequentist.data.raw import Raw as Raw
from frequentist.data.reduction import (
    merged as merged,
    rate_total as rate_total,
    reduced as reduced,
)
from frequentist.data.sample import (
    design_of as design_of,
    following as following,
    in_service_text as in_service_text,
    observations_of as observations_of,
    predictor_terms as predictor_terms,
    rows_of as rows_of,
    summarise as summarise,
    tempered as tempered,
    units as units,
)
from frequentist.data.series import Series as Series
from frequentist.data.subsets import part_of_design as part_of_design, some_units as some_units
from frequentist.data.validation import Rows as Rows
