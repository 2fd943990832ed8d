"""A `Posterior` from the draws of a model that the user built or extended."""

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_ss.posterior import groups
from bayes_ss.posterior.diagnostics import of_chains
from bayes_ss.posterior.fitting import odds_at
from bayes_ss.posterior.result import EXTERNAL, Posterior
from frequentist.assumptions import warn_of
from frequentist.checks import checks_of
from frequentist.errors import InputError
from frequentist.model import Model, Structure, structure_of
from frequentist.numerics import Array

_FEWEST_DRAWS = 10
_NOTE = (
    "The draws come from the user's own model, whose priors and further data are not recorded "
    "here. The frequentist results use only the problem's own data."
)


@np.errstate(all="ignore")
def from_idata(idata: xr.DataTree, problem: Model) -> Posterior:
    """See `Posterior.from_idata`."""
    structure = structure_of(problem)
    if not isinstance(idata, xr.DataTree) or "posterior" not in idata.children:
        raise InputError(
            "from_idata takes the DataTree that pm.sample returns, with its posterior group, and "
            "then the problem."
        )
    drawn = idata["posterior"].to_dataset()
    free = groups.to_free(
        structure, {n: _parameter(structure, drawn, n) for n in structure.domains}
    )
    odds = odds_at(structure, free)
    _require_same_r(drawn, odds)
    tree = idata.copy()
    ours = groups.posterior(structure, (), free, odds).assign_coords(
        chain=drawn["chain"], draw=drawn["draw"]
    )
    tree["posterior"] = xr.DataTree(drawn.assign(ours.data_vars))
    for name, group in groups.observations(problem).items():
        if name not in tree.children:
            tree[name] = xr.DataTree(group)
    statistics = idata["sample_stats"].data_vars if "sample_stats" in idata.children else {}
    divergences = int(statistics["diverging"].sum()) if "diverging" in statistics else 0
    diagnostics = of_chains(free | {"R": odds}, divergences)
    checks = (*checks_of(problem), *diagnostics.checks())
    return Posterior(
        idata=tree,
        problem=problem,
        prior={},
        sampler=EXTERNAL,
        seed=0,
        diagnostics=diagnostics,
        notes=(_NOTE, *warn_of(checks, stacklevel=5)),
        checks=checks,
    )


def _find(drawn: xr.Dataset, name: str) -> xr.DataArray | None:
    """A variable by its name, which in a named model follows that name and "::"."""
    found = [name] if name in drawn else [n for n in drawn if str(n).endswith(f"::{name}")]
    if len(found) > 1:
        raise InputError(f"The draws hold {' and '.join(map(str, found))}. Keep one model's.")
    return drawn[found[0]] if found else None


def _parameter(structure: Structure, drawn: xr.Dataset, name: str) -> Array:
    if (variable := _find(drawn, name)) is None:
        raise InputError(
            f"The draws have no {name}. This problem's R needs {', '.join(structure.domains)}: "
            "name your variables so, or add them with pm.Deterministic."
        )
    if set(variable.dims) != {"chain", "draw"}:
        raise InputError(
            f"{name} must be one number for each chain and draw, but its dimensions are "
            f"{variable.dims}. Select one, as in idata.sel(...)."
        )
    if variable.sizes["draw"] < _FEWEST_DRAWS:
        raise InputError(f"Each chain needs at least {_FEWEST_DRAWS} draws.")
    values, domain = variable.transpose("chain", "draw").values, structure.domains[name]
    if not np.all(np.isfinite(values) & (values >= domain.low) & (values <= domain.high)):
        raise InputError(f"Every draw of {name} must be {domain.wording}, and some are not.")
    return values.astype(float)


def _require_same_r(drawn: xr.Dataset, odds: Array) -> None:
    """The plots and design values use the parameters, so those must give the model's own R."""
    for name, ours in (("R", expit(odds)), ("failure_probability", expit(-odds))):
        if (theirs := _find(drawn, name)) is None:
            continue
        allowed = 0.05 * expit(-np.abs(odds)) + 1e-12
        same = set(theirs.dims) == {"chain", "draw"} and not np.any(
            np.abs(theirs.transpose("chain", "draw").values - ours) > allowed
        )
        if not same:
            raise InputError(
                f"The draws' {name} is not what this problem gives at the same parameters. Pass "
                f"the problem that the model was built from, or give your own {name} another name."
            )
