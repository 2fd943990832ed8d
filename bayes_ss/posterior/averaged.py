"""The posterior of R where the family is not known: each draw follows a family drawn by weight."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_ss.posterior import groups
from bayes_ss.posterior.diagnostics import Diagnostics
from bayes_ss.posterior.fitting import QUICKEST, fit, seed_of
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.sharing import checked_priors, prior_for, sharing_notes
from bayes_ss.progress import progress_bar
from frequentist import AnyOf, Family
from frequentist.assumptions import warn_of
from frequentist.checks import checks_of, unchecked
from frequentist.choice import (
    Families,
    announcements,
    candidates,
    naming,
    warning_once,
    with_families,
)
from frequentist.errors import NoPosteriorError, NotApplicableError
from frequentist.model import Model, Structure, choices_of
from frequentist.numerics import Array

_BY_EXACTNESS = ("exact", "grid", "importance", "nuts")
AVERAGED = (
    "The posterior is an average over the families, with Schwarz's weights, which ignore the "
    "priors. Its lower bound can be optimistic: sign on the cautious confidence bound."
)
_NO_NUTS = "Each family is drawn from directly where that is possible, and only else by NUTS."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Averaged(Posterior):
    """What `fit` returns for a model with an `AnyOf`.

    Only R means the same under every family, so `idata.posterior` holds no parameters. The group
    `families` has each draw's family, as its place in the `AnyOf`, and that family's parameters.
    """

    @property
    def weights(self) -> dict[str, dict[Family, float]]:
        drawn = self.idata["families"].dataset
        return {
            side: dict(zip(choice.families, drawn[f"{side}_weight"].values.tolist(), strict=True))
            for side, choice in choices_of(self.problem).items()
        }

    def _under(self, families: Families) -> Posterior:
        """The ordinary posterior of one combination, with as many draws and the same priors."""
        key = tuple(families[side] for side in choices_of(self.problem))
        if key not in self._fitted:
            model, (chains, draws) = with_families(self.problem, families), self._odds.shape
            prior = prior_for(model, self.prior)
            with naming(families), unchecked():
                self._fitted[key] = fit(model, prior, QUICKEST, draws, chains, self.seed)
        return self._fitted[key]

    @cached_property
    def _fitted(self) -> dict[tuple[Family, ...], Posterior]:
        return {}

    def _odds_under(self, structure: Structure) -> Array:
        """Each draw's log-odds with another known side, or other steps into service."""
        return _log_odds(structure, self.idata["families"].dataset, self._odds.shape)

    def __repr__(self) -> str:
        first, *doubts = super().__repr__().split("\n")
        shares = [
            f"  Weights for the {side}: {', '.join(f'{f!r} {w:.3f}' for f, w in weights.items())}"
            for side, weights in self.weights.items()
        ]
        return "\n".join([first, *shares, *doubts])


def averaged_fit(
    problem: Model, prior: Any, sampler: Any, shape: tuple[int, int], rng: Any, **options: Any
) -> Averaged:
    """Fits each family that has a share of the draws, and mixes their draws by weight."""
    for group in ("log_prior", "prior_predictive"):
        if options[group]:
            raise NotApplicableError(f"No {group} with AnyOf: the families differ in parameters.")
    prior, seed, weighed = checked_priors(problem, prior), seed_of(rng), candidates(problem)
    random, structure = np.random.default_rng(seed), problem._structure
    weights = {side: [one.weight for one in found] for side, found in weighed.items()}
    picks = {side: _picked(shares, shape, random) for side, shares in weights.items()}
    sampler = QUICKEST if sampler == "nuts" else sampler
    parts, needed = [], _covering(picks, structure.paired)
    with warning_once(), unchecked(), progress_bar("Families", len(needed)) as bar:
        for places in needed:
            families = {side: weighed[side][i].family for side, i in places.items()}
            model = with_families(problem, families)
            with naming(families):
                own = prior_for(model, prior)
                parts.append((places, fit(model, own, sampler, *shape[::-1], random, **options)))
            bar.update()

    found = _mixed(parts, picks)
    drawn = found["families"].assign({f"{s}_family": (("chain", "draw"), picks[s]) for s in picks})
    for side, shares in weights.items():
        labels = {f"{side}_candidate": [repr(one.family) for one in weighed[side]]}
        drawn[f"{side}_weight"] = xr.DataArray(shares, labels)
    if np.isnan(odds := _log_odds(structure, drawn, shape)).any():
        raise NoPosteriorError("R cannot be computed for some draws. Give more informative priors.")
    of_r = {"R": expit(odds), "failure_probability": expit(-odds), "R_log_odds": odds}
    first = parts[0][1].idata
    found = {"posterior": groups.by_draw(of_r), **found, "families": drawn}
    found |= {name: first[name].to_dataset() for name in ("observed_data", "constant_data")}
    notes = [AVERAGED, _NO_NUTS, *announcements(problem), *sharing_notes(problem, prior)]
    notes += [*(note for _, part in parts for note in part.notes), *warn_of(checks_of(problem), 4)]
    diagnostics = _worst([part.diagnostics for _, part in parts])
    own_checks = (one for _, part in parts for one in part.checks if one.name != "convergence")
    return Averaged(
        idata=xr.DataTree(children={name: xr.DataTree(group) for name, group in found.items()}),
        problem=problem,
        prior=prior,
        sampler=max((part.sampler for _, part in parts), key=_BY_EXACTNESS.index),
        seed=seed,
        diagnostics=diagnostics,
        notes=tuple(dict.fromkeys(notes)),
        checks=(*checks_of(problem), *dict.fromkeys(own_checks), *diagnostics.checks()),
    )


