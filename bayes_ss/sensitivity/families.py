"""Which family fits each side best, and how far R moves with the choice."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_ss.extrapolation import extrapolations
from bayes_ss.posterior.fitting import QUICKEST, fit, seed_of
from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior
from bayes_ss.progress import progress_bar
from bayes_ss.sensitivity.loo import leave_one_out
from frequentist.arguments import probability
from frequentist.doubts import collected, warn
from frequentist.errors import ExtrapolationWarning, InputError, unknown_name
from frequentist.likelihood.fit import Fit
from frequentist.maximum_likelihood import mle
from frequentist.model.families import FAMILIES
from frequentist.model.families.base import Family
from frequentist.model.problem import Problem, structure_of
from frequentist.model.sample import scheme_of

_COLUMNS = """elpd_loo elpd_diff diff_se pareto_k aic aic_diff R failure_probability
    lower_bound failure_bound mle_failure_probability"""


def rank_families(
    problem: Problem,
    candidates: Iterable[Any] | Mapping[str, Iterable[Any]] | None = None,
    *,
    level: float = 0.95,
    draws: int = 1000,
    rng: Any = None,
) -> pd.DataFrame:
    """For each side in turn, candidate families ranked by LOO, with their AIC and the R they give.

    The other side keeps its family. Priors are Jeffreys's, and no parameter is shared.

    Args:
        candidates: Families for both sides, or a dict of them by side. By default the side's own
            family and every other of its kind, continuous or counts.
    """
    if not isinstance(problem, Problem):
        raise InputError("rank_families takes a Problem. For a system, rank each component's.")
    probability("level", level)
    seed, tasks, rows = seed_of(rng), _tasks(problem, candidates), []
    far: dict[str, None] = {}
    with progress_bar("Families", len(tasks)) as bar:
        for side, family in tasks:
            row: dict[str, Any] = {"side": side, "family": repr(family), "note": ""}
            try:
                sample = replace(getattr(problem, side), family=family)
                changed = replace(problem, shared=(), **{side: sample})
                with collected():  # each doubt goes in the row it belongs to
                    posterior = fit(changed, sampler=QUICKEST, draws=draws, rng=seed)
                    row |= _answers(posterior, level) | _by_likelihood(changed, side)
                    scored = leave_one_out(posterior, side)
            except InputError as error:
                row["note"] = str(error)
            else:
                row |= {"elpd_loo": scored.elpd, "pareto_k": scored.pareto_k, "scored": scored}
                unreliable = ["LOO is unreliable: one value dominates it."] * scored.unreliable
                unreliable += [RARE_TAIL] * (posterior._contributing < FEW_DRAWS)
                row["note"] = " ".join(
                    [row["note"], *posterior.diagnostics.faults, *unreliable]
                ).strip()
                if sample.family == getattr(problem, side).family:
                    far |= dict.fromkeys(extrapolations(posterior))
            rows.append(row)
            bar.update()
    for message in far:
        warn(message, ExtrapolationWarning)
    sides = dict.fromkeys(side for side, _ in tasks)
    ranked = [row for side in sides for row in _ranked([r for r in rows if r["side"] == side])]
    table = (
        pd.DataFrame(ranked)
        .set_index(["side", "family"])
        .reindex(columns=[*_COLUMNS.split(), "note"])
    )
    table.attrs = {"event": problem.event, "level": level, "seed": seed}
    return table


def _tasks(problem: Problem, candidates: Any) -> list[tuple[str, Family]]:
    sampled, tasks = structure_of(problem).sampled, []
    by_side = candidates if isinstance(candidates, Mapping) else dict.fromkeys(sampled, candidates)
    for side, given in by_side.items():
        if side not in sampled:
            raise unknown_name("side with a sample", side, sampled)
        sample = getattr(problem, side)
        own = sample.family
        if given is None:
            given = [own, *(kind for kind in FAMILIES.values() if kind.discrete == own.discrete)]
        if isinstance(given, str | Family | type):
            given = [given]
        families = list(dict.fromkeys(replace(sample, family=one).family for one in given))
        if len({family.discrete for family in families}) != 1:
            raise InputError(
                f"The {side} candidates must be all continuous or all counts: a density cannot "
                "be compared with a mass."
            )
        if not all(family.unknown for family in families):
            raise InputError(f"Each {side} candidate needs a parameter left to estimate.")
        tasks += [(side, family) for family in families]
    return tasks


def _answers(posterior: Posterior, level: float) -> dict[str, float]:
    bound = posterior.interval(level, side="lower")
    return {
        "R": posterior.mean,
        "failure_probability": posterior._failure_mean,
        "lower_bound": bound.low,
        "failure_bound": bound.failure_high,
    }


@np.errstate(all="ignore")
def _by_likelihood(problem: Problem, side: str) -> dict[str, Any]:
    try:
        fitted, estimate = Fit.of(problem), mle(problem)
    except InputError as error:
        return {"note": str(error)}
    sample = getattr(problem, side)
    free = {name: x[0] for name, x in fitted.batch.unshifted(fitted.free).items()}
    scheme, law = scheme_of(sample), structure_of(problem).law(side, free)
    log_likelihood = scheme.log_terms(law, sample.values) @ scheme.weights
    aic = 2 * (len(sample.family.unknown) - log_likelihood)
    return {"aic": aic, "mle_failure_probability": estimate.failure_probability}


def _ranked(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    rows = sorted(rows, key=lambda row: -row.get("elpd_loo", -np.inf))
    least_aic = min(row.get("aic", np.inf) for row in rows)
    for row in rows:
        row["aic_diff"] = row.get("aic", np.nan) - least_aic
        if "scored" in row:
            row["elpd_diff"], row["diff_se"] = row["scored"].against(rows[0]["scored"])
    return rows