def _picked(weights: list[float], shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Each family gets its share of the draws to within one, in random order."""
    size, passed = shape[0] * shape[1], np.cumsum(weights)
    places = (np.arange(size) + rng.random()) / size * passed[-1]
    return rng.permutation(np.searchsorted(passed, places)).reshape(shape)


def _drawn_together(picks: Mapping[str, Array]) -> list[dict[str, int]]:
    rows = np.unique(np.array([x.ravel() for x in picks.values()]), axis=1).T if picks else [()]
    return [dict(zip(picks, map(int, row), strict=True)) for row in rows]


def _covering(picks: Mapping[str, Array], paired: bool) -> list[dict[str, int]]:
    """The combinations to fit. Independent sides need each family only once."""
    if paired:
        return _drawn_together(picks)
    used = {side: np.unique(x).tolist() for side, x in picks.items()}
    longest = max(map(len, used.values()))
    return [{side: x[min(i, len(x) - 1)] for side, x in used.items()} for i in range(longest)]


def _where(picks: Mapping[str, Array], places: Mapping[str, int], shape: tuple[int, ...]) -> Array:
    return np.all([np.ones(shape, bool), *(picks[s] == i for s, i in places.items())], axis=0)


def _mixed(
    parts: list[tuple[dict[str, int], Posterior]], picks: Mapping[str, Array]
) -> dict[str, xr.Dataset]:
    """Each variable from the fit whose family the draw follows, and NaN if that has none."""
    found: dict[str, dict[str, xr.DataArray]] = {}
    for places, part in parts:
        for group, name, sides in _variables(part):
            values = part.idata["posterior" if group == "families" else group][name]
            mask = _where(picks, {s: places[s] for s in sides if s in places}, part._odds.shape)
            rest = found.setdefault(group, {}).get(name, np.nan if group == "families" else values)
            found[group][name] = values.where(xr.DataArray(mask, dims=("chain", "draw")), rest)
    return {group: xr.Dataset(variables) for group, variables in found.items()}


def _variables(part: Posterior) -> Iterator[tuple[str, str, list[str]]]:
    """Each variable's group and name, and the sides whose families it depends on."""
    structure = part.problem._structure
    for sides in structure.groups:
        own = [structure.name(side, name) for side in sides for name in structure.unknown(side)]
        for name in structure.domains if structure.paired else own:
            yield "families", name, sides
        for group in ("log_likelihood", "posterior_predictive", "predictions"):
            for name in (*sides, "pair"):
                if group in part.idata.children and name in part.idata[group].data_vars:
                    yield group, name, sides


@np.errstate(all="ignore")
def _log_odds(structure: Structure, drawn: xr.Dataset, shape: tuple[int, ...]) -> Array:
    choices = {s: one.families for s, one in structure.families.items() if isinstance(one, AnyOf)}
    picks, odds = {side: drawn[f"{side}_family"].values for side in choices}, np.empty(shape)
    for places in _drawn_together(picks):
        families = {side: choices[side][i] for side, i in places.items()}
        one = replace(structure, families=structure.families | families)
        mask = _where(picks, places, shape)
        odds[mask] = one.log_odds(
            groups.to_free(one, {name: drawn[name].values[mask] for name in one.domains})
        )
    return odds


def _worst(found: list[Diagnostics]) -> Diagnostics:
    return Diagnostics(
        rhat=max((one.rhat for one in found if one.rhat is not None), default=None),
        ess_bulk=min(one.ess_bulk for one in found),
        ess_tail=min(one.ess_tail for one in found),
        divergences=sum(one.divergences for one in found),
    )
